// An exercise's file has two parts. Above `exercise` is what a learner would write, which the report shows and from
// which the starter is made. `exercise` runs that code, prints its answer, and checks a learner's.

import type { DataFrame, SparkSession } from 'firesteel';

export type ExerciseResult = DataFrame | readonly object[];

export interface ExerciseContext {
  readonly spark: SparkSession;
  /** The folder of FoodMart's four files. */
  readonly data: string;
  /** The folder for what an exercise writes. */
  readonly out: string;
  readonly es: string | undefined;
  readonly hdfs: string | undefined;
  /** YTsaurus' HTTP proxy. */
  readonly proxy: string | undefined;
  /** Whether to make the input tables on YTsaurus. */
  readonly createInputs: boolean;
  say(line: string): Promise<void>;
  show(frame: DataFrame, rows?: number): Promise<void>;
  printSchema(frame: DataFrame): Promise<void>;
  /** An empty folder that goes when the process ends. */
  scratchFolder(): Promise<string>;
}

/** A learner's `solve`. */
export type Attempt = (...inputs: unknown[]) => Promise<unknown>;

export interface Exercise {
  readonly title: string;
  readonly task: string;
  readonly readsFoodMart: boolean;
  /** The columns of its result that the report draws as bars. */
  readonly chart?: { readonly title: string; readonly x: string; readonly y: string | readonly string[] };
  /** Says what it lacks, if it cannot run. */
  needs?(context: ExerciseContext): Promise<string | undefined>;
  /** Prints the answer, and gives its main result. */
  run(context: ExerciseContext): Promise<ExerciseResult>;
  /** Rejects with an error whose class starts with `DIFFERENT_` if the attempt is wrong. */
  check?(attempt: Attempt, context: ExerciseContext): Promise<void>;
}

/** Digits in groups of three. `toLocaleString` would cost 20 ms to load. */
export const grouped = (count: number | bigint): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;

/** For an exercise that had no server. */
export const howToStart = (server: string, flag: string): string =>
  `In a clone, "npm run services" starts a real ${server} for ${flag}.`;
