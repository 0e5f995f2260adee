import { changesSession, commandOf, runCommand } from '../catalog/commands.ts';
import type { Metastore } from '../catalog/metastore.ts';
import { noResult } from '../catalog/results.ts';
import type { SessionState } from '../catalog/session-state.ts';
import { type Connector, Connectors } from '../connector/connectors.ts';
import { SparkError, unsupported } from '../core/errors.ts';
import type { Progress } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import { withoutCredentials } from '../core/secrets.ts';
import { Settings } from '../core/settings.ts';
import { printNotice } from '../core/terminal.ts';
import type { Engine, EngineJob, EngineProvider } from '../engines/engine.ts';
import type { Declared } from '../plan/declarations.ts';
import { type Catalog, EMPTY_CATALOG, type ObservedMetrics, type Plan, type PlanOf, plan } from '../plan/plan.ts';
import { Action, type ActionOptions } from './action.ts';
import { RuntimeConfig } from './conf.ts';
import { untilInterruptEnds } from './interrupts.ts';
import { coresOf } from './master.ts';

interface BuiltInEngine extends EngineProvider {
  /** What only this engine needs, since the other has its own. */
  readonly connector?: Connector;
  metastore(session: SessionState): Metastore;
}

/** What every session starts with. */
export interface BuiltIns {
  readonly connector: Connector;
  readonly engines: readonly BuiltInEngine[];
}

let builtIns: BuiltIns = { engines: [], connector: {} };

export function useBuiltIns(given: BuiltIns): void {
  builtIns = given;
}

/** The state of a session behind its public face: settings, views, the engine and the running actions. */
export class Runtime implements SessionState {
  catalog: Catalog = EMPTY_CATALOG;
  readonly metastore: Metastore;
  readonly connectors: Connectors;
  readonly progressHandlers = new Set<(progress: Progress) => void>();
  readonly observers = new Map<string, (metrics: ObservedMetrics, settings: Settings) => void>();
  readonly cached = new Set<Plan>();
  /** Each runs when the session stops. */
  readonly closers = new Set<() => Promise<void>>();
  private readonly provider: EngineProvider;
  private readonly cores: number;
  private readonly actions = new Set<Action>();
  private readonly noticed = new Set<string>();
  private engine: Promise<Engine> | undefined;
  private commands: Promise<void> | undefined;
  private commandFailure: { error: unknown } | undefined;
  private queriesWritten = 0;
  private isInPlaceholder = false;
  private stopping: Promise<void> | undefined;

  constructor(
    readonly master: string,
    public conf: Options,
  ) {
    const provider = builtIns.engines.find((engine) => engine.accepts(master));
    if (!provider) {
      throw new SparkError('INVALID_MASTER_URL', `Could not use the master URL '${withoutCredentials(master)}'.`, {
        hint: 'Use local, local[4] or local[*] for this machine, or sc://host:15002 for the Spark Connect server of a cluster.',
      });
    }
    this.provider = provider;
    this.connectors = new Connectors(builtIns.connector, provider.connector);
    this.metastore = provider.metastore(this);
    this.cores = coresOf(master);
  }

  get isStopped(): boolean {
    return this.stopping !== undefined;
  }

  /** A new object for each action: `current_timestamp` is one instant for each. */
  settings(conf = this.conf): Settings {
    return new Settings(conf, this.cores);
  }

  async run<Result>(
    options: ActionOptions | undefined,
    work: (engine: Engine, job: EngineJob) => Promise<Result>,
  ): Promise<Result> {
    const action = this.begin(options);
    try {
      return await work(await this.ready(action), action);
    } finally {
      await action.end();
      await untilInterruptEnds();
    }
  }

  /** An action that lasts for as long as its results are taken. */
  async *stream<Item>(
    options: ActionOptions | undefined,
    work: (engine: Engine, job: EngineJob) => AsyncIterable<Item>,
  ): AsyncGenerator<Item> {
    const action = this.begin(options);
    try {
      for await (const item of work(await this.ready(action), action)) {
        // A reader may never come back, and stop() must not wait for it.
        action.isIdle = true;
        yield item;
        action.isIdle = false;
        action.signal.throwIfAborted();
      }
    } finally {
      await action.end();
      await untilInterruptEnds();
    }
  }

