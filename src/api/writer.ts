import type { SaveMode as Mode, Plan, WriteResult } from '../plan/plan.ts';
import { AnalysisError } from '../types/errors.ts';
import type { ActionOptions } from './action.ts';
import { type ListOf, listOf } from './arguments.ts';
import { FormatOptions, type OptionsRecord } from './io-options.ts';
import type { Runtime } from './runtime.ts';

/** What a write does if its target exists. */
export const SaveMode = {
  Append: 'append',
  Overwrite: 'overwrite',
  ErrorIfExists: 'errorifexists',
  Ignore: 'ignore',
} as const satisfies Record<string, Mode>;
export type SaveMode = (typeof SaveMode)[keyof typeof SaveMode];

/** Describes a write. It is staged and committed last, so one that fails leaves what was there before. */
export class DataFrameWriter extends FormatOptions {
  readonly #runtime: Runtime;
  readonly #plan: Plan;
  #mode: SaveMode = SaveMode.ErrorIfExists;
  #partitionBy: readonly string[] = [];
  #sortBy: readonly string[] = [];

  /** @internal */
  constructor(runtime: Runtime, plan: Plan) {
    super();
    this.#runtime = runtime;
    this.#plan = plan;
  }

  mode(mode: SaveMode | 'error' | (string & {})): this {
    const name = String(mode).toLowerCase();
    const known =
      name === 'error' || name === 'default'
        ? SaveMode.ErrorIfExists
        : Object.values(SaveMode).find((value) => value === name);
    if (!known)
      throw new AnalysisError('INVALID_SAVE_MODE', `The save mode "${mode}" is unknown.`, {
        hint: 'Use append, overwrite, ignore or errorifexists.',
      });
    this.#mode = known;
    return this;
  }

  /** A folder for each value of these columns. */
  partitionBy(...names: ListOf<string>): this {
    this.#partitionBy = listOf(names);
    return this;
  }

  /** The key of a sorted table, where the format has them. */
  sortBy(...names: ListOf<string>): this {
    this.#sortBy = listOf(names);
    return this;
  }

  save(path?: string, action?: ActionOptions): Promise<WriteResult> {
    const request = {
      format: this.formatIn(this.#runtime.conf),
      path: path ?? this.chosenOptions.get('path'),
      mode: this.#mode,
      options: this.chosenOptions.without('path'),
      partitionBy: this.#partitionBy,
      sortBy: this.#sortBy,
    };
    return this.#runtime.run(action, (engine, job) => engine.write(this.#plan, request, job));
  }

  csv(path: string, options: OptionsRecord = {}): Promise<WriteResult> {
    return this.format('csv').options(options).save(path);
  }

  json(path: string, options: OptionsRecord = {}): Promise<WriteResult> {
    return this.format('json').options(options).save(path);
  }

  parquet(path: string, options: OptionsRecord = {}): Promise<WriteResult> {
    return this.format('parquet').options(options).save(path);
  }

  orc(path: string, options: OptionsRecord = {}): Promise<WriteResult> {
    return this.format('orc').options(options).save(path);
  }

  avro(path: string, options: OptionsRecord = {}): Promise<WriteResult> {
    return this.format('avro').options(options).save(path);
  }

  /** A YTsaurus table. */
  yt(path: string, options: OptionsRecord = {}): Promise<WriteResult> {
    return this.format('yt').options(options).save(path);
  }

  /** A line for each row of a frame that has one string column. */
  text(path: string, options: OptionsRecord = {}): Promise<WriteResult> {
    return this.format('text').options(options).save(path);
  }
}
