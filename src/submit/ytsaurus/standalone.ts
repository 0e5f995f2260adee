import { createReadStream } from 'node:fs';
import type { YtClient } from '../../../sinks/ytsaurus/client.ts';
import { CODES, ignoring, YtError } from '../../../sinks/ytsaurus/errors.ts';
import { send, whole } from '../../../sinks/ytsaurus/http.ts';
import { jsonIn } from '../../../sinks/ytsaurus/json.ts';
import { cypressPath } from '../../../sinks/ytsaurus/paths.ts';
import { Retries } from '../../../sinks/ytsaurus/retries.ts';
import { listAt, textAt } from '../../../sinks/ytsaurus/yson/value.ts';
import { SparkError, unsupported } from '../../core/errors.ts';
import { type Options, splitList } from '../../core/options.ts';
import { isSecretKey, masked } from '../../core/secrets.ts';
import { isRecord } from '../../data/js/import.ts';
import type { Application } from '../launcher.ts';
import { fileNameOf, isLocal, localCopy } from '../resources.ts';
import { type SubmissionStatus, type Submissions, statusNamed } from '../status.ts';
import { fingerprintOf } from './archive.ts';
import { Bundle } from './bundle.ts';
import { stageFile } from './files.ts';

type Reply = Readonly<Record<string, unknown>>;

/** The master wants the field, and does not act on it. */
const CLIENT_SPARK_VERSION = '4.0.0';
const FILE_SETTINGS = ['spark.jars', 'spark.files', 'spark.submit.pyFiles'];
const START_MILLIS = 300_000;
const FIRST_GRPC_PORT = 27_080;

/** A standalone Spark cluster that SPYT runs inside YTsaurus, reached through its master's REST server. */
export class StandaloneCluster implements Submissions {
  private readonly discoveryPath: string;

  constructor(
    private readonly client: YtClient,
    discoveryPath: string | undefined,
  ) {
    if (discoveryPath === undefined) {
      throw new SparkError('YT_NO_CLUSTER', 'A JVM or Python application needs a SPYT cluster.', {
        hint: 'Give its discovery path.',
      });
    }
    this.discoveryPath = cypressPath(discoveryPath);
  }

  /** It is sent once: the master cannot tell a repeat from a second application. */
  async submit({ resource, mainClass, args, conf }: Application): Promise<string> {
    const sparkProperties: Record<string, string> = {
      'spark.app.name': fileNameOf(resource),
      ...Object.fromEntries(conf),
      ...(await this.login(conf)),
    };
    for (const key of FILE_SETTINGS.filter((name) => conf.has(name)))
      sparkProperties[key] = (
        await Promise.all(splitList(conf.get(key)).map((file) => this.reachable(file, conf)))
      ).join(',');
    const reply = await this.request('submit the application', 'submit', {
      action: 'SpytSubmitRequest',
      appResource: await this.reachable(resource, conf),
      mainClass: mainClass ?? null,
      appArgs: args,
      sparkProperties,
      environmentVariables: {},
      clientSparkVersion: CLIENT_SPARK_VERSION,
    });
    return String(reply.submissionId);
  }

  async status(id: string, signal?: AbortSignal): Promise<SubmissionStatus> {
    const ask = (): Promise<Reply> => this.request(`find ${id}`, `status/${encodeURIComponent(id)}`, undefined, signal);
    const reply = await new Retries(this.client, signal).run(ask);
    return reply.success ? statusNamed(reply.driverState) : 'UNKNOWN';
  }

  async kill(id: string): Promise<boolean> {
    return (await this.request(`kill ${id}`, `kill/${encodeURIComponent(id)}`, null)).success === true;
  }

  async stderr(id: string): Promise<string> {
    throw unsupported(`Fetching the stderr of ${id}`, "The master's REST server does not give it. See its web UI.");
  }

  async exitCode(id: string): Promise<number | undefined> {
    return (await this.status(id)) === 'FINISHED' ? 0 : undefined;
  }

