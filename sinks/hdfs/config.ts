import { readFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { localFileError } from '../../src/storage/file-errors.ts';
import type { Options } from '../../src/types/options.ts';
import { type HdfsUrl, resolveOrigins, splitList } from './address.ts';

/** Everything that says how to reach one cluster. docs/hdfs.md lists the settings. */
export interface HdfsConfig {
  readonly origins: readonly string[];
  /** What a gateway puts before `/webhdfs/v1`. */
  readonly gatewayPath: string;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly delegationToken: string | undefined;
  readonly proxyUser: string | undefined;
  /** From `host`, `host:port` or `*`, to `host` or `host:port`. */
  readonly dataNodes: ReadonlyMap<string, string>;
  readonly trustedCertificates: string | undefined;
  readonly timeoutMillis: number;
  readonly retryMillis: number;
}

const key = (name: string): string => `firesteel.hdfs.${name}`;

function systemUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return undefined;
  }
}

function dataNodeMap(conf: Options): Map<string, string> {
  return new Map(
    splitList(conf.get(key('dataNodes'))).map((pair) => {
      const [, from, to] = /^([^=\s]+)\s*=\s*([^=\s/@]+)$/.exec(pair) ?? [];
      if (from && to && URL.canParse(`http://${to}`)) return [from.toLowerCase(), to];
      throw conf.invalid(key('dataNodes'), 'pairs such as datanode1=10.0.0.5,datanode2:9864=localhost:19864');
    }),
  );
}

async function readCertificates(file: string | undefined): Promise<string | undefined> {
  if (file === undefined) return undefined;
  return readFile(file, 'utf8').catch((error) => {
    throw localFileError(`read ${file}, which ${key('caFile')} names`, error);
  });
}

export async function configFor(url: HdfsUrl, conf: Options, env: NodeJS.ProcessEnv): Promise<HdfsConfig> {
  const gatewayNames = (conf.get(key('gatewayPath')) ?? '').split('/').filter(Boolean);
  return {
    origins: await resolveOrigins(url, conf, env),
    gatewayPath: gatewayNames.map((name) => `/${encodeURIComponent(name)}`).join(''),
    user: url.user || conf.get(key('user')) || env.HADOOP_USER_NAME || systemUser(),
    password: conf.get(key('password')),
    delegationToken: conf.get(key('delegationToken'))?.trim(),
    proxyUser: conf.get(key('proxyUser')) || env.HADOOP_PROXY_USER || undefined,
    dataNodes: dataNodeMap(conf),
    trustedCertificates: await readCertificates(conf.get(key('caFile'))),
    timeoutMillis: 1000 * conf.integer(key('timeoutSeconds'), 60, 1),
    retryMillis: 1000 * conf.integer(key('retrySeconds'), 30, 0),
  };
}
