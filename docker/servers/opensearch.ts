import { mkdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached, type Installation } from '../cache.ts';
import { fetchArtifacts } from '../maven.ts';
import type { Deployment, Site } from '../native.ts';
import { HOST } from '../network.ts';
import { configure, moduleDescriptor, searchNode, unpack } from './search-node.ts';

const VERSION = '2.19.6';
const DISTRIBUTION = `org.opensearch.distribution.integ-test-zip:opensearch:${VERSION}:zip`;

/** Maven has a module's jars but not its folder, so each folder is put together here. */
interface Module {
  readonly name: string;
  readonly className: string;
  readonly artifacts: readonly string[];
  readonly extendsPainless?: boolean;
  readonly permissions?: readonly string[];
}

const plugin = (name: string): string => `org.opensearch.plugin:${name}:${VERSION}`;

const MODULES: readonly Module[] = [
  {
    name: 'lang-painless',
    className: 'org.opensearch.painless.PainlessPlugin',
    artifacts: [
      plugin('lang-painless'),
      plugin('opensearch-scripting-painless-spi'),
      'org.antlr:antlr4-runtime:4.11.1',
      ...['asm', 'asm-analysis', 'asm-commons', 'asm-tree', 'asm-util'].map((name) => `org.ow2.asm:${name}:9.7`),
    ],
    permissions: ['createClassLoader', 'getClassLoader'],
  },
  {
    name: 'analysis-common',
    className: 'org.opensearch.analysis.common.CommonAnalysisPlugin',
    artifacts: [plugin('analysis-common')],
    extendsPainless: true,
  },
  { name: 'geo', className: 'org.opensearch.geo.GeoModulePlugin', artifacts: [plugin('geo')] },
  {
    name: 'ingest-common',
    className: 'org.opensearch.ingest.common.IngestCommonPlugin',
    artifacts: [
      plugin('ingest-common'),
      `org.opensearch:opensearch-grok:${VERSION}`,
      `org.opensearch:opensearch-dissect:${VERSION}`,
      'org.jruby.joni:joni:2.2.1',
      'org.jruby.jcodings:jcodings:1.0.58',
    ],
    extendsPainless: true,
  },
];

const ARTIFACTS = [DISTRIBUTION, ...MODULES.flatMap(({ artifacts }) => artifacts)];

async function assemble(module: Module, fetched: string, home: string): Promise<void> {
  const folder = join(home, 'modules', module.name);
  await mkdir(folder);
  for (const artifact of module.artifacts) {
    const jar = `${artifact.split(':').slice(1).join('-')}.jar`;
    await rename(join(fetched, jar), join(folder, jar));
  }
  const descriptor = [
    moduleDescriptor('opensearch', VERSION, { ...module, java: 11 }),
    `extended.plugins=${module.extendsPainless ? 'lang-painless' : ''}`,
  ];
  await writeFile(join(folder, 'plugin-descriptor.properties'), descriptor.join('\n'));
  if (module.permissions) {
    const grants = module.permissions.map((name) => `permission java.lang.RuntimePermission "${name}";`);
    await writeFile(join(folder, 'plugin-security.policy'), `grant { ${grants.join(' ')} };`);
  }
}

async function install(installation: Installation): Promise<void> {
  await fetchArtifacts(installation, ARTIFACTS, false);
  const home = await unpack(installation, 'opensearch', VERSION);
  for (const module of MODULES) await assemble(module, installation.directory, home);
}

export async function opensearch(site: Site): Promise<Deployment> {
  const installed = await cached('opensearch', [DISTRIBUTION, JSON.stringify(MODULES)], install, site.options.log);
  await configure(site, 'opensearch', installed, {});
  const url = `http://${HOST}:${site.port}`;
  return {
    endpoints: { url, description: `OpenSearch ${VERSION}` },
    stages: [[await searchNode(site, 'opensearch', url)]],
  };
}
