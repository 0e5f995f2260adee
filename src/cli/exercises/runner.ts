import { mkdir } from 'node:fs/promises';
import { counted, grouped } from '../../../exercises/exercise.ts';
import { EXERCISE_NAMES, type ExerciseContext, type NamedExercise } from '../../../exercises/index.ts';
import { temporaryPath } from '../../core/temporary.ts';
import { harmless } from '../../core/terminal.ts';
import { DataFrame, Decimal, type StructType } from '../../index.ts';
import type { CommandContext } from '../command.ts';
import { exerciseCall } from './source.ts';

const MAX_SHOWN_ROWS = 100;
const MAX_CELL_WIDTH = 40;
const MAX_EXERCISES_WITH_TREES = 10;

export interface RunOptions extends Pick<ExerciseContext, 'out' | 'es' | 'hdfs' | 'proxy' | 'createInputs'> {
  readonly data: string | undefined;
  readonly sampleRows: number;
  readonly json: boolean;
  /** The path of the page to write. */
  readonly report: string | undefined;
}

/** JSON in which longs and decimals are numbers too, with all their digits. */
function jsonText(value: unknown): string {
  if (typeof value === 'bigint' || value instanceof Decimal) return String(value);
  if (Array.isArray(value)) return `[${value.map(jsonText).join(',')}]`;
  if (typeof value !== 'object' || value === null || value instanceof Date) return JSON.stringify(value ?? null);
  return `{${Object.entries(value)
    .map(([key, field]) => `${JSON.stringify(key)}:${jsonText(field)}`)
    .join(',')}}`;
}

async function newFolder(): Promise<string> {
  const folder = temporaryPath();
  await mkdir(folder);
  return folder;
}

const aboutData = ({ data, sampleRows }: RunOptions): string =>
  data === undefined
    ? `This is a generated sample of ${grouped(sampleRows)} sales, and not FoodMart's own. --data names the real files.`
    : `The data is in ${data}.`;

/** In a run of many exercises, trees would fill the first pages. */
const schemaText = (schema: StructType, exercises: number): string =>
  exercises > MAX_EXERCISES_WITH_TREES
    ? `  ${schema.fields.map(({ name, dataType }) => `${name} ${dataType.typeName()}`).join(', ')}`
    : schema.treeString();

/** The last lines of a run: what it did, and what to try next. */
function summary(exercises: readonly NamedExercise[], notRun: readonly string[], { report }: RunOptions): string {
  const call = exerciseCall();
  const toTry = exercises.length === EXERCISE_NAMES.length ? '4' : (exercises.find(({ check }) => check)?.name ?? '4');
  return [
    `Ran ${counted(exercises.length - notRun.length, 'exercise')}.${notRun.length > 0 ? ` Not run: ${notRun.join(', ')}.` : ''}`,
    `Next, solve one yourself: ${call} ${toTry} --starter practice`,
    ...(report ? [] : [`Or see the code, tables and charts on one page: ${call} all --report report.html`]),
  ].join('\n');
}

/** With --json, stdout holds nothing but the results. */
const printer =
  ({ json }: RunOptions, command: CommandContext) =>
  async (text: () => Promise<string>): Promise<void> =>
    json ? undefined : command.write(`${await text()}\n`);

/** What the exercises work with. It makes the sample, if they need data and none was named. */
export async function contextFor(
  exercises: readonly NamedExercise[],
  options: RunOptions,
  command: CommandContext,
): Promise<ExerciseContext> {
  const { json, out, es, hdfs, proxy, createInputs, sampleRows } = options;
  const print = printer(options, command);
  const say = async (line: string): Promise<void> =>
    json ? command.notice(harmless(line)) : command.write(`${harmless(line)}\n`);
  let data = options.data;
  if (data === undefined && exercises.some((exercise) => exercise.readsFoodMart)) {
    const { writeSample } = await import('../../../exercises/sample-data.ts');
    data = await newFolder();
    await writeSample(data, sampleRows);
    await say(`${aboutData(options)}\n`);
  }
  return {
    spark: command.spark,
    data: data ?? '',
    out,
    es,
    hdfs,
    proxy,
    createInputs,
    say,
    scratchFolder: newFolder,
    show: (frame, rows = MAX_SHOWN_ROWS) => print(() => frame.showString(rows, MAX_CELL_WIDTH)),
    printSchema: (frame) => print(async () => schemaText(await frame.schema(), exercises.length)),
  };
}

export async function runExercises(
  exercises: readonly NamedExercise[],
  options: RunOptions,
  command: CommandContext,
): Promise<void> {
  const print = printer(options, command);
  const plain = await contextFor(exercises, options, command);
  const readsData = exercises.some((exercise) => exercise.readsFoodMart);
  const report =
    options.report === undefined
      ? undefined
      : new (await import('./report.ts')).Report(options.report, readsData ? aboutData(options) : '');
  const context = report?.recording(plain, MAX_SHOWN_ROWS) ?? plain;
  const notRun: string[] = [];
  for (const exercise of exercises) {
    const { name, title, needs, run } = exercise;
    await print(async () => `== Exercise ${name}: ${title}`);
    const lack = await needs?.(context);
    if (lack !== undefined) {
      notRun.push(name);
      await context.say(`${name} was not run. ${lack}\n`);
      await report?.add(context.spark, exercise, undefined);
      continue;
    }
    await command.withProgress(`Exercise ${name}`, async () => {
      const result = await run(context);
      await report?.add(context.spark, exercise, result);
      if (options.json)
        await command.write(
          `${jsonText({ exercise: name, rows: result instanceof DataFrame ? await result.collect() : result })}\n`,
        );
    });
    await print(async () => '');
  }
  await print(async () => summary(exercises, notRun, options));
  if (!report) return;
  await report.save();
  command.notice(`The report is in ${options.report}.`);
}
