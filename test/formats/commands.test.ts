import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { firesteel } from '../support/processes.ts';
import { partFiles, scratch } from './support.ts';

const { file, path } = scratch();
const PEOPLE = 'id;name;seen\r\n1;"Zoë ""Z""";2024-01-02T03:04:05.000006Z\r\n2;=1+1;\r\n';
const run = (...args: string[]) => firesteel([...args, '--conf', 'spark.sql.session.timeZone=UTC']);

it('show prints a table, and says on stderr what it detected', async () => {
  const { code, stdout, stderr } = await run('show', file(PEOPLE, 'people.txt'), '--limit', '1');
  expect(stdout).toContain('|  1|Zoë "Z"|2024-01-02 03:04:05.000006|');
  expect(stdout).toMatch(/only showing top 1 row\n$/);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^firesteel: Detected .*sep=";".*doubled quotes.*\n$/)]);
});

it('show takes a first row of numbers for data, and prints CSV that loses nothing', async () => {
  const { stdout } = await run('show', file('1, a ,"x""y",=1\n2,b,,-\n'), '--output', 'csv', '--escape-formulas');
  expect(stdout).toBe(`_c0,_c1,_c2,_c3\n1, a ,"x""y",'=1\n2,b,,'-\n`);
});

it('copy converts and partitions, and sql reads the folder back', async () => {
  const [people, target] = [file(PEOPLE), path('out')];
  expect((await run('copy', people, target, '--partition-by', 'id')).stdout).toMatch(
    /^Copied 2 rows to .*2 parquet files/,
  );
  const query = 'SELECT p.*, n.note FROM p LEFT JOIN n USING (id) ORDER BY id';
  const notes = file('[\n{"id": 2, "note": "x"}\n]', 'notes');
  const { stdout } = await run('sql', query, '--table', `p=${target}`, '--table', `n=${notes}`, '--output', 'json');
  expect(
    stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toEqual([
    { id: 1, name: 'Zoë "Z"', seen: '2024-01-02T03:04:05.000006Z', note: null },
    { id: 2, name: '=1+1', seen: null, note: 'x' },
  ]);
  expect(await run('copy', people, target)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('PATH_ALREADY_EXISTS'),
  });
});

it('copy takes the format from the target, and a schema for the source', async () => {
  const target = path('out.tsv');
  await run('copy', file('zip,n\n01234,1\n'), target, '--schema', 'zip STRING, n DOUBLE');
  expect(readFileSync(target, 'utf8')).toBe('zip\tn\n01234\t1.0\n');
});

it('copy writes a byte-order mark on request, and adds to a folder that has the ending of a file', async () => {
  const [source, single, parts] = [file('a\né\n'), path('out.csv'), path('out.csv')];
  await Promise.all([run('copy', source, single, '--bom'), run('copy', source, `${parts}/`)]);
  expect(readFileSync(single, 'utf8')).toBe('\ufeffa\né\n');
  await run('copy', source, parts, '--mode', 'append');
  expect(partFiles(parts)).toHaveLength(2);
});

it('copy appends to a new Parquet target night after night', async () => {
  const [source, target] = [file('a\n1\n'), path('out.parquet')];
  for (const _night of [1, 2]) await run('copy', source, target, '--mode', 'append');
  expect(partFiles(target)).toHaveLength(2);
});

it.each([
  [['show', 'missing.csv'], 1, /PATH_NOT_FOUND.*missing.csv/],
  [['show', 'a.csv', '--limit', 'x'], 2, /--limit takes a whole number/],
  [['copy', 'a.csv', 'b', '--format', 'xlsx'], 2, /--format takes one of csv/],
  [['copy', 'a.csv', 'b.xls'], 2, /cannot write .xls files/],
])('%j fails', async (args, code, message) => {
  expect(await run(...args)).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
});
