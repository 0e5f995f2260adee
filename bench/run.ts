import { existsSync } from 'node:fs';
import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { build } from 'tsdown';
import { cacheDirectory } from '../docker/cache.ts';
import { writeSample } from '../exercises/sample-data.ts';
import { temporaryPath } from '../src/core/temporary.ts';
import { measure, median, type Run } from './measure.ts';
import type { Bench, Contender, Measured, Target, Workload } from './workload.ts';

const DEFAULT_RUNS = 5;
const here = (...parts: string[]): string => join(import.meta.dirname, ...parts);

const { values, positionals } = parseArgs({
  options: { scale: { type: 'string', default: '1' }, runs: { type: 'string' } },
  allowPositionals: true,
});

function summarize(name: string, runs: readonly Run[]): Measured {
  const times = runs.map((run) => run.seconds);
  const seconds = median(times);
  const peakMegabytes = Math.max(...runs.map((run) => run.peakMegabytes));
  const shown = (value: number): string => value.toPrecision(3);
  console.log(
    `  ${name.padEnd(42)} ${shown(seconds).padStart(8)} s  (${shown(Math.min(...times))} to ${shown(Math.max(...times))})  ${Math.round(peakMegabytes)} MB`,
  );
  return { seconds, times, peakMegabytes, report: runs.at(-1)!.report };
}

async function race(
  title: string,
  contenders: readonly Contender[],
  { runs = DEFAULT_RUNS, warmUp = true } = {},
): Promise<Measured[]> {
  console.log(`\n${title}`);
  const results = contenders.map((): Run[] => []);
  let agreed: { name: string; answer: unknown } | undefined;
  for (let round = warmUp ? -1 : 0; round < Number(values.runs ?? runs); round++) {
    // A server goes on warming up, which would favour whoever always came last.
    const inTurn = round % 2 === 1 ? [...contenders.entries()].reverse() : contenders.entries();
    for (const [index, contender] of inTurn) {
      const run = await measure(contender);
      if (round >= 0) results[index]!.push(run);
      if (run.answer === undefined) continue;
      agreed ??= { name: contender.name, answer: run.answer };
      if (isDeepStrictEqual(run.answer, agreed.answer)) continue;
      throw new Error(
        `The answers differ.\n${agreed.name}: ${JSON.stringify(agreed.answer)}\n${contender.name}: ${JSON.stringify(run.answer)}`,
      );
    }
  }
  return contenders.map(({ name }, index) => summarize(name, results[index]!));
}

function figure(label: string, value: number, target?: Target): void {
  const isMet = target && ('atMost' in target ? value <= target.atMost : value >= target.atLeast);
  const verdict = target
    ? `  (${'atMost' in target ? `at most ${target.atMost}` : `at least ${target.atLeast}`}: ${isMet ? 'met' : 'MISSED'})`
    : '';
  console.log(`  => ${label}: ${value >= 100 ? Math.round(value) : value.toFixed(2)}${verdict}`);
}

async function sales(rows: number): Promise<string> {
  const folder = join(cacheDirectory(), 'bench', `sales-${rows}`);
  if (!existsSync(folder)) {
    const unfinished = `${folder}.${process.pid}`;
    await mkdir(unfinished, { recursive: true });
    await writeSample(unfinished, rows);
    await rename(unfinished, folder).catch(() => rm(unfinished, { recursive: true }));
  }
  return folder;
}

const bench: Bench = {
  rows: (fullSize) => Math.max(1, Math.round(fullSize * Number(values.scale))),
  folder: async () => (await mkdir(temporaryPath(), { recursive: true }))!,
  sales,
  program: (name, ...args) => [process.execPath, here('.build', `${name}.mjs`), ...args],
  firesteel: (...args) => [process.execPath, here('..', 'dist', 'cli.js'), ...args],
  race: race as Bench['race'],
  figure,
};

const known = (await readdir(here('workloads')))
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.slice(0, -'.ts'.length));
const unknown = positionals.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no workload '${unknown}'. Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

// Under tsx, each contender would also pay for compiling itself.
await build({
  config: false,
  tsconfig: false,
  entry: here('programs', '*.ts'),
  outDir: here('.build'),
  clean: false,
  dts: false,
  logLevel: 'error',
  external: [/^[^./]/],
});

console.log(
  `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}, at ${values.scale} times the full size`,
);
for (const name of positionals.length > 0 ? positionals : known) {
  console.log(`\n== ${name}`);
  try {
    await ((await import(here('workloads', `${name}.ts`))).default as Workload)(bench);
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  }
}
