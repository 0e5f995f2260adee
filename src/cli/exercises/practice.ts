// Learning by doing: a file to fill in, and the check of it.

import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { register } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Exercise, ExerciseContext } from '../../../exercises/index.ts';
import { type Starter, starters } from '../../../exercises/starters.ts';
import { readPrices } from '../../../exercises/symbols-data.ts';
import { messageOf, systemCodeOf } from '../../core/errors.ts';
import { PACKAGE_ROOT } from '../../core/installation.ts';
import { harmless } from '../../core/terminal.ts';
import {
  assertDataFrameEqual,
  assertSchemaEqual,
  DataFrame,
  SparkError,
  type StructType,
  typeFromJson,
} from '../../index.ts';
import { type CommandContext, UsageError } from '../command.ts';

function starterOf({ name }: Exercise): Starter {
  const starter = starters.get(name);
  if (starter) return starter;
  throw new UsageError(
    `Exercise ${name} is about what it does on a server or a disk, and has no rows to check. These have: ${[...starters.keys()].join(', ')}.`,
  );
}

async function writeStarter(exercise: Exercise, folder: string, command: CommandContext): Promise<void> {
  const { name, title, task } = exercise;
  const { given, returns, imports } = starterOf(exercise);
  const file = `exercise-${name}.ts`;
  const code = `// Exercise ${name}: ${title}
// ${task}
//
// Return ${returns}.
// To check it: firesteel exercise ${name} --check ${file}
import type { SparkSession } from 'firesteel';
${imports ? `import { ${imports} } from 'firesteel/functions';\n` : ''}
/** \`data\` is the folder of the input files. */
export default async function solve(spark: SparkSession, data: string): Promise<object | undefined> {
${given.join('\n').replace(/^/gm, '  ')}

  // Your code goes here.
  return undefined;
}
`;
  const path = join(folder, file);
  await mkdir(folder, { recursive: true });
  await writeFile(path, code, { flag: 'wx' }).catch((error: unknown) => {
    throw systemCodeOf(error) === 'EEXIST'
      ? new Error(`${path} exists, and may hold your work. It was left as it is.`)
      : error;
  });
  await command.write(`Wrote ${path}. Fill it in, then run: firesteel exercise ${name} --check ${path}\n`);
}

/** Of several exercises, those with no starter are passed over. */
export async function writeStarters(
  exercises: readonly Exercise[],
  folder: string,
  command: CommandContext,
): Promise<void> {
  const possible = exercises.filter(({ name }) => starters.has(name));
  for (const exercise of possible.length > 0 ? possible : exercises) await writeStarter(exercise, folder, command);
}

async function answerIn(file: string, { spark }: ExerciseContext, data: string): Promise<DataFrame | object[]> {
  if (!existsSync(file))
    throw new SparkError('PATH_NOT_FOUND', `There is no file ${resolve(file)}.`, { hint: '--starter DIR writes one.' });
  register(pathToFileURL(join(PACKAGE_ROOT, 'dist/submit-hooks.js')));
  const url = pathToFileURL(resolve(file)).href;
  let answer: unknown;
  try {
    const { default: solve } = await import(url);
    if (typeof solve !== 'function') throw new Error('Its default export must be a function.');
    answer = await solve(spark, data);
  } catch (error) {
    const line = error instanceof Error ? error.stack?.split(`${url}:`)[1]?.match(/^\d+/) : undefined;
    throw new Error(`${file} failed${line ? ` on line ${line}` : ''}: ${messageOf(error)}`, { cause: error });
  }
  if (answer instanceof DataFrame || Array.isArray(answer)) return answer;
  throw new Error(`${file} returns no answer yet. Its function must return a frame, or a list of rows.`);
}

/** Runs a learner's file and the exercise on the same data. Says whether they agree. */
export async function checkAnswer(
  exercise: Exercise,
  file: string,
  context: ExerciseContext,
  command: CommandContext,
): Promise<boolean> {
  const { isSchema, tolerance = 0 } = starterOf(exercise);
  const data = exercise.readsFoodMart ? context.data : dirname((await readPrices(context)).path);
  const answer = await answerIn(file, context, data);
  const quiet = async (): Promise<void> => {};
  const expected = (await exercise.run({ ...context, say: quiet, show: quiet, printSchema: quiet })) as
    | DataFrame
    | object[];
  try {
    if (!isSchema) {
      await assertDataFrameEqual(answer, expected, {
        ignoreColumnOrder: true,
        ignoreColumnType: true,
        rtol: 0,
        atol: tolerance,
      });
    } else if (answer instanceof DataFrame) {
      assertSchemaEqual(await answer.schema(), typeFromJson({ type: 'struct', fields: expected }) as StructType);
    } else throw new Error(`${file} must return a frame, whose schema is the answer.`);
  } catch (error) {
    if (!(error instanceof SparkError && error.errorClass.startsWith('DIFFERENT_'))) throw error;
    await command.write(`Not yet. ${harmless(error.detail)}\n`);
    return false;
  }
  await command.write(`Correct: ${file} gives the answer to exercise ${exercise.name}.\n`);
  return true;
}
