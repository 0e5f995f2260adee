import type { Exercise } from './exercise.ts';

export type { Attempt, Exercise, ExerciseContext, ExerciseResult } from './exercise.ts';

export interface NamedExercise extends Exercise {
  /** Its number, or a word. */
  readonly name: string;
}

/** Each is loaded only when it is asked for, with all that it imports. */
const MODULES: Readonly<Record<string, () => Promise<{ exercise: Exercise }>>> = {
  1: () => import('./01-read-text.ts'),
  2: () => import('./02-schemas.ts'),
  3: () => import('./03-typed-rows.ts'),
  4: () => import('./04-revenue-by-store.ts'),
  5: () => import('./05-units-by-store.ts'),
  6: () => import('./06-revenue-by-region.ts'),
  7: () => import('./07-first-quarter.ts'),
  8: () => import('./08-index-sales.ts'),
  9: () => import('./09-revenue-by-education.ts'),
  10: () => import('./10-save-to-hdfs.ts'),
  11: () => import('./11-windows.ts'),
  12: () => import('./12-correct-a-table.ts'),
  13: () => import('./13-sync-an-index.ts'),
  14: () => import('./14-stream-files.ts'),
  symbols: () => import('./symbols.ts'),
  formats: () => import('./formats.ts'),
  'yt-read': () => import('./yt-read.ts'),
  'yt-udf': () => import('./yt-udf.ts'),
  'yt-group': () => import('./yt-group.ts'),
  'yt-submit': () => import('./yt-submit.ts'),
};

export const EXERCISE_NAMES: readonly string[] = Object.keys(MODULES);

export const loadExercise = async (name: string): Promise<NamedExercise> => ({
  ...(await MODULES[name]!()).exercise,
  name,
});
