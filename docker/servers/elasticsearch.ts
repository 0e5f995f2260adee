import { join } from 'node:path';
import { cached } from '../cache.ts';
import { javaTool } from '../java.ts';
import { fetchArtifacts } from '../maven.ts';
import type { Deployment, Site } from '../native.ts';
import { HOST } from '../network.ts';
import { configure, environment, searchNode, unpack } from './search-node.ts';
import { addSecurityAnalysis } from './security-analysis.ts';

const VERSION = '8.19.14';
const DISTRIBUTION = `org.elasticsearch.distribution.integ-test-zip:elasticsearch:${VERSION}:zip`;
const KEY_STORE = { file: 'http.p12', password: 'throwaway' };

const TLS_SETTINGS = {
  'xpack.security.http.ssl.enabled': true,
  'xpack.security.http.ssl.keystore.path': KEY_STORE.file,
  'xpack.security.http.ssl.keystore.password': KEY_STORE.password,
};

async function makeCertificate({ directory, run }: Site, home: string): Promise<string> {
  const certificateFile = join(directory, 'http.pem');
  const keytool = await javaTool('keytool');
  const store = ['-keystore', join(home, 'config', KEY_STORE.file), '-storepass', KEY_STORE.password];
  const subject = ['-dname', 'CN=localhost', '-ext', `SAN=ip:${HOST},dns:localhost`];
  await run({ argv: [keytool, '-genkeypair', '-keyalg', 'EC', ...subject, ...store] });
  await run({ argv: [keytool, '-exportcert', '-rfc', '-file', certificateFile, ...store] });
  return certificateFile;
}

export async function elasticsearch(site: Site): Promise<Deployment> {
  const { login, tls, log } = site.options;
  if (tls && !login) throw new Error('Elasticsearch serves TLS only with security on: give `login` too.');
  const installed = await cached(
    'elasticsearch',
    [DISTRIBUTION],
    async (installation) => {
      await fetchArtifacts(installation, [DISTRIBUTION], false);
      await unpack(installation, 'elasticsearch', VERSION);
    },
    log,
  );
  const home = await configure(site, 'elasticsearch', installed, {
    'xpack.security.enabled': login !== undefined,
    ...(tls && TLS_SETTINGS),
  });
  if (login) {
    await addSecurityAnalysis(site, home, VERSION);
    const useradd = [join(home, 'bin', 'elasticsearch-users'), 'useradd', login.username];
    const env = await environment(site, 'elasticsearch');
    await site.run({ argv: [...useradd, '-p', login.password, '-r', 'superuser'], env });
  }
  const trust = tls ? { certificateFile: await makeCertificate(site, home) } : {};
  const url = `${tls ? 'https' : 'http'}://${HOST}:${site.port}`;
  const access = { ...trust, auth: login && `${login.username}:${login.password}` };
  return {
    endpoints: { url, description: `Elasticsearch ${VERSION}`, ...trust },
    stages: [[await searchNode(site, 'elasticsearch', url, access)]],
  };
}
