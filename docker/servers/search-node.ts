import { chmod, chown, cp, mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Installation } from '../cache.ts';
import { javaHome, javaTool, jvmFlags } from '../java.ts';
import type { Daemon, Site } from '../native.ts';
import { type Access, answersWith, freePort, HOST } from '../network.ts';
import type { Settings } from '../service.ts';

// What Elasticsearch and its fork OpenSearch have in common.

type Product = 'elasticsearch' | 'opensearch';

const NOBODY = 65534;

/** Unpacks a fetched distribution as `home` in the installation's directory. */
export async function unpack({ directory, run }: Installation, product: Product, version: string): Promise<string> {
  const unpacked = join(directory, `${product}-${version}`);
  const home = join(directory, 'home');
  await run({ argv: [await javaTool('jar'), 'xf', `${unpacked}.zip`] });
  await rm(`${unpacked}.zip`);
  await rename(unpacked, home);
  for (const script of await readdir(join(home, 'bin'))) await chmod(join(home, 'bin', script), 0o755);
  return home;
}

/** The text of a module's plugin-descriptor.properties, as far as both products share it. */
export function moduleDescriptor(
  product: Product,
  version: string,
  { name, className, java }: Readonly<{ name: string; className: string; java: number }>,
): string {
  return [
    `name=${name}`,
    `description=${name}`,
    `version=${version}`,
    `${product}.version=${version}`,
    `java.version=${java}`,
    `classname=${className}`,
  ].join('\n');
}

/** Gives the node a copy of its own: it writes to its home, and another user may not reach the cache. */
export async function configure(site: Site, product: Product, installed: string, extra: Settings): Promise<string> {
  const home = join(site.directory, 'home');
  await cp(join(installed, 'home'), home, { recursive: true });
  for (const folder of ['logs', 'tmp']) await mkdir(join(home, folder), { recursive: true });
  const settings = {
    'discovery.type': 'single-node',
    'network.host': HOST,
    'http.port': site.port,
    'transport.port': await freePort(),
    // A nearly full disk would otherwise make every index read-only.
    'cluster.routing.allocation.disk.threshold_enabled': false,
    // Outside G1 this breaker counts garbage, and would reject requests at random.
    'indices.breaker.total.use_real_memory': false,
    ...extra,
    ...site.options.settings,
  };
  const heap = site.options.heap ?? '1g';
  const flags = [`-Xms${heap}`, `-Xmx${heap}`, '-XX:-AlwaysPreTouch', `-Djava.io.tmpdir=${join(home, 'tmp')}`];
  // JSON is YAML.
  await writeFile(join(home, 'config', `${product}.yml`), JSON.stringify(settings, undefined, 2));
  await writeFile(join(home, 'config', 'jvm.options'), [...flags, ...jvmFlags(site.options)].join('\n'));
  return home;
}

export async function environment({ directory }: Site, product: Product): Promise<Record<string, string>> {
  const prefix = product === 'elasticsearch' ? 'ES' : 'OPENSEARCH';
  return {
    [`${prefix}_JAVA_HOME`]: await javaHome(),
    [`${prefix}_PATH_CONF`]: join(directory, 'home', 'config'),
    [`${prefix}_TMPDIR`]: join(directory, 'home', 'tmp'),
    CLI_JAVA_OPTS: '-XX:TieredStopAtLevel=1 -XX:-UsePerfData',
  };
}

/** Both servers refuse to run as root, so root hands the directory to `nobody`. */
async function handOver(directory: string): Promise<{ user?: number }> {
  if (process.getuid?.() !== 0) return {};
  for (const entry of ['.', ...(await readdir(directory, { recursive: true }))]) {
    await chown(join(directory, entry), NOBODY, NOBODY);
  }
  return { user: NOBODY };
}

export async function searchNode(site: Site, product: Product, url: string, access?: Access): Promise<Daemon> {
  return {
    name: product,
    argv: [join(site.directory, 'home', 'bin', product)],
    env: await environment(site, product),
    ...(await handOver(site.directory)),
    isReady: () => answersWith(`${url}/_cluster/health`, /"status":"(green|yellow)"/, access),
  };
}
