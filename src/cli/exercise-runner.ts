import { mkdir } from 'node:fs/promises';
import type { Exercise, ExerciseContext } from '../../exercises/index.ts';
import { DataFrame, Decimal } from '../index.ts';
import { temporaryPath } from '../types/temporary.ts';
import type { CommandContext } from './command.ts';

const MAX_SHOWN_ROWS = 100;
const MAX_CELL_WIDTH = 40;

export interface RunOptions extends Pick<ExerciseContext, 'out' | 'es' | 'hdfs' | 'proxy' | 'createInputs'> {
  readonly data: string | undefined;
  readonly sampleRows: number;
  readonly json: boolean;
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

export async function runExercises(
  exercises: readonly Exercise[],
  options: RunOptions,
  command: CommandContext,
): Promise<void> {
  const { json, out, es, hdfs, proxy, createInputs, sampleRows } = options;
  // With --json, stdout holds nothing but the results.
  const say = async (line: string): Promise<void> => (json ? command.notice(line) : command.write(`${line}\n`));
  const print = async (text: () => Promise<string>): Promise<void> =>
    json ? undefined : command.write(`${await text()}\n`);
  let data = options.data;
  if (data === undefined && exercises.some((exercise) => exercise.readsFoodMart)) {
    const { writeSample } = await import('../../exercises/sample-data.ts');
    data = await newFolder();
    await writeSample(data, sampleRows);
    await say(
      `This is a generated sample of ${sampleRows.toLocaleString('en-US')} sales, and not FoodMart's own. --data names the real files.\n`,
    );
  }
  const context: ExerciseContext = {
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
    printSchema: (frame) => print(async () => (await frame.schema()).treeString()),
  };
  const notRun: string[] = [];
  for (const { name, title, needs, run } of exercises) {
    await print(async () => `== Exercise ${name}: ${title}`);
    const lack = needs?.(context);
    if (lack !== undefined) {
      notRun.push(name);
      await say(`${name} was not run. ${lack}\n`);
      continue;
    }
    await command.withProgress(`Exercise ${name}`, async () => {
      const result = await run(context);
      if (json)
        await command.write(
          `${jsonText({ exercise: name, rows: result instanceof DataFrame ? await result.collect() : result })}\n`,
        );
    });
    await print(async () => '');
  }
  if (notRun.length > 0)
    await say(`${exercises.length - notRun.length} run, ${notRun.length} not run: ${notRun.join(', ')}.`);
}
