// The parts of Hadoop that only these tests need: HttpFS, a KDC, and an HDFS that demands Kerberos.
import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { delimiter, dirname, join } from 'node:path';
import { cached } from '../../../docker/cache.ts';
import { javaTool, mavenClassPath } from '../../../docker/index.ts';
import { jvmFlags } from '../../../docker/java.ts';
import { startNative } from '../../../docker/native.ts';
import { answersWith, freePort, HOST, isListening } from '../../../docker/network.ts';
import { run } from '../../../docker/processes.ts';
import { hdfs } from '../../../docker/servers/hdfs.ts';
import { xmlElements } from '../../../docker/xml.ts';
import { superuser } from './support.ts';

// Hadoop 3.5.0 has no HttpFS jar on Maven Central.
const httpFsJars = () =>
  mavenClassPath(
    'httpfs',
    ['httpfs', 'client'].map((part) => `org.apache.hadoop:hadoop-hdfs-${part}:3.4.1`),
  );

const java = async (...classPath) => [
  await javaTool('java'),
  '-Xmx256m',
  '--add-opens=java.base/java.lang=ALL-UNNAMED',
  ...jvmFlags({}),
  '-cp',
  classPath.join(delimiter),
];

export function siteXml(settings) {
  const properties = Object.entries(settings).map(
    ([name, value]) => `<property>${xmlElements({ name, value })}</property>`,
  );
  return `<?xml version="1.0"?>\n<configuration>${properties.join('\n')}</configuration>`;
}

export async function setSafeMode(rpcUrl, action, directory) {
  const argv = [...(await java(await httpFsJars())), 'org.apache.hadoop.hdfs.tools.DFSAdmin', '-fs', rpcUrl];
  await run({ argv: [...argv, '-safemode', action] }, directory, join(directory, 'dfsadmin.log'));
}

/** What the NameNode must be started with, to let HttpFS act for users. */
export const TRUSTS_HTTPFS = {
  [`hadoop.proxyuser.${superuser}.hosts`]: '*',
  [`hadoop.proxyuser.${superuser}.users`]: '*',
};

export async function startHttpFs(rpcUrl) {
  const recipe = async ({ directory, port }) => {
    const url = `http://${HOST}:${port}`;
    await writeFile(join(directory, 'core-site.xml'), siteXml({ 'fs.defaultFS': rpcUrl }));
    const hdfsSite = { 'dfs.replication': 1, 'dfs.client.block.write.locateFollowingBlock.initial.delay.ms': 20 };
    await writeFile(join(directory, 'hdfs-site.xml'), siteXml(hdfsSite));
    await writeFile(
      join(directory, 'httpfs-site.xml'),
      siteXml({ 'httpfs.http.hostname': HOST, 'httpfs.http.port': port }),
    );
    await writeFile(join(directory, 'httpfs-signature.secret'), 'test');
    await mkdir(join(directory, 'webapps', 'static'), { recursive: true });
    const folders = ['home', 'config', 'log', 'temp'].map((kind) => `-Dhttpfs.${kind}.dir=${directory}`);
    const argv = [...(await java(directory, await httpFsJars())), ...folders];
    argv.push('org.apache.hadoop.fs.http.server.HttpFSServerWebServer');
    const isReady = () => answersWith(`${url}/webhdfs/v1/?op=GETFILESTATUS&user.name=${superuser}`, /FileStatus/);
    return { endpoints: { url, description: 'HttpFS' }, stages: [[{ name: 'httpfs', argv, isReady }]] };
  };
  return startNative('hdfs', recipe, await freePort(), {});
}

/** A folder with the optional `kerberos` package, built here. That takes a C++ compiler and libkrb5-dev. */
export function kerberosPackage() {
  const spec = 'kerberos@7.0.0';
  return cached('kerberos', [spec], async ({ directory, run }) => {
    await writeFile(join(directory, 'package.json'), '{}');
    const env = { npm_config_build_from_source: 'true', npm_config_nodedir: dirname(dirname(process.execPath)) };
    await run({ argv: ['npm', 'install', '--prefix', directory, spec], env });
    await run({ argv: [process.execPath, '-e', 'require("kerberos")'] });
  });
}

const REALM = 'EXAMPLE.COM';

