import type { DataFrame, SparkSession } from 'firesteel';

type Frame = Pick<DataFrame, 'showString' | 'toHTML' | 'schema'>;

export type ExerciseResult = Frame | readonly object[];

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
  show(frame: Frame, rows?: number): Promise<void>;
  printSchema(frame: Frame): Promise<void>;
  /** An empty folder that goes when the process ends. */
  scratchFolder(): Promise<string>;
}

export interface Exercise {
  /** Its number, or a word. */
  readonly name: string;
  readonly title: string;
  readonly task: string;
  readonly readsFoodMart: boolean;
  /** The columns of its result that the report draws as bars. */
  readonly chart?: { readonly title: string; readonly x: string; readonly y: string | readonly string[] };
  /** Says what it lacks, if it cannot run. */
  needs?(context: ExerciseContext): string | undefined;
  /** Prints the answer, and gives its main result. */
  run(context: ExerciseContext): Promise<ExerciseResult>;
}

/** Digits in groups of three. `toLocaleString` would cost 20 ms to load. */
export const grouped = (count: number | bigint): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');
