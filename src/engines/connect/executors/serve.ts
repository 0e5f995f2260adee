import { once } from 'node:events';
import {
  createWriteStream,
  existsSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { finished } from 'node:stream/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { messageOf, SparkError } from '../../../core/errors.ts';
import { Options } from '../../../core/options.ts';
import { Settings } from '../../../core/settings.ts';
import type { Batch } from '../../../data/batch.ts';
import { batchOfRows } from '../../../data/from-values.ts';
import { fieldTypes } from '../../../data/layout.ts';
import { rowsOf } from '../../../data/to-values.ts';
import type { PartitionMapper } from '../../../plan/plan.ts';
import type { StructType } from '../../../types/data-types.ts';
import { typeFromJson } from '../../../types/type-json.ts';
import type { Value } from '../../../types/values.ts';
import { FAILURE_MARK, type Task, type TaskFailure } from './task.ts';
import { readWith, wireOf, writeWith } from './wire.ts';

type MapperFactory = (task: Task, schema: StructType, settings: () => Settings) => PartitionMapper;

/** The command sends stdout to the executor's log, so that what the function prints cannot pass for rows. */
const ROWS_DESCRIPTOR = 3;
const MAX_DETAIL_BYTES = 1200;

/** The module where it lies, if it is the client's. Otherwise a copy that sees the same packages. */
function moduleUrl({ url, source }: Task): string {
  const path = resolve(url.startsWith('file:') ? fileURLToPath(url) : url);
  if (existsSync(path) && readFileSync(path, 'utf8') === source) return pathToFileURL(path).href;
  const folder = mkdtempSync(join(tmpdir(), 'firesteel-module-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  let home = dirname(path);
  while (home !== dirname(home) && !existsSync(join(home, 'node_modules'))) home = dirname(home);
  for (const name of ['node_modules', 'package.json']) symlinkSync(join(home, name), join(folder, name));
  writeFileSync(join(folder, basename(path)), source);
  return pathToFileURL(join(folder, basename(path))).href;
}

async function* linesOf(input: NodeJS.ReadStream): AsyncGenerator<string[]> {
  let rest = '';
  for await (const chunk of input.setEncoding('utf8')) {
    const lines = (chunk as string).split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    if (lines.length > 0) yield lines;
  }
  if (rest) throw new SparkError('TASK_FAILED', "The partition's last row was cut short.");
}

async function run(task: Task, mapperFor: MapperFactory, onPartition: (id: number) => void): Promise<void> {
  const [input, output] = [typeFromJson(task.input) as StructType, typeFromJson(task.output) as StructType];
  const [inputWire, outputWire] = [wireOf(input), wireOf(output)];
  const settings = new Settings(new Options(task.conf));
  const lines = linesOf(process.stdin);
  let next = await lines.next();
  if (next.done) return;
  // A line is the partition's id, a separator, and the row.
  const partitionId = Number.parseInt(next.value[0]!, 10);
  onPartition(partitionId);
  const rowOf = (line: string): Value[] => readWith(inputWire, JSON.parse(line.slice(line.indexOf('{')))) as Value[];
  async function* batches(): AsyncGenerator<Batch> {
    for (; !next.done; next = await lines.next()) yield batchOfRows(next.value.map(rowOf), fieldTypes(input));
  }
  const mapper = mapperFor({ ...task, url: moduleUrl(task) }, output, () => settings);
  const sink = createWriteStream('', { fd: ROWS_DESCRIPTOR, autoClose: false });
  for await (const batch of mapper(batches(), input, { partitionId, signal: new AbortController().signal })) {
    const text = rowsOf(batch, fieldTypes(output)).map((row) => `${JSON.stringify(writeWith(outputWire, row))}\n`);
    if (!sink.write(text.join(''))) await once(sink, 'drain');
  }
  // Spark fails a task whose script leaves input unread.
  for await (const _ of lines);
  await finished(sink.end());
}

function reportOf(error: unknown, partitionId: number | undefined): TaskFailure {
  const isOurs = error instanceof SparkError;
  let detail = isOurs ? error.detail : ((error instanceof Error ? error.stack : undefined) ?? messageOf(error));
  while (Buffer.byteLength(JSON.stringify(detail)) > MAX_DETAIL_BYTES) detail = detail.slice(0, detail.length * 0.9);
  return { errorClass: isOurs ? error.errorClass : 'TASK_FAILED', detail, partitionId };
}

/** Runs one partition, from stdin, and ends the process. It exits with 0 only if the function ran to its end. */
export async function serveTask(taskFile: string, mapperFor: MapperFactory): Promise<never> {
  let partitionId: number | undefined;
  let isDone = false;
  let failure: unknown = 'The process ended before its function had.';
  process.on('exit', () => {
    if (isDone) return;
    const report = reportOf(failure, partitionId);
    writeSync(2, `\n${FAILURE_MARK}${Buffer.from(JSON.stringify(report)).toString('base64')}\n`);
    process.exitCode = 1;
  });
  const fail = (error: unknown): never => {
    failure = error;
    console.error(error);
    process.exit(1);
  };
  process.on('uncaughtException', fail);
  const task: Task = JSON.parse(readFileSync(taskFile, 'utf8'));
  await run(task, mapperFor, (id) => {
    partitionId = id;
  }).catch(fail);
  isDone = true;
  process.exit(0);
}
