import { posix } from 'node:path';
import { invalidArgument } from 'firesteel/connector';
import type { HadoopConf } from '../hadoop-conf.ts';
import { splitList } from '../support.ts';

export interface HdfsUrl {
  readonly scheme: string;
  readonly user: string | undefined;
  /** A host, with or without a port, or a name service. Empty for the default file system. */
  readonly authority: string;
  readonly path: string;
}

const WEB = {
  http: { key: 'dfs.namenode.http-address', port: '9870' },
  https: { key: 'dfs.namenode.https-address', port: '9871' },
} as const;

const URL_PARTS = /^(\w+):(?:\/\/(?:([^/]*)@)?([^/]*))?(.*)$/s;
const HOST_AND_PORT = /^([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?$/i;

/** As in Hadoop, the path is taken as it stands: `%`, `?` and `#` have no meaning of a URL's. */
export function parseHdfsUrl(url: string): HdfsUrl {
  const [, scheme = '', user, authority = '', path = ''] = URL_PARTS.exec(url) ?? [];
  // A password with a slash in it ends the authority early.
  if (user?.includes(':') || (/:(?!\d+$)[^\]]*$/.test(authority) && path.includes('@'))) {
    throw invalidArgument('An HDFS URL cannot hold a password.', 'Set firesteel.hdfs.password instead.');
  }
  const normal = posix.normalize(`/${path}`);
  return { scheme: scheme.toLowerCase(), user, authority, path: normal === '/' ? normal : normal.replace(/\/$/, '') };
}

function splitAddress(address: string): { host: string; port: string | undefined } {
  const [, host, port] = HOST_AND_PORT.exec(address) ?? [];
  if (host !== undefined && Number(port ?? 0) < 65_536 && URL.canParse(`http://${host}`)) return { host, port };
  throw invalidArgument(`'${address}' is not the address of a NameNode.`, 'Write it as webhdfs://host:9870/path.');
}

/** The endings of the keys of each NameNode in a name service. */
function nameNodeSuffixes(hadoop: HadoopConf, service: string): string[] {
  const ids = splitList(hadoop(`dfs.ha.namenodes.${service}`));
  if (ids.length > 0) return ids.map((id) => `.${service}.${id}`);
  return splitList(hadoop('dfs.nameservices')).includes(service) ? [`.${service}`] : [];
}

function webOrigin(hadoop: HadoopConf, protocol: keyof typeof WEB, suffix: string, rpcAddress?: string): string {
  const key = WEB[protocol].key + suffix;
  const configured = hadoop(key);
  const web = configured === undefined ? undefined : splitAddress(configured);
  const rpc = rpcAddress ?? hadoop(`dfs.namenode.rpc-address${suffix}`);
  // The wildcard is where the server listens, and no address to call.
  const host = web && web.host !== '0.0.0.0' ? web.host : rpc && splitAddress(rpc).host;
  if (!host) throw invalidArgument(`Hadoop's configuration gives no host in ${key}.`);
  return `${protocol}://${host}:${web?.port ?? WEB[protocol].port}`;
}

/** `hdfs://` names the RPC port, which serves no HTTP, so the web address comes from the configuration. */
function originOfRpcAddress(hadoop: HadoopConf, protocol: keyof typeof WEB, authority: string): string {
  const { host, port = '8020' } = splitAddress(authority);
  const suffixes = splitList(hadoop('dfs.nameservices')).flatMap((service) => nameNodeSuffixes(hadoop, service));
  const suffix = suffixes.find((ending) => hadoop(`dfs.namenode.rpc-address${ending}`) === `${host}:${port}`);
  if (suffix !== undefined) return webOrigin(hadoop, protocol, suffix, authority);
  // The configuration may describe another cluster than the one that the URL names.
  const own = hadoop('dfs.namenode.rpc-address') ?? parseHdfsUrl(hadoop('fs.defaultFS') ?? '').authority;
  const web = splitAddress(hadoop(WEB[protocol].key) ?? host);
  const isOwn = own === '' || [host, '0.0.0.0'].includes(splitAddress(own).host);
  if (isOwn && own !== '') return webOrigin(hadoop, protocol, '', authority);
  const isSameHost = web.host === host || (isOwn && web.host === '0.0.0.0');
  return `${protocol}://${host}:${(isSameHost && web.port) || WEB[protocol].port}`;
}

/** The `http(s)://host:port` of each NameNode that may serve a URL. */
export function resolveOrigins(url: HdfsUrl, hadoop: HadoopConf): string[] {
  const { scheme, authority } = url;
  const isRpc = scheme === 'hdfs';
  const asWritten = scheme === 'swebhdfs' ? 'https' : 'http';
  if (!isRpc && /:\d+$/.test(authority)) {
    const { host, port } = splitAddress(authority);
    return [`${asWritten}://${host}:${port}`];
  }
  if (authority === '') {
    const fallback = parseHdfsUrl(hadoop('fs.defaultFS') ?? '');
    if (!/^(s?web)?hdfs$/.test(fallback.scheme) || fallback.authority === '') {
      const hint = 'Write webhdfs://host:9870/path, or set HADOOP_CONF_DIR or spark.hadoop.fs.defaultFS.';
      throw invalidArgument(`${scheme}://${url.path} names no host, and fs.defaultFS names no HDFS.`, hint);
    }
    if (isRpc || fallback.scheme !== 'hdfs') return resolveOrigins(fallback, hadoop);
    return originsOf(hadoop, asWritten, fallback.authority);
  }
  const protocol = isRpc && hadoop('dfs.http.policy')?.toUpperCase() === 'HTTPS_ONLY' ? 'https' : asWritten;
  return originsOf(hadoop, protocol, authority);
}

function originsOf(hadoop: HadoopConf, protocol: keyof typeof WEB, authority: string): string[] {
  const suffixes = nameNodeSuffixes(hadoop, authority);
  if (suffixes.length === 0) return [originOfRpcAddress(hadoop, protocol, authority)];
  return suffixes.map((suffix) => webOrigin(hadoop, protocol, suffix));
}
