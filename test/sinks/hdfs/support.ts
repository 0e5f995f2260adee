import { randomUUID } from 'node:crypto';
import { userInfo } from 'node:os';
import { startFaultProxy } from '../../support/fault-proxy.ts';

export const superuser = userInfo().username;

export const asHdfsUrl = (httpUrl) => httpUrl.replace(/^http(s?)/, '$1webhdfs');

/** A call that does not go through our client. */
export async function admin(httpUrl, method, path, parameters) {
  const query = new URLSearchParams({ 'user.name': superuser, ...parameters });
  const response = await fetch(`${httpUrl}/webhdfs/v1${path}?${query}`, {
    method,
    headers: { 'x-xsrf-header': 'test' },
  });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return text && JSON.parse(text);
}

/** Paths that no other test uses, all under `root`. */
export function testPaths() {
  const root = `/tmp/firesteel-test-${randomUUID()}`;
  let count = 0;
  return { root, next: () => `${root}/${count++}` };
}

async function uploadRedirect(httpUrl) {
  return new URL((await admin(httpUrl, 'PUT', '/tmp/never-made', { op: 'CREATE', noredirect: true })).Location);
}

/** For real Spark, whose own WebHDFS client lacks a class in 4.2. */
export const rpcUrlOf = async (httpUrl) =>
  `hdfs://${(await uploadRedirect(httpUrl)).searchParams.get('namenoderpcaddress')}`;

/** Fault proxies before a NameNode and before its one DataNode. */
export async function proxied(httpUrl) {
  const realDataNode = (await uploadRedirect(httpUrl)).origin;
  const [nameNode, dataNode] = await Promise.all([httpUrl, realDataNode].map((url) => startFaultProxy(url)));
  const redirectTo = (origin) => {
    nameNode.rewrite = (reply) => {
      const location = reply.headers?.location?.replace(realDataNode, origin);
      return location ? { ...reply, headers: { ...reply.headers, location } } : reply;
    };
  };
  redirectTo(dataNode.url);
  const close = () => Promise.all([nameNode.close(), dataNode.close()]);
  return { nameNode, dataNode, redirectTo, close, url: asHdfsUrl(nameNode.url) };
}

export const ODD_NAMES = ['a b', 'a+b', 'a%b', 't=10%3A00', 'a;b', 'a?b#c&d', 'é日本😀', 'a[1]{x}*', 'a\\b'];
