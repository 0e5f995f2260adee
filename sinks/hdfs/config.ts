import { readFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { localFileError, Options } from 'firesteel/connector';
import { type HadoopConf, loadHadoopConf } from '../hadoop-conf.ts';
import { splitList } from '../support.ts';
import { type HdfsUrl, resolveOrigins } from './address.ts';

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
  /** In Hadoop the client chooses these. What is not configured is left to the server. */
  readonly newFiles: Readonly<Record<'replication' | 'blocksize' | 'umask', number | undefined>>;
}

const key = (name: string): string => `firesteel.hdfs.${name}`;

function dataNodeMap(conf: Options): Map<string, string> {
  return new Map(
    splitList(conf.get(key('dataNodes'))).map((pair) => {
      const [, from, to] = /^([^=\s]+)\s*=\s*([^=\s/@]+)$/.exec(pair) ?? [];
      if (from && to && URL.canParse(`http://${to}`)) return [from.toLowerCase(), to];
      throw conf.invalid(key('dataNodes'), 'pairs such as datanode1=10.0.0.5,datanode2:9864=localhost:19864');
    }),
  );
}

const UMASK = 'fs.permissions.umask-mode';

/** Octal, or the rights that stay, as in `u=rwx,g=rx,o=`. */
function parseUmask(site: Options): number | undefined {
  const text = site.get(UMASK);
  if (text === undefined) return undefined;
  if (/^0?[0-7]{1,3}$/.test(text)) return Number.parseInt(text, 8);
  const rights = /^u=([rwx]*),g=([rwx]*),o=([rwx]*)$/.exec(text)?.slice(1);
  if (!rights) throw site.invalid(UMASK, 'a mask such as 027 or u=rwx,g=rx,o=');
  const bits = rights.flatMap((kept) => [...'rwx'].map((right) => (kept.includes(right) ? 0 : 1)));
  return Number.parseInt(bits.join(''), 2);
}

function newFileSettings(hadoop: HadoopConf): HdfsConfig['newFiles'] {
  const names = ['dfs.replication', 'dfs.blocksize', UMASK];
  const site = new Options(names.flatMap((name) => (hadoop(name) ? [[name, hadoop(name)!] as const] : [])));
  return {
    replication: site.integer('dfs.replication', 0, 1) || undefined,
    blocksize: site.bytes('dfs.blocksize', 0) || undefined,
    umask: parseUmask(site),
  };
}

function systemUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return undefined;
  }
}

async function readCertificates(file: string | undefined): Promise<string | undefined> {
  if (file === undefined) return undefined;
  return readFile(file, 'utf8').catch((error) => {
    throw localFileError(`read ${file}, which ${key('caFile')} names`, error);
  });
}

export async function configFor(url: HdfsUrl, conf: Options, env: NodeJS.ProcessEnv): Promise<HdfsConfig> {
  const gatewayNames = (conf.get(key('gatewayPath')) ?? '').split('/').filter(Boolean);
  const hadoop = await loadHadoopConf(conf, env);
  return {
    origins: resolveOrigins(url, hadoop),
    newFiles: newFileSettings(hadoop),
    gatewayPath: gatewayNames.map((name) => `/${encodeURIComponent(name)}`).join(''),
    user: url.user || conf.get(key('user')) || env.HADOOP_USER_NAME || systemUser(),
    password: conf.get(key('password')) ?? (env.FIRESTEEL_HDFS_PASSWORD || undefined),
    delegationToken: (conf.get(key('delegationToken')) ?? env.FIRESTEEL_HDFS_DELEGATION_TOKEN)?.trim(),
    proxyUser: conf.get(key('proxyUser')) || env.HADOOP_PROXY_USER || undefined,
    dataNodes: dataNodeMap(conf),
    trustedCertificates: await readCertificates(conf.get(key('caFile'))),
    timeoutMillis: 1000 * conf.integer(key('timeoutSeconds'), 60, 1),
    retryMillis: 1000 * conf.integer(key('retrySeconds'), 30, 0),
  };
}
