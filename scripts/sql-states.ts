// Writes src/core/sql-states.ts from the lists of conditions in Spark's and Delta's jars.
// Usage: npm run generate:sql-states -- spark-common-utils_2.13-VERSION.jar delta-spark_2.13-VERSION.jar

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';

type Conditions = Record<string, { sqlState?: string; subClass?: Conditions }>;

const LISTS = ['error/error-conditions.json', 'error/delta-error-classes.json'];

const byState = new Map<string, string[]>();
const note = (name: string, state: string | undefined): void => {
  if (state) byState.set(state, [...(byState.get(state) ?? []), name]);
};

for (const [index, jar] of process.argv.slice(2).entries()) {
  const conditions: Conditions = JSON.parse(execFileSync('unzip', ['-p', jar, LISTS[index]!], { encoding: 'utf8' }));
  for (const [name, { sqlState, subClass = {} }] of Object.entries(conditions)) {
    note(name, sqlState);
    for (const [part, own] of Object.entries(subClass)) note(`${name}.${part}`, own.sqlState);
  }
}

const lines = [...byState]
  .sort()
  .flatMap(([state, names]) => `${state} ${names.join(' ')}`.match(/\S.{0,117}(?= |$)/g)!);
writeFileSync(
  new URL('../src/core/sql-states.ts', import.meta.url),
  `// Written by scripts/sql-states.ts.

/** Each SQLSTATE starts a line, and is followed by the error classes that have it. */
export const SQL_STATES = \`
${lines.map((line) => (byState.has(line.slice(0, 5)) && line[5] === ' ' ? line : `  ${line}`)).join('\n')}
\`;
`,
);
