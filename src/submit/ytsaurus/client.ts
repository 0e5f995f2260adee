import type { YtClient } from '../../../sinks/ytsaurus/client.ts';
import { YtError } from '../../../sinks/ytsaurus/errors.ts';
import { invalidArgument, SparkError } from '../../core/errors.ts';
import { Options } from '../../core/options.ts';
import { pause } from '../../core/waiting.ts';
import { type Application, isScript, SparkLauncher } from '../launcher.ts';
import { isFinalStatus, type SubmissionStatus, type Submissions } from '../status.ts';
import type { StandaloneCluster } from './standalone.ts';

export interface SubmissionClientOptions {
  /** YTsaurus' HTTP proxy. YT_PROXY by default. */
  readonly proxy?: string | undefined;
  /** YT_TOKEN or ~/.yt/token by default. */
  readonly token?: string | undefined;
  readonly user?: string | undefined;
  /** The folder of a SPYT cluster in Cypress. Only JVM and Python applications need one. */
  readonly discoveryPath?: string | undefined;
  /** Settings for the connection, and for every application that sets no other value. */
  readonly conf?: Readonly<Record<string, string>> | undefined;
}

const OPERATION_ID = /^[\da-f]{1,8}(-[\da-f]{1,8}){3}$/;
const FIRST_POLL_MILLIS = 100;
const LONGEST_POLL_MILLIS = 5000;
const MAX_UNANSWERED_POLLS = 12;

/** Sends applications to YTsaurus and follows them. It holds nothing open. */
export class SubmissionClient {
  readonly #conf: Options;
  readonly #discoveryPath: string | undefined;
  #client: YtClient | undefined;

  constructor({ proxy, token, user, discoveryPath, conf = {} }: SubmissionClientOptions = {}) {
    const login = Object.entries({ proxy, token, user }).flatMap(([key, value]) =>
      value ? [[`spark.hadoop.yt.${key}`, value] as const] : [],
    );
    this.#conf = new Options([...Object.entries(conf), ...login]);
    this.#discoveryPath = discoveryPath;
  }

  newLauncher(): SparkLauncher {
    return new SparkLauncher();
  }

  /** Gives the submission's id: an operation's for TypeScript and JavaScript, and otherwise a SPYT driver's. */
  async submit(launcher: SparkLauncher): Promise<string> {
    const application: Application = {
      ...launcher.application,
      conf: new Options([...this.#conf, ...launcher.application.conf]),
    };
    if (!application.resource) throw invalidArgument('The launcher names no application.', 'Call setAppResource.');
    const { fileNameOf } = await import('../resources.ts');
    return (await (isScript(fileNameOf(application.resource)) ? this.#operations() : this.#standalone())).submit(
      application,
    );
  }

  async getStatus(id: string, { signal }: { signal?: AbortSignal | undefined } = {}): Promise<SubmissionStatus> {
    try {
      return await (await this.#holderOf(id)).status(id, signal);
    } catch (error) {
      if (error instanceof YtError && error.isTransient) return 'UNDEFINED';
      throw error;
    }
  }

  /** Polls until the state is final. The signal ends the wait, and not the application. */
  async wait(id: string, { signal }: { signal?: AbortSignal | undefined } = {}): Promise<SubmissionStatus> {
    let unanswered = 0;
    for (
      let millis = FIRST_POLL_MILLIS;
      unanswered < MAX_UNANSWERED_POLLS;
      millis = Math.min(millis * 1.2, LONGEST_POLL_MILLIS)
    ) {
      const status = await this.getStatus(id, { signal });
      if (isFinalStatus(status)) return status;
      unanswered = status === 'UNDEFINED' ? unanswered + 1 : 0;
      await pause(millis, signal);
    }
    throw new SparkError(
      'YT_UNREACHABLE',
      `The cluster has stopped answering about ${id}, which may still be running.`,
    );
  }

  /** False if there was nothing to kill. */
  async kill(id: string): Promise<boolean> {
    return (await this.#holderOf(id)).kill(id);
  }

  /** What an operation's job has printed, on either stream. */
  async getStderr(id: string): Promise<string> {
    return (await this.#holderOf(id)).stderr(id);
  }

  /** Undefined while the application runs, and where the cluster does not tell. */
  async getExitCode(id: string): Promise<number | undefined> {
    return (await this.#holderOf(id)).exitCode(id);
  }

  /** The `sc://` URL of the SPYT cluster's Spark Connect server, which is started if none runs. @internal */
  async connectUrl(notice: (message: string) => void): Promise<string> {
    return (await this.#standalone()).connectUrl(this.#conf, notice);
  }

  #holderOf(id: string): Promise<Submissions> {
    return OPERATION_ID.test(id) ? this.#operations() : this.#standalone();
  }

  async #operations(): Promise<Submissions> {
    return new (await import('./operations.ts')).Operations(await this.#connect());
  }

  async #standalone(): Promise<StandaloneCluster> {
    return new (await import('./standalone.ts')).StandaloneCluster(await this.#connect(), this.#discoveryPath);
  }

  async #connect(): Promise<YtClient> {
    this.#client ??= (await import('../../../sinks/ytsaurus/client.ts')).clientFor(this.#conf);
    return this.#client;
  }
}
