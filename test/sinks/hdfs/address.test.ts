// Addresses are only worked out here. None is called.
import { writeFileSync } from 'node:fs';
import { afterAll, expect, it } from 'vitest';
import { parseHdfsUrl } from '../../../sinks/hdfs/address.ts';
import { configFor } from '../../../sinks/hdfs/config.ts';
import { Options } from '../../../src/core/options.ts';
import { failure, removeTemporaryPaths, tree } from '../../storage/support.ts';
import { siteXml } from './servers.ts';

afterAll(removeTemporaryPaths);

const config = async (url, conf = {}, env = {}) => configFor(parseHdfsUrl(url), new Options(Object.entries(conf)), env);

function confFolder(files) {
  const folder = tree();
  for (const [name, text] of Object.entries(files)) writeFileSync(`${folder}/${name}`, text);
  return { HADOOP_CONF_DIR: folder };
}

const SINGLE = { 'fs.defaultFS': 'hdfs://nn:9000', 'dfs.namenode.http-address': '0.0.0.0:50070' };
const PAIR = {
  'fs.defaultFS': 'hdfs://lake',
  'dfs.nameservices': 'lake',
  'dfs.ha.namenodes.lake': 'a, b',
  'dfs.namenode.rpc-address.lake.a': 'one:8020',
  'dfs.namenode.rpc-address.lake.b': 'two:8020',
  'dfs.namenode.http-address.lake.b': 'two-web:50070',
};

it.each([
  ['webhdfs://nn:14000/x', {}, 'http://nn:14000'],
  ['webhdfs://[::1]:9870/x', {}, 'http://[::1]:9870'],
  ['swebhdfs://nn/x', {}, 'https://nn:9871'],
  ['hdfs://nn:8020/x', {}, 'http://nn:9870'],
  ['hdfs://nn:9000/x', SINGLE, 'http://nn:50070'],
  ['hdfs:///x', SINGLE, 'http://nn:50070'],
  ['webhdfs:/x', SINGLE, 'http://nn:50070'],
  ['hdfs://other:9000/x', { ...SINGLE, 'dfs.namenode.http-address': 'nn:50070' }, 'http://other:9870'],
  ['hdfs://nn/x', { 'dfs.namenode.http-address': 'nn:1234' }, 'http://nn:1234'],
  ['hdfs:///x', PAIR, 'http://one:9870,http://two-web:50070'],
  ['hdfs://two/x', PAIR, 'http://two-web:50070'],
  ['hdfs://lake/x', { ...PAIR, 'dfs.http.policy': 'HTTPS_ONLY' }, 'https://one:9871,https://two:9871'],
])('finds %s under %j', async (url, site, origins) => {
  expect((await config(url, {}, confFolder({ 'hdfs-site.xml': siteXml(site) }))).origins.join()).toBe(origins);
  const settings = Object.fromEntries(Object.entries(site).map(([key, value]) => [`spark.hadoop.${key}`, value]));
  expect((await config(url, settings)).origins.join()).toBe(origins);
});

it('follows includes and variables, and ignores comments', async () => {
  const env = confFolder({
    'core-site.xml': `\uFEFF<configuration xmlns:xi="http://www.w3.org/2001/XInclude"><xi:include href="more.xml"/>
      <!-- <property><name>master</name><value>old</value></property> --></configuration>`,
    'more.xml': siteXml({ 'fs.defaultFS': `hdfs://\${master}`, master: `\${env.MASTER:-none}` }),
  });
  expect((await config('hdfs:///x', {}, { ...env, MASTER: 'nn' })).origins).toEqual(['http://nn:9870']);
});

it('reads a site file in UTF-16', async () => {
  const env = confFolder({ 'core-site.xml': Buffer.from(`\uFEFF${siteXml(SINGLE)}`, 'utf16le') });
  expect((await config('hdfs:///x', {}, env)).origins).toEqual(['http://nn:50070']);
});

it('takes the user from the URL, then the setting, then the environment', async () => {
  const [conf, env] = [{ 'firesteel.hdfs.user': 'b' }, { HADOOP_USER_NAME: 'c' }];
  const configs = [config('hdfs://a@nn/', conf, env), config('hdfs://nn/', conf, env), config('hdfs://nn/', {}, env)];
  expect((await Promise.all(configs)).map(({ user }) => user)).toEqual(['a', 'b', 'c']);
});

it('names what is wrong, and never a password', async () => {
  const messageFor = async (...args) => (await failure(config(...args))).message;
  expect(await messageFor('hdfs:///x')).toContain('names no host');
  expect(await messageFor('webhdfs://nn:99999/x')).toContain('not the address of a NameNode');
  expect(await messageFor('hdfs://nn/', {}, confFolder({ 'core-site.xml': '<a><b></a>' }))).toContain('not valid XML');
  expect(await messageFor('hdfs://nn/', { 'firesteel.hdfs.dataNodes': 'dn' })).toContain('pairs such as');
  for (const url of ['swebhdfs://me:s3cret@knox/x', 'swebhdfs://me:s3cret/1@knox/x']) {
    expect(await messageFor(url)).toMatch(/^(?!.*s3cret).*cannot hold a password/s);
  }
});
