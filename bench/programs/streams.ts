import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, renameSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cpuSeconds, residentBytes } from './shared/cpu.ts';

const SCHEMA = 'id BIGINT, store INT, day DATE, product STRING, price DECIMAL(8,2), units INT';
const ROWS_PER_FILE = 1000;
/** So many batches from the tenth on are set against so many at the end. */
const WINDOW = 20;

const [action, parent, count, ...rest] = process.argv.slice(2) as [string, string, string, ...string[]];
const root = mkdtempSync(join(parent, 'run-'));
const [input, checkpoint] = [join(root, 'in'), join(root, 'checkpoint')];
mkdirSync(input);

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1]!;

/** Moves a finished file of sales into the folder. */
function deliver(file: number, modified: Date, header = ''): void {
  const lines = Array.from({ length: ROWS_PER_FILE }, (_, row) => {
    const id = file * ROWS_PER_FILE + row;
    return `${id},${id % 24},2024-03-${10 + (id % 19)},product ${(id * 7919) % 1560},${id % 90}.${10 + (id % 89)},${1 + (id % 6)}\n`;
  });
  const draft = join(root, 'draft');
  writeFileSync(draft, header + lines.join(''));
  utimesSync(draft, modified, modified);
  renameSync(draft, join(input, `sales-${file}.csv`));
}

/** A file arrives after each batch, so that the folder, the checkpoint and the sink all grow. */
async function soak(format: string, node = ''): Promise<object> {
  const { SparkSession } = await import('firesteel');
  const spark = SparkSession.builder.getOrCreate();
  const writer = spark.readStream.schema(SCHEMA).csv(input).selectExpr('*', 'price * units AS revenue').writeStream;
  const query = await (format === 'es'
    ? writer.start(`soak-${process.pid}`, { format, checkpointLocation: checkpoint, 'es.nodes': node })
    : writer.start(join(root, 'out'), { format, checkpointLocation: checkpoint }));
  const samples: { seconds: number; cpu: number; megabytes: number }[] = [];
  for (let file = 0; file < Number(count); file++) {
    deliver(file, new Date(Date.now() - 1000));
    const [startedAt, cpuBefore] = [performance.now(), cpuSeconds()];
    await query.processAllAvailable();
    const [seconds, cpu] = [(performance.now() - startedAt) / 1000, cpuSeconds() - cpuBefore];
    const isWatched = file === 10 + WINDOW || file === Number(count) - 1;
    samples.push({ seconds, cpu, megabytes: isWatched ? heldMegabytes() : 0 });
  }
  await spark.stop();
  const figures = (window: typeof samples): object => ({
    seconds: median(window.map(({ seconds }) => seconds)),
    cpu: median(window.map(({ cpu }) => cpu)),
    megabytes: window.at(-1)!.megabytes,
  });
  return { early: figures(samples.slice(10, 11 + WINDOW)), late: figures(samples.slice(-WINDOW)) };
}

/** The resident memory of this process and DuckDB's, after a collection. */
function heldMegabytes(): number {
  globalThis.gc?.();
  return residentBytes() / 2 ** 20;
}

/** From a file's arrival until a search finds its rows, with `firesteel index --watch` running. */
async function latency(node: string, ...firesteel: string[]): Promise<object> {
  const index = `watch-${process.pid}`;
  const flags = ['index', input, '--es', node, '--index', index, '--checkpoint', checkpoint, '--watch'];
  const watch = spawn(firesteel[0]!, [...firesteel.slice(1), ...flags], { stdio: ['ignore', 'ignore', 'inherit'] });
  const found = async (): Promise<number> =>
    ((await (await fetch(`${node}/${index}/_count`)).json()) as { count?: number }).count ?? 0;
  const waits: number[] = [];
  // The first file also waits for the command to start, and is not counted.
  for (let file = 0; file <= Number(count); file++) {
    deliver(file, new Date(), 'id,store,day,product,price,units\n');
    const startedAt = performance.now();
    while ((await found()) < (file + 1) * ROWS_PER_FILE) {
      if (watch.exitCode !== null) throw new Error('The watch has ended.');
      await sleep(20);
    }
    if (file > 0) waits.push((performance.now() - startedAt) / 1000);
    await sleep(Math.random() * 500);
  }
  watch.kill();
  await once(watch, 'close');
  return { seconds: median(waits), worst: Math.max(...waits) };
}

console.log(JSON.stringify(await (action === 'soak' ? soak(rest[0]!, rest[1]) : latency(rest[0]!, ...rest.slice(1)))));
