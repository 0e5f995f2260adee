import { rm } from 'node:fs/promises';
import { CleanUps } from '../core/clean-up.ts';
import { messageOf } from '../core/errors.ts';
import type { Progress } from '../core/job.ts';
import { noticeUnknownKeys } from '../core/option-names.ts';
import type { Settings } from '../core/settings.ts';
import { onAbort, sharedAbortController } from '../core/tasks.ts';
import { temporaryPath } from '../core/temporary.ts';
import type { Engine, EngineJob } from '../engines/engine.ts';
import type { SqlFunction } from '../plan/declarations.ts';
import type { Catalog, NamedTable, ObservedMetrics, TableLookup } from '../plan/plan.ts';
import { cancelOnInterrupt } from './interrupts.ts';
import type { Runtime } from './runtime.ts';

export interface ActionOptions {
  /** Cancels the action, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
}

/** One running action. */
export class Action implements EngineJob {
  readonly settings: Settings;
  readonly catalog: Catalog;
  /** It waits for its reader, and nothing of it is running. */
  isIdle = false;
  private readonly controller = sharedAbortController();
  private readonly cleanUps = new CleanUps();
  private readonly waiting: (() => void)[] = [];
  private ending: Promise<void> | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly options: ActionOptions = {},
    onEnd: () => void,
  ) {
    noticeUnknownKeys(options, ['signal', 'onProgress'], 'an action');
    this.settings = runtime.settings();
    this.catalog = runtime.catalog;
    this.defer(onEnd);
    this.defer(cancelOnInterrupt(this));
    if (options.signal) this.defer(onAbort(options.signal, (reason) => this.controller.abort(reason)));
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  notice(message: string): void {
    this.runtime.notice(message);
  }

  progress(progress: Progress): void {
    this.options.onProgress?.(progress);
    for (const handler of this.runtime.progressHandlers) handler(progress);
  }

  observed(metrics: ObservedMetrics): void {
    this.runtime.observers.get(metrics.name)?.(metrics, this.settings);
  }

  table(lookup: TableLookup, engine: Engine): Promise<NamedTable | undefined> | undefined {
    return this.runtime.metastore.lookUp?.(lookup, engine, this);
  }

  routine(name: readonly string[], database: string, engine: Engine): Promise<SqlFunction | undefined> | undefined {
    return this.runtime.metastore.lookUpFunction?.(name, database, engine, this);
  }

  temporaryPath(suffix?: string): string {
    const path = temporaryPath(suffix);
    this.defer(() => rm(path, { recursive: true, force: true }));
    return path;
  }

  defer(cleanUp: () => void | Promise<void>): void {
    this.cleanUps.add(cleanUp);
  }

  /** Aborts the action, and waits until it has cleaned up. */
  cancel(reason: unknown): Promise<void> {
    this.controller.abort(reason);
    return this.isIdle || this.ending ? this.end() : new Promise((resolve) => this.waiting.push(resolve));
  }

  end(): Promise<void> {
    this.ending ??= this.cleanUps.run().then((errors) => {
      for (const error of errors) this.notice(`A clean-up failed: ${messageOf(error)}`);
      for (const resolve of this.waiting) resolve();
    });
    return this.ending;
  }
}
