import { cp, mkdir, writeFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { javaTool, jvmFlags } from '../java.ts';
import { mavenClassPath } from '../maven.ts';
import type { Daemon, Deployment, Site } from '../native.ts';
import { answersWith, freePort, HOST, isListening } from '../network.ts';
import type { Settings } from '../service.ts';
import { xmlElements } from '../xml.ts';

const VERSION = '3.5.0';
const ARTIFACTS = ['common', 'hdfs', 'hdfs-client'].map((part) => `org.apache.hadoop:hadoop-${part}:${VERSION}`);
const NAME_SERVICE = 'firesteel';

const LOG_SETTINGS = `log4j.rootLogger=WARN,console
log4j.appender.console=org.apache.log4j.ConsoleAppender
log4j.appender.console.layout=org.apache.log4j.TTCCLayout
`;

interface NameNode {
  readonly id: string;
  readonly httpPort: number;
  readonly rpcPort: number;
  readonly storage: string;
}

const webUrl = ({ httpPort }: NameNode): string => `http://${HOST}:${httpPort}`;
const rpcUrl = ({ rpcPort }: NameNode): string => `hdfs://${HOST}:${rpcPort}`;

const reports = (node: NameNode, bean: string, expected: RegExp): Promise<boolean> =>
  answersWith(`${webUrl(node)}/jmx?qry=Hadoop:service=NameNode,name=${bean}`, expected);

function nameNodeSettings(node: NameNode, suffix: string): Settings {
  return {
    [`dfs.namenode.rpc-address${suffix}`]: `${HOST}:${node.rpcPort}`,
    [`dfs.namenode.http-address${suffix}`]: `${HOST}:${node.httpPort}`,
    [`dfs.namenode.name.dir${suffix}`]: pathToFileURL(node.storage).href,
  };
}

function pairSettings(nodes: readonly NameNode[], directory: string): Settings {
  return {
    'fs.defaultFS': `hdfs://${NAME_SERVICE}`,
    'dfs.nameservices': NAME_SERVICE,
    [`dfs.ha.namenodes.${NAME_SERVICE}`]: nodes.map(({ id }) => id).join(),
    // A DataNode is a client of the name service when it serves WebHDFS.
    [`dfs.client.failover.proxy.provider.${NAME_SERVICE}`]:
      'org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider',
    // On one machine a shared directory does the work of JournalNodes.
    'dfs.namenode.shared.edits.dir': pathToFileURL(join(directory, 'edits')).href,
    ...Object.fromEntries(
      nodes.flatMap((node) => Object.entries(nameNodeSettings(node, `.${NAME_SERVICE}.${node.id}`))),
    ),
  };
}

async function writeConfiguration({ directory, options }: Site, topology: Settings): Promise<string> {
  const settings = {
    'hadoop.tmp.dir': directory,
    'dfs.replication': 1,
    'dfs.permissions.enabled': true,
    'dfs.datanode.hostname': HOST,
    'dfs.datanode.address': `${HOST}:${await freePort()}`,
    'dfs.datanode.http.address': `${HOST}:${await freePort()}`,
    'dfs.datanode.ipc.address': `${HOST}:${await freePort()}`,
    'dfs.namenode.datanode.registration.ip-hostname-check': false,
    'dfs.namenode.safemode.extension': 0,
    'dfs.namenode.fs-limits.min-block-size': 0,
    // Closing a file otherwise sleeps 400 ms whenever it outruns the DataNode's report.
    'dfs.client.block.write.locateFollowingBlock.initial.delay.ms': 20,
    'dfs.client.block.write.locateFollowingBlock.retries': 12,
    ...topology,
    ...options.settings,
  };
  const properties = Object.entries(settings).map(
    ([name, value]) => `<property>${xmlElements({ name, value })}</property>`,
  );
  const conf = join(directory, 'conf');
  // The jars lack the status pages, and the daemons only need their folders to exist.
  for (const app of ['hdfs', 'datanode', 'static']) await mkdir(join(conf, 'webapps', app), { recursive: true });
  for (const file of ['core-site.xml', 'hdfs-site.xml']) {
    await writeFile(join(conf, file), `<configuration>${properties.join('\n')}</configuration>`);
  }
  await writeFile(join(conf, 'log4j.properties'), LOG_SETTINGS);
  return conf;
}

/** Gives every user a place to write, as on most clusters. */
export async function makeTmpDirectory(url: string, superuser: string): Promise<void> {
  const query = new URLSearchParams({ op: 'MKDIRS', permission: '1777', 'user.name': superuser });
  const response = await fetch(`${url}/webhdfs/v1/tmp?${query}`, { method: 'PUT' });
  const body = await response.text();
  if (!response.ok) throw new Error(`Cannot create /tmp on ${url}: ${body}`);
}

export async function hdfs(site: Site): Promise<Deployment> {
  const { directory, options } = site;
  const jars = await mavenClassPath('hadoop', ARTIFACTS, { log: options.log });
  const nameNode = async (id: string, httpPort: number): Promise<NameNode> => ({
    id,
    httpPort,
    rpcPort: await freePort(),
    storage: join(directory, id),
  });
  const first = await nameNode('namenode-0', site.port);
  const second = options.highAvailability ? await nameNode('namenode-1', await freePort()) : undefined;
  const nodes = second ? [first, second] : [first];
  const conf = await writeConfiguration(
    site,
    second ? pairSettings(nodes, directory) : { 'fs.defaultFS': rpcUrl(first), ...nameNodeSettings(first, '') },
  );

  const java = [
    await javaTool('java'),
    `-Xmx${options.heap ?? '384m'}`,
    ...jvmFlags(options),
    '--add-opens=java.base/java.lang=ALL-UNNAMED',
    `-Djava.io.tmpdir=${directory}`,
    '-cp',
    [conf, jars].join(delimiter),
  ];
  const hadoop = (main: string, ...args: string[]): string[] => [...java, `org.apache.hadoop.hdfs.${main}`, ...args];
  const nameNodeCommand = ({ id }: NameNode): string[] =>
    hadoop('server.namenode.NameNode', ...(second ? [`-Ddfs.ha.namenode.id=${id}`] : []));

  await site.run({ argv: [...nameNodeCommand(first), '-format', '-nonInteractive'] });
  if (second) await cp(first.storage, second.storage, { recursive: true });

  async function failOverTo(index: number): Promise<void> {
    const target = nodes[index];
    if (!target) throw new Error(`There is no NameNode ${index}: choose 0 or 1.`);
    for (const other of nodes.filter((node) => node !== target)) {
      if (await reports(other, 'NameNodeStatus', /"State" : "active"/)) {
        await site.run({ argv: hadoop('tools.DFSHAAdmin', '-transitionToStandby', other.id) });
      }
    }
    // Without --forceactive it would insist on reaching the other NameNode, which may be dead.
    await site.run({ argv: hadoop('tools.DFSHAAdmin', '-transitionToActive', '--forceactive', target.id) });
  }

  const servesFiles = async (node: NameNode): Promise<boolean> =>
    (await reports(node, 'FSNamesystemState', /"NumLiveDataNodes" : 1/)) &&
    (await reports(node, 'FSNamesystemState', /"FSState" : "Operational"/));
  const dataNode: Daemon = {
    name: 'datanode',
    argv: hadoop('server.datanode.DataNode'),
    isReady: async () => (await Promise.all(nodes.map(servesFiles))).every(Boolean),
  };
  const nameNodes = nodes.map(
    (node): Daemon => ({ name: node.id, argv: nameNodeCommand(node), isReady: () => isListening(node.rpcPort) }),
  );

  return {
    endpoints: {
      url: webUrl(first),
      description: `Hadoop ${VERSION}`,
      nameNodeUrls: nodes.map(webUrl),
      rpcUrl: rpcUrl(first),
      ...(second && { failOverTo }),
    },
    stages: [[...nameNodes, dataNode]],
    async afterStart(): Promise<void> {
      if (second) await failOverTo(0);
      await makeTmpDirectory(webUrl(first), userInfo().username);
    },
  };
}
