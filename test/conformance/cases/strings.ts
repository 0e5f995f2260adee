import * as F from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';
import { rows, selects } from '../harness/writing.ts';

const views = {
  t: rows(
    's',
    String.raw`'' | ' ' | 'a' | 'Hello  wORLD' | ' a,b,,c ' | 'aaaa' | 'é😀a😀' | 'ßİ ΑΣ ǆﬁ ᾳ' | 'a\r\nb\n' | '\u00a0e\u0301\u00a0' | 'it\'s \\ 5%'`,
  ),
  p: rows('p', `'' | 'a' | 'aa' | ',' | '😀' | ' a'`),
  n: rows('n', '-2147483648 | -7 | -2 | -1 | 0 | 1 | 2 | 5 | 2147483647'),
  m: rows('m', '-1 | 0 | 1 | 3 | 14'),
  b: rows('b', `X'' | X'00' | X'6162' | X'FF0061' | X'C3A9' | X'61C2F0908080E282' | X'EDA080'`),
  d: rows(
    'd',
    `0D | -0.0D | 0.5D | 0.15D | 0.125D | -2.5D | 999.9996D | 1234567.891D | 1E-5D | -0.001D | 1E23D | double('nan') | double('-inf')`,
  ),
  c: rows('c', '0.00 | 0.05 | -0.50 | 1.00 | -12.30 | 454.00 | 12454.80 | -99999.99'),
  w: rows(
    'w',
    `'1' | '454' | '-454' | '+4' | '4-' | '<4>' | '<4' | '$78.12' | '12,454.8-' | '1,2' | '.5' | '5.' | ' 4 5' | '' | '001' | '$' | 'x'`,
  ),
};

const each = (items: string, expression: (item: string) => string, from: string) =>
  `SELECT ${from}, ${items.split(' | ').map(expression).join(', ')} FROM ${from}`;
const PICTURES =
  '9 | 999 | 000 | 099 | 999.99 | 000D00 | .99 | 9. | 99,999.99 | 00G999 | $99.99 | S999.99 | 999.99S | MI999.9 | 99,999.9MI | 999.99PR | S$999.99 | 999.S | 999.PR | 9.MI | 999pr';

