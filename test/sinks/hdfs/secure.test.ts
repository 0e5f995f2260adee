import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { failure, newJob, read, removeTemporaryPaths, tree, write } from '../../storage/support.ts';
import { orSkip } from '../../support/services.ts';
import { kerberosPackage, startSecureHdfs } from './servers.ts';
import { asHdfsUrl } from './support.ts';

const project = await orSkip('the kerberos package', kerberosPackage());
const server = project && (await orSkip('HDFS with Kerberos', startSecureHdfs(tree())));
const workingDirectory = process.cwd();

afterAll(async () => {
  process.chdir(workingDirectory);
  vi.unstubAllEnvs();
  await server?.stop();
  removeTemporaryPaths();
});

describe.skipIf(!server)('HDFS with Kerberos', () => {
  const url = server && asHdfsUrl(server.url);

  function logIn(keytab) {
    process.chdir(project);
    vi.stubEnv('KRB5_CONFIG', server.krb5Conf);
    vi.stubEnv('KRB5_CLIENT_KTNAME', keytab);
    vi.stubEnv('KRB5CCNAME', `FILE:${tree()}/tickets`);
  }

  /** A call that does not go through our client. */
  async function ask(path, query) {
    const kerberos = createRequire(join(project, 'index.js'))('kerberos');
    const client = await kerberos.initializeClient('HTTP@127.0.0.1', { mechOID: kerberos.GSS_MECH_OID_SPNEGO });
    const headers = { authorization: `Negotiate ${await client.step('')}` };
    return (await fetch(`${server.url}/webhdfs/v1${path}?${query}`, { headers })).json();
  }

  beforeAll(async () => {
    logIn(server.keytab);
    await vi.waitFor(() => write(`${url}/data`, 'overwrite', ['x', 'y']), { timeout: 120_000, interval: 500 });
  });

  it('reads what it wrote with a ticket, whatever the user setting says', async () => {
    logIn(server.keytab);
    expect(await read(`${url}/data`, { job: newJob({ 'firesteel.hdfs.user': 'other' }) })).toEqual(['x', 'y']);
    expect((await ask('/data', 'op=GETFILESTATUS')).FileStatus.owner).toMatch(/^(hdfs|HTTP)$/);
  });

  it('acts for a proxy user', async () => {
    logIn(server.keytab);
    await write(`${url}/proxied`, 'overwrite', ['x'], { job: newJob({ 'firesteel.hdfs.proxyUser': 'analyst' }) });
    const { FileStatuses } = await ask('/proxied', 'op=LISTSTATUS');
    expect(FileStatuses.FileStatus.map(({ owner }) => owner)).toEqual(['analyst', 'analyst']);
  });

  it('works with a delegation token and no ticket, and keeps a wrong token out of its message', async () => {
    logIn(server.keytab);
    const token = (await ask('/', 'op=GETDELEGATIONTOKEN')).Token.urlString;
    logIn('/no/keytab');
    const job = newJob({ 'firesteel.hdfs.delegationToken': token });
    await write(`${url}/by-token`, 'overwrite', ['z'], { job });
    expect(await read(`${url}/by-token`, { job })).toEqual(['z']);

    const wrong = `${token.slice(0, 30)}${token[30] === 'A' ? 'B' : 'A'}${token.slice(31)}`;
    const error = await failure(read(`${url}/data`, { job: newJob({ 'firesteel.hdfs.delegationToken': wrong }) }));
    expect(error.message).toContain('[HDFS_AUTHENTICATION_FAILED]');
    expect(error.stack).not.toContain(wrong.slice(0, 20));
  });

  it('says what to do without a ticket, and without the package', async () => {
    logIn('/no/keytab');
    expect((await failure(read(`${url}/data`))).message).toMatch(/No Kerberos ticket for HTTP@127.0.0.1.*Run kinit/s);
    process.chdir(tree());
    expect((await failure(read(`${url}/data`))).message).toContain('npm install kerberos');
  });

  it('speaks HTTPS to a server whose authority it is told to trust', async () => {
    logIn(server.keytab);
    const secure = `${asHdfsUrl(server.httpsUrl)}/over-tls`;
    expect((await failure(read(secure))).message).toMatch(/self.signed.*firesteel.hdfs.caFile/s);
    const job = newJob({ 'firesteel.hdfs.caFile': server.caFile });
    await write(secure, 'overwrite', ['x'.repeat(3_000_000)], { job });
    expect((await read(secure, { job }))[0]).toHaveLength(3_000_000);
    expect((await failure(read(secure.replace('swebhdfs', 'webhdfs')))).message).toContain('swebhdfs://');
  });
});
