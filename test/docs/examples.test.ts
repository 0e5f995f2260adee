// Every example may use `spark`, `SparkSession`, the frame `sales` and the file sales.csv without making them.
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { format } from 'node:util';
import { SparkSession } from 'firesteel';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { COMPILING, typeErrors } from '../support/compiler.ts';
import { service } from '../support/services.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { editorExamples, moduleOf, pages } from './examples.ts';

const SALES = 'store,day,price,units\n1,2024-03-01,2.5,4\n1,2024-03-02,10.0,1\n2,2024-03-01,4.0,3\n';
const GIVEN = `
  declare const SparkSession: typeof import('firesteel').SparkSession;
  declare const spark: import('firesteel').SparkSession;
  declare const sales: import('firesteel').DataFrame;`;

const EDITOR_GIVEN = `
  import type { DataFrame } from 'firesteel';
  import { avg, col, count, desc, round, sum, when } from 'firesteel/functions';
  declare const sales: DataFrame<{ store: number; day: Date; price: number; units: number }>;
  declare const stores: DataFrame<{ id: number; city: string }>;`;

const hdfs = await service('hdfs');
/** The addresses that the pages use, and the real servers that stand in for them. */
const SERVERS = Object.entries({
  'http://localhost:9200': await service('elasticsearch'),
  'webhdfs://namenode:9870': hdfs && `${hdfs.replace('http', 'webhdfs')}/tmp/${randomUUID()}`,
  'sc://spark.example.com:15002': await service('spark'),
});

/** What would reach a server that is not the tests' own. Such an example is marked `compile`, and is never run. */
function strayAddresses(code: string): string[] {
  const rest = SERVERS.reduce((text, [address]) => text.replaceAll(address, ''), code.replace(/(^| )\/\/ .*/gm, ''));
  return rest.match(/\w+:\/\/[^\s'"`]+|\.yt\(|format\('yt'\)|\bproxy\b/g) ?? [];
}

describe("the documentation's examples", () => {
  it('compile', COMPILING, () => {
    const modules = pages().map(([path, examples]) => [
      `${path}.ts`,
      moduleOf(examples.filter(({ mark }) => mark !== 'fragment').map(({ code }) => code)),
    ]);
    expect(modules.length).toBeGreaterThan(0);
    expect(editorExamples().length).toBeGreaterThan(20);
    const inEditor = `${EDITOR_GIVEN}\n${editorExamples()
      .map((code) => `{${code}}`)
      .join('\n')}`;
    const files = { 'docs/given.d.ts': GIVEN, 'docs/editor.ts': inEditor, ...Object.fromEntries(modules) };
    expect(typeErrors(files)).toEqual([]);
  });

  it.for(pages())('run and print what they say: %s', async ([, all], { skip }) => {
    const examples = all.filter(({ mark }) => mark === undefined);
    expect(examples.flatMap(({ code }) => strayAddresses(code))).toEqual([]);
    skip(SERVERS.some(([address, url]) => !url && examples.some(({ code }) => code.includes(address))));
    const [home, directory] = [process.cwd(), mkdtempSync(join(tmpdir(), 'firesteel-docs-'))];
    const spark = openSession(EMBEDDED);
    const printed: string[] = [];
    onTestFinished(async () => {
      vi.restoreAllMocks();
      vi.unstubAllGlobals();
      await Promise.all([SparkSession.getActiveSession()?.stop(), spark.stop()]);
      process.chdir(home);
      rmSync(directory, { recursive: true });
    });
    process.chdir(directory);
    writeFileSync('sales.csv', SALES);
    const sales = spark.read
      .option('header', true)
      .schema('store INT, day DATE, price DOUBLE, units INT')
      .csv('sales.csv');
    for (const [name, value] of Object.entries({ SparkSession, spark, sales, nextExample: () => printed.push('') }))
      vi.stubGlobal(name, value);
    vi.spyOn(console, 'log').mockImplementation((...args) => void printed.push(`${printed.pop()}${format(...args)}\n`));

    const source = moduleOf(examples.map(({ code }) => `nextExample();\n${code}`));
    writeFileSync(
      'page.mts',
      SERVERS.reduce((text, [address, url]) => text.replaceAll(address, url), source),
    );
    await import(join(directory, 'page.mts'));

    const lines = (text?: string) => text?.split('\n').filter(Boolean);
    expect(printed.map((text, index) => examples[index].output && lines(text))).toEqual(
      examples.map(({ output }) => lines(output)),
    );
    expect(printed).toHaveLength(examples.length);
  });
});
