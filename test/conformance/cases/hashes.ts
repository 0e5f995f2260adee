import type { Group } from '../harness/cases.ts';
import { rows, selects } from '../harness/writing.ts';

const hashed = (values: string) =>
  `SELECT hash(v), xxhash64(v), hash(v, 1, v), xxhash64(array(v, v), struct(v, 'a')) FROM (${rows('v', values)})`;
const KEY = "'0123456789abcdef'";

export default [
  {
    views: { t: "SELECT id, left(repeat('añb😀c', 20), int(id)) s FROM range(70)" },
    cases: [
      ...[
        'true | false',
        '-128Y | 1Y',
        '-1S | 300S',
        '0 | 4 | -2147483648',
        '0L | -1L | 9223372036854775807L',
        "0F | -0.0F | 1.5F | float('nan')",
        "0D | -0.0D | 1.5D | double('nan') | double('-inf')",
        '1.50 | -9999999999999999.99',
        '0 | 127 | 128 | -128 | -129 | -99999999999999999999999999999999999999',
        "X'' | X'FF' | X'0102030480FF'",
        "DATE'1969-12-31' | DATE'2020-01-01'",
        "TIMESTAMP'1960-01-01 00:00:00.000001'",
        "TIMESTAMP_NTZ'2020-01-01 01:02:03'",
        "TIME'01:02:03.000004'",
        "INTERVAL '1-2' YEAR TO MONTH",
        "INTERVAL '-1 02:03:04.5' DAY TO SECOND",
        'array(1, NULL) | array()',
      ].map(hashed),
      ...selects`
        id, hash(s), xxhash64(s), hash(repeat(s, 99)), crc32(s), md5(s), sha(s), sha1(s), sha2(s, 0), sha2(s, 224), sha2(s, int(id) * 128) FROM t WHERE id < 6
        id, hash(s), xxhash64(s), hash(repeat('a', int(id))) FROM t
        hash(NULL), xxhash64(NULL), hash(make_interval(1, 2, 3, 4, 5, 6, 7)), md5(NULL), sha2('a', 1), crc32(X'')
        hash()
        hash(array(map(1, 1)))
        md5(1)
      `,
      ...[`'ECB'`, `'cbc', 'PKCS', X'${'01'.repeat(16)}'`, `'GCM', 'DEFAULT', X'${'02'.repeat(12)}', 'aad'`].map(
        (scheme) =>
          `SELECT id, aes_encrypt(s, ${KEY}, ${scheme}), aes_encrypt(s, repeat('k', 32), ${scheme}) FROM t WHERE id < 12`,
      ),
      ...['ECB', 'CBC', 'GCM'].map(
        (mode) =>
          `SELECT id, aes_decrypt(aes_encrypt(s, ${KEY}, '${mode}'), ${KEY}, '${mode}'), try_aes_decrypt(s, ${KEY}, '${mode}') FROM t WHERE id < 20`,
      ),
      ...[
        "'short'",
        `${KEY}, 'CTR'`,
        `${KEY}, 'GCM', 'PKCS'`,
        `${KEY}, 'ECB', 'PKCS', 'iv'`,
        `${KEY}, 'GCM', 'NONE', 'iv'`,
        `${KEY}, 'CBC', 'PKCS', '', 'aad'`,
      ].map((rest) => `SELECT aes_encrypt('a', ${rest})`),
      `SELECT aes_decrypt(aes_encrypt('a', ${KEY}), repeat('k', 16))`,
    ],
  },
] satisfies Group[];
