// Writes docs/functions.md from the table of functions.
import { readdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { clusterOnlyReasons } from '../src/functions/cluster-only.ts';
import * as exported from '../src/functions/index.ts';
import { findFunction, functionNames } from '../src/functions/table.ts';

const FOLDER = new URL('../src/functions/', import.meta.url);
export const PAGE = new URL('../docs/functions.md', import.meta.url);

const TITLES: Readonly<Record<string, string>> = {
  collection: 'arrays, maps and structs',
  crypto: 'digests and encryption',
  datetime: 'dates, times and intervals',
  formats: 'CSV, JSON and Avro records',
  json: 'JSON text',
  misc: 'the session and others',
  operators: 'conditions and arithmetic',
  regex: 'patterns',
  sketch: 'estimates and sketches',
  url: 'URL',
  xml: 'XML',
};

const listed = (names: readonly string[]): string =>
  names
    .toSorted()
    .map((name) => `\`${name}\``)
    .join(' ');
const runsHere = (name: string): boolean => !clusterOnlyReasons.has(name);

async function topicRows(): Promise<string[]> {
  const folders = readdirSync(FOLDER, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const modules = [['columns', 'columns.ts'], ...folders.map(({ name }) => [TITLES[name] ?? name, `${name}/index.ts`])];
  const rows = modules.map(async ([title, path]) => {
    const names = Object.keys(await import(new URL(path!, FOLDER).href)).filter(runsHere);
    return `| ${title} | ${listed(title === 'columns' ? [...names, 'udf', 'udaf', 'udtf'] : names)} |`;
  });
  return (await Promise.all(rows)).sort((a, b) => a.localeCompare(b, 'en'));
}

export async function supportTable(): Promise<string> {
  const supported = functionNames().filter(runsHere);
  const refused = (reason: string): string[] =>
    [...clusterOnlyReasons].filter(([, why]) => why === reason).map(([name]) => name);
  return `# Functions

<!-- Written by scripts/support-table.ts. -->

The embedded engine runs ${supported.length} of Spark's functions and refuses ${clusterOnlyReasons.size} by name, with \`UNSUPPORTED_FEATURE\`.
A cluster runs them all. [differences.md](differences.md) lists where an answer is not Spark's.

## On both engines

Each is exported from \`firesteel/functions\`, with its arguments in PySpark's order.

| topic | functions |
| --- | --- |
${(await topicRows()).join('\n')}

These have no export. Call them in SQL or through \`expr\`:
${listed(supported.filter((name) => !(name in exported)))}

These exports have another spelling, or none, in SQL:
${listed(Object.keys(exported).filter((name) => !findFunction(name)))}

## On a cluster only

| functions | why |
| --- | --- |
${[...new Set(clusterOnlyReasons.values())].map((reason) => `| ${listed(refused(reason))} | ${reason} |`).join('\n')}

## Estimates and variants

| functions | on the embedded engine |
| --- | --- |
| \`approx_count_distinct\` | Spark's own estimate, to the digit. The least deviation is 0.0002. |
| \`approx_top_k\` | Exact counts, however many items there are. Equally frequent items may come in another order. |
| \`histogram_numeric\`, \`vector_sum\`, \`vector_avg\` | Spark's answer for rows in one partition. Spark's own changes with the partitions. |
| \`count_min_sketch\`, \`theta_*\` | Spark's bytes. |
| \`tuple_*\`, \`kll_*\` | Spark's format, with the entries in another order. Past \`k\` values a KLL sketch depends on chance, as in Spark. |
| \`schema_of_variant\`, \`schema_of_variant_agg\` | A variant is held as JSON text. Once stored, its \`1.0\` is a BIGINT, and its dates, timestamps and bytes are STRINGs. |

The histogram and the vector, tuple and KLL aggregates hold a group's values in memory, as \`percentile\` does.
`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, await supportTable());
