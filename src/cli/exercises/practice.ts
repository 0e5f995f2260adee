// Learning by doing: a file to fill in, and the check of it.

import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { register } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Attempt, ExerciseContext, NamedExercise } from '../../../exercises/index.ts';
import { readPrices } from '../../../exercises/symbols-data.ts';
import { messageOf, SparkError, systemCodeOf } from '../../core/errors.ts';
import { PACKAGE_ROOT } from '../../core/installation.ts';
import { harmless } from '../../core/terminal.ts';
import { type CommandContext, UsageError } from '../command.ts';
import { exerciseCall, learnersCode, withoutSolution } from './source.ts';

const noStarter = ({ name }: NamedExercise): UsageError =>
  new UsageError(`Exercise ${name} has no starter and no check. The numbered exercises and symbols have.`);

async function writeStarter(
  { name, title, task }: NamedExercise,
  folder: string,
  command: CommandContext,
): Promise<void> {
  const path = join(folder, `exercise-${name}.ts`);
  const check = `${exerciseCall()} ${name} --check ${path}`;
  const code = `// Exercise ${name}: ${title}\n// ${task}\n//\n// To check it: ${harmless(check)}\n${withoutSolution(await learnersCode(name))}`;
  await mkdir(folder, { recursive: true });
  await writeFile(path, code, { flag: 'wx' }).catch((error: unknown) => {
    throw systemCodeOf(error) === 'EEXIST'
      ? new Error(`${path} exists, and may hold your work. It was left as it is.`)
      : error;
  });
  await command.write(`Wrote ${path}. Fill it in, then run: ${check}\n`);
}

/** Of several exercises, those with no starter are passed over. */
export async function writeStarters(
  exercises: readonly NamedExercise[],
  folder: string,
  command: CommandContext,
): Promise<void> {
  const possible = exercises.filter(({ check }) => check);
  if (possible.length === 0) throw noStarter(exercises[0]!);
  for (const exercise of possible) await writeStarter(exercise, folder, command);
}

async function attemptIn(file: string, exercise: NamedExercise, context: ExerciseContext): Promise<Attempt> {
  register(pathToFileURL(join(PACKAGE_ROOT, 'dist/submit-hooks.js')));
  const { solve, default: solveFromFolder } = await import(pathToFileURL(resolve(file)).href);
  if (typeof solve === 'function') return async (...inputs) => solve(...inputs);
  if (typeof solveFromFolder !== 'function') throw new Error('It must export a function named solve.');
  // The starters of the first release read the data themselves.
  const data = exercise.readsFoodMart ? context.data : dirname((await readPrices(context)).path);
  return async () => solveFromFolder(context.spark, data);
}

/** A call that fails has the learner's line in its stack. A frame that fails later names the line that made its step. */
function failureIn(file: string, error: unknown): Error {
  const names = [basename(file), encodeURI(basename(file))];
  const places = error instanceof Error ? [error.message, error.stack ?? ''] : [];
  const [line] = places.flatMap((text) => names.flatMap((name) => text.split(`${name}:`)[1]?.match(/^\d+/) ?? []));
  return new Error(`${file} failed${line ? ` on line ${line}` : ''}: ${messageOf(error)}`, { cause: error });
}

/** Runs a learner's file on the exercise's data, and says whether it is right. */
export async function checkAnswer(
  exercise: NamedExercise,
  file: string,
  context: ExerciseContext,
  command: CommandContext,
): Promise<boolean> {
  if (!exercise.check) throw noStarter(exercise);
  if (!existsSync(file))
    throw new SparkError('PATH_NOT_FOUND', `There is no file ${resolve(file)}.`, { hint: '--starter DIR writes one.' });
  try {
    await exercise.check(await attemptIn(file, exercise, context), context);
  } catch (error) {
    if (!(error instanceof SparkError && error.errorClass.startsWith('DIFFERENT_'))) throw failureIn(file, error);
    await command.write(`Not yet. ${harmless(error.detail)}\n`);
    return false;
  }
  await command.write(`Correct: ${file} gives the answer to exercise ${exercise.name}.\n`);
  return true;
}
