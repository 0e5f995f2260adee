import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { isConnectMaster, isLocalMaster } from '../../api/master.ts';
import { messageOf } from '../../core/errors.ts';
import { Options } from '../../core/options.ts';
import { isSecretKey, withoutCredentials } from '../../core/secrets.ts';
import { isScript } from '../../submit/launcher.ts';
import { fileNameOf } from '../../submit/resources.ts';
import { UsageError } from '../command.ts';
import { parsePairs } from '../flags.ts';
import { type Place, SETTING_FLAGS } from './flags.ts';
import { parseProperties } from './properties.ts';

const YT_MASTER = 'ytsaurus://';
const PLACE_NAMES: Readonly<Record<Place, string>> = {
  embedded: 'for an application on the embedded engine',
  connect: 'for a client of a Spark Connect server that is running',
  'spyt-connect': 'for a client of Spark Connect',
  operation: 'for an application that runs in one YTsaurus job',
  'spyt-driver': 'on a SPYT cluster',
};

/** The flags as yargs gives them. */
export class Flags {
  constructor(private readonly given: Readonly<Record<string, unknown>>) {}

  all(name: string): string[] {
    return [this.given[name] ?? []].flat().map(String);
  }

  /** The last of a flag that is repeated. */
  get(name: string): string | undefined {
    return this.all(name).at(-1);
  }
}

async function readProperties(path: string | undefined): Promise<[string, string][]> {
  if (path === undefined) return [];
  const bytes = await readFile(path).catch((error: unknown) => {
    throw new UsageError(`Cannot read the properties file ${path}: ${messageOf(error)}`);
  });
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return parseProperties(bytes.toString('utf16le'));
  if (bytes.includes(0) || !isUtf8(bytes)) throw new UsageError(`The properties file ${path} is not UTF-8 text.`);
  return parseProperties(bytes.toString());
}

/** In spark-submit's order: a flag wins over --conf, and that over the properties file. */
export async function settingsOf(flags: Flags): Promise<Options> {
  const flagged = (name: string, key: string, prefix = ''): [string, string][] =>
    key !== '' && flags.get(name) !== undefined ? [[key, prefix + flags.get(name)]] : [];
  const conf = new Options([
    ...(await readProperties(flags.get('properties-file'))),
    ...Object.entries(parsePairs('conf', flags.all('conf'))),
    ...Object.entries(SETTING_FLAGS).flatMap(([name, { key }]) =>
      flagged(name, key, name === 'python-version' ? 'python' : ''),
    ),
    ...flagged('deploy-mode', 'spark.submit.deployMode'),
    ...flagged('debug', 'firesteel.debug'),
  ]);
  const master = flags.get('remote') ?? flags.get('master') ?? conf.get('spark.remote') ?? conf.get('spark.master');
  const isYt = master?.startsWith(YT_MASTER);
  if (master !== undefined && !isYt && !isLocalMaster(master) && !isConnectMaster(master)) {
    throw new UsageError(
      `The master '${withoutCredentials(master)}' cannot run a Node application. Use local[*], sc://host:15002 for a cluster's Spark Connect server, or ytsaurus://proxy.`,
    );
  }
  const proxy = flags.get('proxy') ?? (isYt ? master?.slice(YT_MASTER.length) : undefined);
  return conf
    .without('spark.remote')
    .without('spark.master')
    .with({ ...(master && !isYt && { 'spark.master': master }), ...(proxy && { 'spark.hadoop.yt.proxy': proxy }) });
}

export function placeOf(resource: string, conf: Options, flags: Flags): Place {
  const mode = conf.get('spark.submit.deployMode') ?? 'client';
  if (mode !== 'client' && mode !== 'cluster')
    throw new UsageError(`--deploy-mode is client or cluster, and not '${mode}'.`);
  const hasCluster = flags.get('discovery-path') !== undefined;
  const name = fileNameOf(resource);
  if (!isScript(name)) {
    if (mode === 'cluster' && hasCluster) return 'spyt-driver';
    throw new UsageError(
      `${name} is not a .ts, .mts, .js, .mjs or .cjs file. A JVM or Python application can only be sent to a SPYT cluster, with --deploy-mode cluster and --discovery-path.`,
    );
  }
  const master = conf.get('spark.master');
  if (mode === 'client')
    return isConnectMaster(master) ? 'connect' : hasCluster && !master ? 'spyt-connect' : 'embedded';
  if (conf.has('spark.hadoop.yt.proxy') || conf.has('spark.yt.proxy') || process.env.YT_PROXY) return 'operation';
  throw new UsageError(
    '--deploy-mode cluster runs the application on YTsaurus. Name the cluster with --proxy or YT_PROXY.',
  );
}

/** A line for each flag that was given and changes nothing. */
export function idleFlags(flags: Flags, place: Place): string[] {
  const idle = Object.keys(SETTING_FLAGS).filter((name) => !SETTING_FLAGS[name]!.places.includes(place));
  if (!place.startsWith('spyt')) idle.push('discovery-path');
  return idle
    .filter((name) => flags.get(name) !== undefined)
    .map((name) => `--${name === 'local-files' ? 'no-' : ''}${name} has no effect ${PLACE_NAMES[place]}.`);
}

/** The settings with whatever may be a secret left out. */
export function settingsText(conf: Options): string {
  return Array.from(conf, ([key, value]) => `  ${key}=${isSecretKey(key) ? '***' : withoutCredentials(value)}`).join(
    '\n',
  );
}
