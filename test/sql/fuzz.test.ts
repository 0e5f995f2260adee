import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SQL_QUERIES } from '../../bench/tpch/sql.ts';
import { SparkError } from '../../src/core/errors.ts';
import { Settings } from '../../src/core/settings.ts';
import { classify, identifiersIn, parseExpression, parseStatement } from '../../src/sql/index.ts';
import { tokenize } from '../../src/sql/lexer.ts';
import { parseTableStatement } from '../../src/sql/tables/index.ts';
import { parseDataType } from '../../src/sql/types.ts';

const settings = { seed: 4, numRuns: Number(process.env.FIRESTEEL_FUZZ_RUNS ?? 1500) };

const QUERIES = [
  ...SQL_QUERIES,
  "select interval '1-2' year to month, interval -1 day 2.5 seconds, interval '3 weeks', x'0f', r'\\d', 1e3bd, time '1:2'",
  "select /*+ repartition(2, a) */ * except (b), v:a[0]['b']::array<int>, (x, y) -> x like any ('a') from t tablesample (5 percent) repeatable (1)",
  'with recursive r(n) max recursion level 5 as (values (1) union all select n from r) from r |> aggregate sum(n) group by n |> set n = 1',
  "select trim(both 'a' from s), first(a ignore nulls) over w from t lateral view outer explode(x) e as f window w as (order by a rows 1 preceding)",
  "select * from csv.`/a` with (sep ';') pivot (sum(a) for (b, c) in ((1, 2) d)) unpivot (v for k in (d)) group by grouping sets (cube(a), ())",
  "create or replace temp view identifier('v') (a int not null) using csv options (path 'p', header true)",
  "set time zone interval '1' hour",
  "show user functions like 'a*'",
  "cache lazy table t options ('a' 'b') as select dateadd(day, 1, ?), listagg(a) within group (order by a) filter (where b)",
];
const TYPES = [
  "a map<string, struct<b: decimal(10, 2) not null comment 'c'>>, d interval day to second, e time(3), f char(2) collate utf8_binary",
];

/** A valid text with some tokens dropped, changed or added: most such texts fail deep inside the grammar. */
function mutations(texts) {
  const tokenized = texts.map((text) => tokenize(text).map((token) => token.text));
  const word = fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom(...new Set(tokenized.flat())) },
    { weight: 1, arbitrary: fc.constantFrom("'", '`', '/*', '0', '99999999999999999999', '1e999', "''", '__proto__') },
    { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 3 }) },
  );
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.array(word, { maxLength: 2 })), { maxLength: 3 });
  return fc
    .tuple(fc.constantFrom(...tokenized), edits)
    .map(([tokens, changes]) =>
      changes
        .reduce((list, [at, drop, added]) => list.toSpliced(at % (list.length + 1), drop, ...added), tokens)
        .join(' '),
    );
}

function fuzz(texts, parse) {
  const outcomes = new Set();
  const property = fc.property(
    fc.oneof({ weight: 9, arbitrary: mutations(texts) }, { weight: 1, arbitrary: fc.string() }),
    (text) => {
      try {
        parse(text);
        outcomes.add('read');
      } catch (error) {
        if (!(error instanceof SparkError)) throw error;
        outcomes.add('refused');
      }
    },
  );
  fc.assert(property, settings);
  expect(outcomes).toEqual(new Set(['read', 'refused']));
}

test('any statement gives a plan or our error', () => fuzz(QUERIES, parseStatement));
test('any expression gives one or our error', () =>
  fuzz(
    ["case a when 1 then b.c[0] end + cast(d as int) between -1 and f(x => date '2020-01-01') as e"],
    parseExpression,
  ));
test('any schema gives a type or our error', () => fuzz(TYPES, parseDataType));

test('classify and identifiersIn take any text', () => {
  const property = fc.property(
    mutations(QUERIES),
    (text) => ['query', 'session', 'other'].includes(classify(text)) && identifiersIn(text) instanceof Set,
  );
  fc.assert(property, { ...settings, numRuns: settings.numRuns / 5 });
});

test('any statement about tables gives one or our error', () => {
  const scripts = new URL('../catalog/scripts/', import.meta.url);
  const lines = readdirSync(scripts).flatMap((file) => readFileSync(new URL(file, scripts), 'utf8').split('\n'));
  const statements = [
    ...lines.filter((line) => /^[A-Z]/.test(line) && !line.startsWith('SELECT')),
    'OPTIMIZE t WHERE a = 1 ZORDER BY (b, c)',
    "VACUUM '/t' RETAIN 1.5 HOURS DRY RUN",
    'RESTORE TABLE t TO VERSION AS OF 1',
    'DESCRIBE HISTORY t LIMIT 1',
  ];
  fuzz(statements, (text) => parseTableStatement({ text, named: {}, positional: [] }, new Settings()));
});
