import type { Group } from '../harness/cases.ts';
import { selects } from '../harness/writing.ts';

const quoted = (schema: unknown): string => `'${JSON.stringify(schema)}'`;
const record = (...fields: object[]): string => quoted({ type: 'record', name: 'r', fields });

const ID = { name: 'id', type: 'long' };
const NAME = { name: 'name', type: ['null', 'string'] };
const USER = record(ID, NAME);
const LATER = record(NAME, { name: 'id', type: 'double' }, { name: 'age', type: 'int', default: 7 });
const UNION = record({ name: 'v', type: ['int', 'string', 'null'] });
const CHAIN = record(ID, { name: 'next', type: ['null', 'r'] });
const SUIT = quoted({ type: 'enum', name: 'e', symbols: ['A', 'B'] });
const PRICE = quoted({ type: 'bytes', logicalType: 'decimal', precision: 6, scale: 2 });
const MILLIS = quoted({ type: 'long', logicalType: 'timestamp-millis' });

export default [
  {
    views: {
      users: "SELECT * FROM VALUES (1L, 'é'), (-300L, NULL) AS t(id, name)",
      messages: "SELECT * FROM VALUES (X'02020261'), (X'0400'), (NULL), (X'020208'), (X''), (X'0600FF') AS t(b)",
    },
    cases: [
      'SELECT to_avro(id), to_avro(name), to_avro(struct(id, name)) FROM users',
      `SELECT to_avro(struct(name, id), ${USER}) AS b FROM users`,
      `SELECT from_avro(to_avro(struct(id, name), ${USER}), ${USER}, map()) AS u FROM users`,
      `SELECT from_avro(b, ${USER}, map('mode', 'PERMISSIVE')) AS u FROM messages`,
      `SELECT from_avro(b, ${USER}, map()) AS u FROM messages`,
      `SELECT from_avro(b, '"long"', map('mode', 'PERMISSIVE')) FROM messages`,
      ...selects`
        to_avro(named_struct('a', array(1, NULL), 'm', map('k', 1.5D), 'd', 12.34, 'f', 1.5F, 'b', true, 'y', 3Y)) AS b
        to_avro(struct(DATE'2024-02-29', TIMESTAMP'2024-02-29 01:02:03.456789', TIMESTAMP_NTZ'1960-01-01', X'00FF')) AS b
        to_avro(INTERVAL 3 DAYS) AS a, to_avro(INTERVAL 3 MONTHS) AS b, to_avro(NULL) AS c, to_avro(1, NULL) AS d
        to_avro(map(1, 2))
        to_avro(1, '"string"')
        to_avro(1, '{')
        to_avro(1, 2)
        to_avro(1, string(id)) from range(1)
        from_avro(X'02', '"int"', NULL)
        from_avro(X'02', '"int"')
        from_avro(X'02', '"int"', 1)
        from_avro(X'02', 1, map())
        from_avro('a', '"int"', map('mode', 'DROPMALFORMED'))
        from_avro(X'0402040000', '{"type":"array","items":"int"}', map()) AS a
        from_avro(X'02026B0200', '{"type":"map","values":["int","null"]}', map()) AS a
        from_avro(X'02', '["null","null1"]', map())
        from_avro(X'0206', '["null","int"]', map()) AS b
      `,
      {
        sql: `SELECT from_avro(X'00', '["null","int"]', map()) AS a`,
        differs: 'Spark gives 0 for a null that is the whole value.',
      },
      `SELECT to_avro('B', ${SUIT}) AS b, from_avro(X'02', ${SUIT}, map()) AS s`,
      `SELECT to_avro('C', ${SUIT})`,
      `SELECT to_avro(CAST(-1.5 AS DECIMAL(6, 2)), ${PRICE}) AS b, from_avro(X'04FF6A', ${PRICE}, map()) AS d`,
      `SELECT to_avro(TIMESTAMP'1969-12-31 23:59:59.9999', ${MILLIS}) AS b, from_avro(X'01', ${MILLIS}, map()) AS t`,
      `SELECT to_avro(named_struct('id', CAST(NULL AS LONG), 'name', 'a'), ${USER})`,
      `SELECT from_avro(X'02020261', ${USER}, map('avroSchema', ${LATER})) AS u`,
      `SELECT from_avro(X'020261', ${UNION}, map()) AS u`,
      `SELECT from_avro(X'0002', ${UNION}, map('enableStableIdentifiersForUnionType', 'true')) AS u`,
      `SELECT from_avro(X'02020400', ${CHAIN}, map('recursiveFieldMaxDepth', '2')) AS u`,
      `SELECT schema_of_avro(${USER}, map()) AS s, schema_of_avro(${UNION}, map('mode', 'PERMISSIVE')) AS p`,
      `SELECT schema_of_avro('"int"', map())`,
    ],
  },
] satisfies Group[];