export default [
  {
    views,
    cases: [
      ...selects`
        s, length(s), len(s), char_length(s), character_length(s), octet_length(s), bit_length(s), ascii(s), reverse(s), quote(s), soundex(s) FROM t
        s, upper(s), ucase(s), lower(s), lcase(s), initcap(s), trim(s), ltrim(s), rtrim(s), btrim(s), mask(s), mask(s, NULL, 'q', 'd', '*') FROM t
        s, upper(lower(upper(reverse(trim(s))))), base64(s), unbase64(base64(s)), base64(repeat(s, 19)), base64(repeat(s, 57)) FROM t
        s, p, contains(s, p), startswith(s, p), endswith(s, p), instr(s, p), locate(p, s), position(p IN s), find_in_set(p, s), levenshtein(s, p), levenshtein(s, p, 3) FROM t, p
        s, p, trim(BOTH p FROM s), ltrim(p, s), rtrim(p, s), btrim(s, p), replace(s, p), replace(s, p, '-'), replace(s, 'a', p), translate(s, p, 'x'), translate(s, 'a😀a', p) FROM t, p
        s, p, s || p, concat(s, p, s), concat_ws(p, s, NULL, s), concat_ws(p, array(s, NULL, 'z'), array(), s), concat_ws('-', array(s, p), p) FROM t, p
        s, n, m, substring(s, n, m), substr(s, m, n), substr(s, n), left(s, n), right(s, n), overlay(s, '😀x', m, n), overlay(s PLACING 'x' FROM n) FROM t, n, m
        s, p, m, lpad(s, m, p), rpad(s, m, p), lpad(s, m), rpad(s, m), repeat(p, m), space(m), levenshtein(s, p, m) FROM t, p, m
        s, p, n, locate(p, s, n), position(p, s, n), substring_index(s, p, n) FROM t, p, n WHERE n IS NULL OR n > -99
        s, p, n, split_part(s, p, n) FROM t, p, n WHERE n <> 0 AND n > -99
        s, substring_index(s, ',', 1), substring_index(s, ',', -1), substring_index(s, ',', 3), substring_index(s, ',', -2), substring_index(s, 'a', -9), substring_index(s, ',', 0), substring(s, 2, 2) FROM t
        b, length(b), bit_length(b), reverse(b), b || b, contains(b, X'00'), startswith(b, X'FF'), endswith(b, X'61'), base64(b), elt(2, b, X'01') FROM b
        b, m, substr(b, m), substr(b, -2, m), left(b, m), lpad(b, m), rpad(b, m, X'0102'), lpad(b, m, X''), overlay(b, X'FE', m) FROM b, m WHERE m >= 0
        b, is_valid_utf8(b), make_valid_utf8(b), try_validate_utf8(b), is_valid_utf8(CAST(b AS STRING)), decode(b, 'ISO-8859-1'), to_char(b, 'base64') FROM b
        to_char(X'61', 'HEX'), to_char(X'61', 'utf-8'), to_varchar(X'61', 'hex'), to_varchar(1, '9'), to_varchar(DATE'2020-01-02', 'y/M'), to_char(TIMESTAMP_NTZ'2020-01-02 03:04:05', 'HH')
        s, is_valid_utf8(s), validate_utf8(s), encode(s, 'utf-8'), encode(s, 'UTF-16'), encode(s, 'utf-16le'), encode(s, 'utf-16be'), encode(s, 'utf-32'), decode(encode(s, 'utf-16'), 'utf-16'), decode(encode(s, 'utf-32'), 'utf-32') FROM t
        decode(X'FFFE6100', 'utf-16'), decode(X'FEFF0061', 'utf-16be'), decode(X'0000FEFF00000061', 'utf-32'), decode(X'EFBBBF61', 'utf-8'), decode(X'61', NULL), encode(NULL, 'x')
        n, char(n), chr(n + 200L), decode(n, 1, 'one', NULL, 'none'), decode(n, 1, 10, 2, 2.5, 0) FROM n
        concat(), concat(1, 2.5), concat(NULL), concat(X'61', 'a'), concat_ws(','), concat_ws(',', 1, array(1, NULL)), reverse(12), reverse(NULL), length(1.50), lpad(1, 3, 0), lpad(X'01', 2, 'a'), elt('1', 2, X'61')
        m, concat(array(m), array(1.5), array()), concat(array('a'), IF(m > 0, array('b'), NULL)), reverse(array(m, 1, NULL)), concat(array(array(m)), array(array(2))) FROM m
        soundex('Ashcraft'), soundex('Tymczak'), soundex('Pfister'), soundex('a1b'), soundex('Miller'), initcap('ǳa ŉa ᾳa 😀a ა ⓐa a-b\tc'), mask('aÉ٣😀𝐀 ', 'X', 'x', 'n', '*'), mask(str => 'aB', lowerChar => 'q'), mask(NULL)
        luhn_check('79927398713'), luhn_check('79927398714'), luhn_check(''), luhn_check(' 0'), luhn_check('١٨'), luhn_check('१८'), luhn_check(18), luhn_check(NULL)
        unbase64('Y Q*=='), unbase64('YQ'), unbase64('YWI='), unbase64(''), unbase64('YQ==='), to_binary('abc'), to_binary('Y Q', 'BASE64'), to_binary('é', 'utf8'), to_binary('a', NULL), try_to_binary('a', 'x')
        w, try_to_binary(w), try_to_binary(w, 'base64'), try_to_binary(w, 'utf-8') FROM w
        collation('a'), collate('a', 'utf8_binary'), 'a' COLLATE UTF8_BINARY
        sentences('Hi there! Mr. Smith\'s 3.14 is well-known, e.g. a_b $5 50% 1,000. ok? "Yes." No\nway. 日本語 です'), sentences(''), sentences('a', NULL), sentences('...'), sentences(NULL), sentences('Hi there! Good morning.', 'en', 'US')
        sentences('a. b. C.D e!f g?"h" (i) 1. 2 x.Y a--b a-1 1-2 don\'t \'q\' a.b. #1 a@b.c 3.5% x&y'), sentences('Hi.\tThere.  Next; one: two\n\nThree. 4 five.'), sentences('Hi there. é. É ñ-o 1a a1 1.a')
        d, format_number(d, 0), format_number(d, 1), format_number(d, 2), format_number(d, -1), format_number(float(d), 10) FROM d
        c, format_number(c, 0), format_number(c, 1), format_number(c, '#.#'), format_number(bigint(c) * 1000000000000, 2) FROM c
        n, format_string('%d|%5d|%-5d|%05d|%,d|%(d|%+d|% d|%x|%#X|%o|%s|%b', n, n, n, n, n, n, n, n, n, bigint(n), n, n, n) FROM n
        s, format_string('%s|%10s|%-10s|%.1s|%S|%1$s|%<s|%%|%n', s, s, s, s, s), printf('%2$s %1$s', s, 1) FROM t
        format_string('%s %s %s %s %s %s %c %x %b', 1.5, DATE'1970-01-03', TIMESTAMP'1970-01-01 00:00:01', 1.1F, 0.00000001, true, 128512, -1Y, false), format_string(NULL), format_string(1)
        to_char(1.5D, '9.9'), to_char('1.5', '9.9'), to_char(9000000000000000000, '9999999999999999999'), to_char(NULL, '9'), to_char(1, NULL), to_number('1', NULL), to_number('$1.5', '$9.99')
        format_number(0.0005D, 3), format_number(0.005D, 2), format_number(525D, '0.0E0'), sentences('Fine.  so (it is)."Go" on. 😀')
        to_char(1.1F, '9.9'), to_char(0.1D + 0.2D, '9.9')
        id, randstr(12, 1), randstr(3, -5L), randstr(0, 1), randstr(NULL, 1), randstr(3, NULL), length(randstr(7)) > 0 AS some FROM range(0, 5, 1, 2)
      `,
      each(PICTURES, (picture) => `to_char(c, '${picture}')`, 'c'),
      each(PICTURES.replace(' | .99', ''), (picture) => `try_to_number(w, '${picture}')`, 'w'),
      each(
        " | # | #.## | .0 | .## | #.0 | 0. | 000.000 | #,##0.00;(#) | #,#### | 0.##E0 | ##0.##E0 | 00.0E00 | #% | $0 | abc | \\'#\\'0 x",
        (pattern) => `format_number(d, '${pattern}')`,
        'd',
      ),
      each(
        '%f | %.0f | %.2f | %,.1f | %010.2f | %(.1f | %+e | %.0e | %E | %g | %.2g | %,10.8g | %s',
        (format) => `format_string('${format}', d)`,
        'd',
      ),
      ...["''", "'x'", "'9$'", "'.$9'", "',9'", "'9,,9'", "'9.9,9'", "'S9S'", "'9.9.9'", "'9x'", "'PR9'"].map(
        (format) => `SELECT to_number('1', ${format})`,
      ),
      ...selects`
        to_number('x', '9')
        to_number('.5', '.99')
        try_to_number('1', '.99')
        to_number('1', w) FROM w
        to_char(X'61', 'x')
        to_char(array(1), '9')
        validate_utf8(X'80')
        decode(X'FF', 'utf-8')
        decode(X'61', 'utf-16')
        decode(1)
        encode('é', 'us-ascii')
        encode('a', 'utf8')
        unbase64('Y')
        unbase64('YQ=')
        unbase64('YQ==YQ==')
        to_binary('zz')
        to_binary('Y', 'base64')
        to_binary('a', 'x')
        to_binary('a', w) FROM w
        concat(array(1), 'a')
        concat(array(1), NULL)
        concat(map(1, 1))
        concat_ws()
        elt(1)
        split_part('a', 'b', 0)
        overlay(X'01', 'a', 1)
        length(array(1))
        mask('a', 'XX')
        mask('a', w) FROM w
        mask(1)
        repeat('ab', 2000000000)
        randstr(-1, 1)
        randstr(n, 1) FROM n
        collation(1)
        format_number('1', 1)
        format_number(1, '#.#.#')
        format_string('%d', 'a')
        format_string('%f', 1.5)
        format_string('%0$s', 'a')
        format_string('%s %s', 'a')
        format_string('%-d', 1)
        format_string('100%')
      `,
      {
        sql: "SELECT sentences('So. . #')",
        differs: 'Stray signs after the last period may give fewer empty sentences.',
      },
      {
        name: 'which strings are column names, and which are text',
        run: (spark) =>
          spark
            .sql("SELECT 'xa,bx' s, 'x' x, 2 n")
            .select(
              F.trim('s', 'x'),
              F.ltrim('s', F.lit('x')),
              F.rtrim('s'),
              F.btrim('s', 'x'),
              F.instr('s', 'a'),
              F.locate('x', 's', 2),
              F.position('x', 's'),
              F.lpad('s', 7, 'n'),
              F.rpad('s', 7),
              F.concat_ws('n', 's', 'x'),
              F.format_string('%s-%d', 's', 'n'),
              F.format_number('n', 2),
              F.substring('s', 'n', 2),
              F.substring_index('s', ',', -1),
              F.translate('s', 'x', 'n'),
              F.replace('s', 'x'),
              F.repeat('x', 'n'),
              F.decode(F.encode('s', 'utf-8'), 'utf-8'),
              F.split('s', ','),
              F.regexp_replace('s', 'x', 'n'),
              F.regexp_extract('s', '(.),', 1),
              F.rlike('s', 'x'),
              F.like('s', F.lit('x%')),
              F.mask('s'),
              F.col('s').contains('x'),
              F.col('s').substr(1, 2),
              F.col('s').ilike('X%'),
              F.sha2('s', 256),
              F.hash('s', 'n'),
              F.collate('s', 'UTF8_BINARY'),
            ),
      },
      {
        sql: "SELECT hex(CAST(X'80' AS STRING))",
        differs: 'A string is always valid UTF-8: other bytes become U+FFFD.',
      },
      { sql: "SELECT 'a' COLLATE UTF8_LCASE = 'A'", differs: 'UTF8_BINARY is the only collation.' },
      { sql: "SELECT format_string('%tY', 1L)", differs: 'format_string has no %t, %h or %a.' },
    ],
  },
  {
    views,
    ansi: 'both',
    cases: selects`
      m, elt(m, 'a', 'b', 'c') FROM m
      m, elt(m, 'a', 'b', 'c') FROM m WHERE m IN (1, 3)
      substr('hello', '2', 2.9), repeat(1, '2'), concat(array(1), array('1')), to_char(1, '9'), upper(true)
      substr('hello', 'x')
    `,
  },
] satisfies Group[];