async function startKdc(directory) {
  const recipe = async ({ port }) => {
    const properties = join(directory, 'kdc.properties');
    await writeFile(properties, `kdc.bind.address=${HOST}\nkdc.port=${port}\n`);
    const argv = await java(await mavenClassPath('minikdc', ['org.apache.hadoop:hadoop-minikdc:3.5.0']));
    const keytab = join(directory, 'all.keytab');
    // A client that is given a keytab logs in as its first principal.
    argv.push('org.apache.hadoop.minikdc.MiniKdc', directory, properties, keytab, `hdfs/${HOST}`, `HTTP/${HOST}`);
    const isReady = async () => existsSync(keytab) && isListening(port);
    const defaults = `default_realm = ${REALM}\nudp_preference_limit = 1\ndns_canonicalize_hostname = false\nrdns = false\ndns_lookup_kdc = false\nqualify_shortname = ""`;
    const realms = `${REALM} = {\nkdc = ${HOST}:${port}\n}`;
    await writeFile(join(directory, 'client.conf'), `[libdefaults]\n${defaults}\n[realms]\n${realms}\n`);
    return {
      endpoints: { url: `${HOST}:${port}`, description: 'MiniKdc' },
      stages: [[{ name: 'kdc', argv, isReady }]],
    };
  };
  return startNative('hdfs', recipe, await freePort(), {});
}

/** HDFS behind Kerberos, on HTTP and HTTPS. Its keytab, certificate and Kerberos settings are made in `directory`. */
export async function startSecureHdfs(directory) {
  const [keytab, krb5Conf, keyStore, caFile] = ['all.keytab', 'client.conf', 'tls.p12', 'ca.pem'].map((name) =>
    join(directory, name),
  );
  const keytool = async (...args) => {
    const argv = [await javaTool('keytool'), ...args, '-alias', 'hdfs', '-keystore', keyStore, '-storepass', 'secret'];
    await run({ argv }, directory, join(directory, 'keytool.log'));
  };
  await keytool('-genkeypair', '-keyalg', 'EC', '-dname', `CN=${HOST}`, '-ext', `san=ip:${HOST}`);
  await keytool('-exportcert', '-rfc', '-file', caFile);
  const kdc = await startKdc(directory);
  const httpsPort = await freePort();
  const settings = {
    'hadoop.security.authentication': 'kerberos',
    'hadoop.http.authentication.type': 'kerberos',
    'hadoop.http.authentication.kerberos.principal': `HTTP/${HOST}@${REALM}`,
    'hadoop.http.authentication.kerberos.keytab': keytab,
    'hadoop.proxyuser.hdfs.hosts': '*',
    'hadoop.proxyuser.hdfs.users': '*',
    'hadoop.proxyuser.HTTP.hosts': '*',
    'hadoop.proxyuser.HTTP.users': '*',
    'dfs.namenode.kerberos.principal': `hdfs/${HOST}@${REALM}`,
    'dfs.namenode.keytab.file': keytab,
    'dfs.datanode.kerberos.principal': `hdfs/${HOST}@${REALM}`,
    'dfs.datanode.keytab.file': keytab,
    'dfs.web.authentication.kerberos.principal': `HTTP/${HOST}@${REALM}`,
    'dfs.web.authentication.kerberos.keytab': keytab,
    'dfs.block.access.token.enable': true,
    'ignore.secure.ports.for.testing': true,
    'dfs.permissions.enabled': false,
    'dfs.http.policy': 'HTTP_AND_HTTPS',
    'dfs.namenode.https-address': `${HOST}:${httpsPort}`,
    'dfs.datanode.https.address': `${HOST}:${await freePort()}`,
  };
  const env = { JAVA_TOOL_OPTIONS: `-Djava.security.krb5.conf=${krb5Conf}` };
  const recipe = async (site) => {
    const { endpoints, stages } = await hdfs({ ...site, run: (command) => site.run({ ...command, env }) });
    const tls = { location: keyStore, password: 'secret', keypassword: 'secret', type: 'pkcs12' };
    const prefixed = Object.entries(tls).map(([key, value]) => [`ssl.server.keystore.${key}`, value]);
    await writeFile(join(site.directory, 'conf', 'ssl-server.xml'), siteXml(Object.fromEntries(prefixed)));
    // The status pages need a login here, so the caller waits for the DataNode by writing.
    const isReady = () => isListening(httpsPort);
    return { endpoints, stages: stages.map((daemons) => daemons.map((daemon) => ({ ...daemon, env, isReady }))) };
  };
  try {
    const server = await startNative('hdfs', recipe, await freePort(), { settings });
    const stop = () => Promise.all([server.stop(), kdc.stop()]);
    return { url: server.url, httpsUrl: `https://${HOST}:${httpsPort}`, keytab, krb5Conf, caFile, stop };
  } catch (error) {
    await kdc.stop();
    throw error;
  }
}