  /** The `sc://` URL of the user's Spark Connect server, which is started if none runs. */
  async connectUrl(conf: Options, notice: (message: string) => void): Promise<string> {
    const user = await this.client.userName();
    const { apps } = await this.request(
      'list the Spark Connect servers',
      `spytConnectServer?user=${encodeURIComponent(user)}`,
    );
    const running: unknown = Array.isArray(apps) ? apps[0]?.endpoint : undefined;
    if (typeof running === 'string') {
      notice(`Using the Spark Connect server at ${running}, with the executors that it was started with.`);
      return `sc://${running}`;
    }
    notice(`Starting a Spark Connect server on the cluster of ${this.discoveryPath}.`);
    const { endpoint } = await this.request('start a Spark Connect server', 'spytConnectServer', {
      action: 'StartConnectServerRequest',
      driverMemory: conf.get('spark.driver.memory') ?? '1G',
      executorMemory: conf.get('spark.executor.memory') ?? '2G',
      numExecutors: conf.integer('spark.executor.instances', 1, 1),
      executorCores: conf.integer('spark.executor.cores', 1, 1),
      grpcPortStart: FIRST_GRPC_PORT,
      // The server outlives the application, so the settings of one session stay out of it.
      sparkConf: {
        ...Object.fromEntries([...conf].filter(([key]) => /^spark\.(?!sql\.)/.test(key))),
        ...(await this.login(conf)),
        'spark.app.name': `Spyt connect server for ${user}`,
      },
    });
    return `sc://${endpoint}`;
  }

  private async login(conf: Options): Promise<Record<string, string>> {
    const { origin, token } = this.client.config;
    return {
      'spark.hadoop.yt.proxy': conf.get('spark.hadoop.yt.clusterProxy') ?? origin.replace('http://', ''),
      'spark.hadoop.yt.user': await this.client.userName(),
      ...(token && { 'spark.hadoop.yt.token': token }),
    };
  }

  /** A local file goes to Cypress, under a name that keeps its ending. */
  private async reachable(resource: string, conf: Options): Promise<string> {
    if (!isLocal(resource)) return resource;
    const path = await localCopy(resource, conf);
    const bundle = new Bundle();
    bundle.addFile(path);
    const name = `${fingerprintOf(bundle.entries)}/${fileNameOf(resource).replace(/[^\w.-]/g, '_')}`;
    return `yt:/${await stageFile(this.client, conf, name, () => createReadStream(path))}`;
  }

  /** It is looked up each time, since a master that restarts moves. */
  private async restOrigin(signal: AbortSignal | undefined): Promise<string> {
    const path = `${this.discoveryPath}/discovery/rest`;
    const listing = await this.client
      .query('list', { path }, { what: `list ${path}`, signal })
      .catch(ignoring(CODES.missing));
    const address = textAt(listAt(listing, 'value')[0]);
    if (address !== undefined && URL.canParse(`http://${address}`)) return `http://${address}`;
    throw new SparkError(
      'YT_NO_CLUSTER',
      `No SPYT cluster is running at ${this.discoveryPath}: ${path} names no master.`,
      {
        hint: 'Check the discovery path, or start the cluster with spark-launch-yt.',
      },
    );
  }

  /** With a `message`, even a null one, it is a POST. */
  private async request(what: string, path: string, message?: Reply | null, signal?: AbortSignal): Promise<Reply> {
    const response = await send({
      what,
      method: message === undefined ? 'GET' : 'POST',
      url: new URL(`/v1/submissions/${path}`, await this.restOrigin(signal)),
      headers: { 'content-type': 'application/json' },
      body: message ? JSON.stringify(message) : undefined,
      signal,
      timeoutMillis: message ? START_MILLIS : this.client.config.timeoutMillis,
    });
    const status = response.message.statusCode ?? 0;
    const reply = jsonIn((await whole(response.body)).toString());
    if (isRecord(reply) && status === 200 && (!message || reply.success === true)) return reply;
    // The master's complaint may quote the request.
    const settings = Object.entries({ ...(message?.sparkProperties as object), ...(message?.sparkConf as object) });
    const secrets = settings.flatMap(([key, value]) => (isSecretKey(key) ? [String(value)] : []));
    const reason = masked(String((isRecord(reply) && reply.message) || `HTTP ${status}`), ...secrets);
    throw new YtError(
      'YT_SUBMISSION_REFUSED',
      `Cannot ${what} on the cluster of ${this.discoveryPath}: ${reason.slice(0, 1000)}`,
      status >= 500,
    );
  }
}
