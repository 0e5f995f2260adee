export const DEFAULT_PORTS = {
  elasticsearch: 9200,
  opensearch: 9201,
  hdfs: 9870,
  spark: 15002,
  sail: 50051,
  ytsaurus: 8000,
  postgres: 15432,
  mysql: 13306,
  s3: 9000,
  seaweedfs: 8333,
} as const;

export type ServiceName = keyof typeof DEFAULT_PORTS;

export const isServiceName = (name: string): name is ServiceName => Object.hasOwn(DEFAULT_PORTS, name);

export type Settings = Readonly<Record<string, string | number | boolean>>;

export interface ServiceOptions {
  /** The port in `url`. A free one by default. */
  readonly port?: number;
  /** Receives a line before each slow step. Writes to stderr by default. */
  readonly log?: (line: string) => void;
  /** Keys of elasticsearch.yml, opensearch.yml, hdfs-site.xml or Spark's conf; Sail's or MinIO's environment. */
  readonly settings?: Settings;
  /** The heap of each JVM, such as `2g`. */
  readonly heap?: string;
  /** Keeps the JVM's optimising compiler on: a slower start and a faster server. For benchmarks. */
  readonly throughput?: boolean;
  /** Elasticsearch: demand a login, and create this superuser (a password has 6 characters or more). */
  readonly login?: { readonly username: string; readonly password: string };
  /** Elasticsearch: serve HTTPS with the self-signed `certificateFile`. Needs `login`. */
  readonly tls?: boolean;
  /** HDFS: two NameNodes, of which the first starts active. */
  readonly highAvailability?: boolean;
  /** Spark: run on a standalone master with this many one-core worker processes. */
  readonly workers?: number;
  /** Spark: with Delta Lake, whose parser and catalog then stand in front of Spark's own. */
  readonly delta?: boolean;
  /** Spark: with Hadoop's client for `s3a://`, which is a download of 700 MB. */
  readonly s3a?: boolean;
}

export interface Endpoints {
  /** `http://127.0.0.1:port`, or `sc://127.0.0.1:port` for Spark and Sail. */
  readonly url: string;
  /** The product and its version, such as `Hadoop 3.5.0`. */
  readonly description: string;
  /** Elasticsearch with `tls`: the PEM file to trust. */
  readonly certificateFile?: string;
  /** HDFS: the WebHDFS address of each NameNode. */
  readonly nameNodeUrls?: readonly string[];
  /** HDFS: the first NameNode's `hdfs://` address. Spark with `workers`: the `spark://` address. */
  readonly rpcUrl?: string;
  /** HDFS with `highAvailability`: makes one of `nameNodeUrls` active, and the other a standby. */
  readonly failOverTo?: (index: number) => Promise<void>;
}

export interface Service extends Endpoints {
  /** Ends the server and deletes its data. */
  stop(): Promise<void>;
  /** Ends every process without warning, or one (`datanode`, `namenode-0`, `worker-1`). The data stays. */
  kill(processName?: string): Promise<void>;
  /** Ends what still runs, then starts again on the same ports and data. */
  restart(): Promise<void>;
}

/** A tool or a download cannot be had here, as opposed to a server that failed. */
export class UnavailableError extends Error {
  override readonly name = 'UnavailableError';
}

export function logToStderr(line: string): void {
  process.stderr.write(`${line}\n`);
}
