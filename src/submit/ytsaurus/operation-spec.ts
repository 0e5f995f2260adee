import { existsSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import type { YtClient } from '../../../sinks/ytsaurus/client.ts';
import { cypressPath, isCypressUrl } from '../../../sinks/ytsaurus/paths.ts';
import { Attributed, type YsonMap } from '../../../sinks/ytsaurus/yson/value.ts';
import { SUBMIT_VARIABLE, submittedText } from '../../../src/api/submitted.ts';
import { invalidArgument, unsupported } from '../../core/errors.ts';
import { PACKAGE_ROOT, RUNNER } from '../../core/installation.ts';
import { Options, splitList } from '../../core/options.ts';
import { shellWord } from '../../core/system.ts';
import type { Application } from '../launcher.ts';
import { fileNameOf, localCopy } from '../resources.ts';
import { fingerprintOf, tarOf } from './archive.ts';
import { Bundle, sandboxPath } from './bundle.ts';
import { stageFile } from './files.ts';

const DEFAULT_MEMORY_BYTES = 4 * 2 ** 30;
const NODE_FOLDER = '.firesteel-node';
const MODULES_FOLDER = '.firesteel-modules';
/** The settings that say how this machine reaches the cluster. The job has its own way. */
const OWN_PROXY = /^spark\.(hadoop\.|datasource\.)?yt\.proxy(role)?$/i;

function quoted(word: string): string {
  if (word.includes('\0')) throw invalidArgument('An argument holds a NUL character, which no command line can.');
  return shellWord(word);
}

/** Spark takes a bare number for mebibytes. */
function memoryBytes(conf: Options, key: string, fallback: number): number {
  return conf.bytes(key, fallback) * (/^\d+$/.test(conf.get(key) ?? '') ? 2 ** 20 : 1);
}

/** The files that a job gets, and the lines that unpack them. */
class Sandbox {
  readonly files: Attributed[] = [];
  readonly lines: string[] = [];

  constructor(
    private readonly client: YtClient,
    private readonly conf: Options,
  ) {}

  addCypressFile(url: string, name = fileNameOf(url)): void {
    this.files.push(new Attributed({ file_name: name }, cypressPath(url)));
  }

  async addBundle(name: string, { entries }: Bundle): Promise<void> {
    if (entries.length === 0) return;
    const path = await stageFile(this.client, this.conf, `${name}-${fingerprintOf(entries)}.tar`, () => tarOf(entries));
    this.addCypressFile(path, `.${name}.tar`);
    this.lines.push(`tar -xmf .${name}.tar`);
  }
}

/** Firesteel, unless the image has it, and Node too if there is no image. */
function runtimeBundle(conf: Options): Bundle {
  const bundle = new Bundle();
  if (conf.has('firesteel.yt.home')) return bundle;
  if (process.platform !== 'linux') {
    throw unsupported(
      `Sending Firesteel from ${process.platform} to a cluster that runs Linux`,
      'Install it in an image, and name both with the settings firesteel.yt.image and firesteel.yt.home.',
    );
  }
  if (!existsSync(join(PACKAGE_ROOT, RUNNER))) throw invalidArgument('Firesteel is not built.', 'Run npm run build.');
  bundle.addFiresteel();
  if (!conf.has('firesteel.yt.image') && !conf.has('spark.ytsaurus.porto.layer.paths'))
    bundle.addFile(process.execPath, `${NODE_FOLDER}/node`);
  return bundle;
}

/** Adds the application and its files, and gives its path in the job. */
async function addApplication(
  sandbox: Sandbox,
  bundle: Bundle,
  { resource, conf }: Application,
  home: string,
): Promise<string> {
  for (const given of splitList(conf.get('spark.files'))) {
    const [, file = given, alias] = /^(.*)#([^/#]+)$/s.exec(given) ?? [];
    if (isCypressUrl(file)) sandbox.addCypressFile(file, alias);
    else bundle.addFile(await localCopy(file, conf), alias ?? fileNameOf(file));
  }
  if (isCypressUrl(resource)) {
    sandbox.addCypressFile(resource);
    return fileNameOf(resource);
  }
  const path = await localCopy(resource, conf);
  // An exercise is a part of Firesteel.
  if (path.startsWith(join(PACKAGE_ROOT, 'dist', sep)))
    return posix.join(home, ...relative(PACKAGE_ROOT, path).split(sep));
  bundle.addModule(path);
  return sandboxPath(path);
}

/** Uploads what the job needs, and describes a vanilla operation that runs the application once. */
export async function operationSpec(client: YtClient, application: Application): Promise<YsonMap> {
  const { resource, mainClass = '', args, conf } = application;
  const cores = conf.integer('spark.driver.cores', 1, 1);
  const memory =
    memoryBytes(conf, 'spark.driver.memory', DEFAULT_MEMORY_BYTES) +
    memoryBytes(conf, 'spark.driver.memoryOverhead', 0);
  const words = [mainClass, ...args].map(quoted);
  const home = conf.get('firesteel.yt.home') ?? sandboxPath(PACKAGE_ROOT);
  const sandbox = new Sandbox(client, conf);
  const runtime = runtimeBundle(conf);
  const own = new Bundle(runtime);
  const script = await addApplication(sandbox, own, application, home);
  await sandbox.addBundle('firesteel', runtime);
  await sandbox.addBundle('application', own);
  const { token, origin } = client.config;
  const command = [
    'set -e',
    ...sandbox.lines,
    `mkdir ${MODULES_FOLDER}`,
    `ln -s ${quoted(posix.isAbsolute(home) ? home : `../${home}`)} ${MODULES_FOLDER}/firesteel`,
    `export PATH="$PWD/${NODE_FOLDER}:$PATH" NODE_PATH="$PWD/${MODULES_FOLDER}"`,
    `export ${SUBMIT_VARIABLE}="$YT_SECURE_VAULT_${SUBMIT_VARIABLE}" YT_TOKEN="$YT_SECURE_VAULT_YT_TOKEN"`,
    `exec node ${quoted(posix.join(home, RUNNER))} ${quoted(script)} ${words.join(' ')}`,
  ];
  const jobConf = new Options([
    ['spark.master', `local[${cores}]`],
    ...[...conf].filter(([key]) => !OWN_PROXY.test(key)),
  ]);
  const layers = splitList(conf.get('spark.ytsaurus.porto.layer.paths'));
  return {
    title: conf.get('spark.app.name') ?? fileNameOf(resource),
    pool: conf.get('spark.ytsaurus.pool'),
    // A second run could append its rows again.
    max_failed_job_count: 1n,
    fail_on_job_restart: true,
    // Any setting may hold a secret, and a spec is public.
    secure_vault: { YT_TOKEN: token, [SUBMIT_VARIABLE]: submittedText(jobConf) },
    tasks: {
      driver: {
        command: command.join('\n'),
        job_count: 1n,
        cpu_limit: cores,
        memory_limit: BigInt(memory),
        file_paths: sandbox.files,
        docker_image: conf.get('firesteel.yt.image'),
        layer_paths: layers.length > 0 ? layers.map(cypressPath) : undefined,
        redirect_stdout_to_stderr: true,
        environment: { YT_PROXY: conf.get('spark.hadoop.yt.clusterProxy') ?? origin },
      },
    },
  };
}