  /**
   * Starts a command that its caller cannot await. Commands run in order, and before any action that is started later.
   * If one fails, the next action or `stop` does, so that no failure goes unseen. The plan is of the command's result.
   */
  enqueue(command: (engine: Engine, job: EngineJob) => Promise<Plan | undefined>, onEnd?: () => void): Plan {
    const action = this.begin(undefined);
    if (onEnd) action.defer(onEnd);
    let outcome: { result: Plan | undefined } | { error: unknown };
    const execute = async (): Promise<void> => {
      try {
        if (this.commandFailure) throw this.commandFailure.error;
        outcome = { result: await command(await this.openEngine(action.settings), action) };
      } catch (error) {
        outcome = { error };
        this.commandFailure = outcome;
      }
      await action.end();
    };
    this.commands = (this.commands ?? Promise.resolve()).then(execute);
    return plan({
      kind: 'deferred',
      settled: () => {
        if ('error' in outcome) throw outcome.error;
        return outcome.result ?? noResult();
      },
    });
  }

  /** The catalog for a query that is being written. */
  captureCatalog(): Catalog {
    this.queriesWritten++;
    return this.catalog;
  }

  placeholder(declared: Declared): (statement: PlanOf<'sql'>) => Promise<Plan> {
    const { catalog, conf, queriesWritten } = this;
    return async (statement) => {
      const now = { catalog: this.catalog, conf: this.conf, commands: this.commands };
      const command = commandOf(statement, this.settings(conf))!;
      const isLatest =
        this.queriesWritten === queriesWritten && now.conf === conf && now.catalog.views === catalog.views;
      if (!isLatest && changesSession(command, catalog)) {
        throw unsupported(
          'Changing a temporary view, a setting or the current database with computed text, after later statements were given,',
          'Wait for the statement first, as in await spark.sql(text).collect().',
        );
      }
      // The command starts as it would have then, with a queue of its own.
      Object.assign(this, { catalog, conf, commands: undefined, isInPlaceholder: true });
      let started: { result: Plan; commands: unknown; catalog: Catalog };
      try {
        started = {
          result: runCommand(command, this, new RuntimeConfig(this)),
          commands: this.commands,
          catalog: this.catalog,
        };
        const { views, database } = this.catalog;
        if (isLatest) Object.assign(now, { conf: this.conf, catalog: { ...now.catalog, views, database } });
      } finally {
        Object.assign(this, now, { isInPlaceholder: false });
      }
      await started.commands;
      this.reportCommandFailure();
      declared.settle(started.catalog.declared?.current);
      return started.result;
    };
  }

  setCached(target: Plan, cached: boolean): void {
    if (cached) this.cached.add(target);
    else this.cached.delete(target);
    this.enqueue(async (engine, job) => void (await engine.setCached(target, cached, job)));
  }

  notice(message: string): void {
    if (this.noticed.has(message)) return;
    this.noticed.add(message);
    printNotice(message);
  }

  stop(): Promise<void> {
    this.stopping ??= (async () => {
      await this.commands;
      await Promise.all(Array.from(this.actions, (action) => action.cancel(stoppedError())));
      await Promise.all(Array.from(this.closers, (close) => close()));
      await (await this.engine?.catch(() => undefined))?.close();
      this.reportCommandFailure();
    })();
    return this.stopping;
  }

  private begin(options: ActionOptions | undefined): Action {
    if (this.isStopped && !this.isInPlaceholder) throw stoppedError();
    const action = new Action(this, options, () => this.actions.delete(action));
    this.actions.add(action);
    return action;
  }

  private async ready(action: Action): Promise<Engine> {
    if (this.commands) await this.commands;
    this.reportCommandFailure();
    const engine = await this.openEngine(action.settings);
    action.signal.throwIfAborted();
    return engine;
  }

  private reportCommandFailure(): void {
    const failure = this.commandFailure;
    this.commandFailure = undefined;
    if (failure) throw failure.error;
  }

  /** For work that is already part of an action. Any other goes through `run`. */
  openEngine(settings: Settings): Promise<Engine> {
    this.engine ??= this.provider.open(this.master, settings, this.connectors).catch((error: unknown) => {
      this.engine = undefined;
      throw error;
    });
    return this.engine;
  }
}

const stoppedError = (): SparkError =>
  new SparkError('NO_ACTIVE_SESSION', 'The session has been stopped.', {
    hint: 'Await every action before stop(), or start another session.',
  });
