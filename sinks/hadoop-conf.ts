import { readFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { localFileError, type Options, SparkError } from 'firesteel/connector';
import { messageOf, systemCodeOf } from './support.ts';

/** A value of Hadoop's configuration, with its variables filled in. */
export type HadoopConf = (key: string) => string | undefined;

const SITE_FILES = ['core-site.xml', 'hdfs-site.xml'];
const MAX_INCLUDE_DEPTH = 8;
/** Hadoop's own limit. */
const MAX_SUBSTITUTIONS = 20;

function decode(bytes: Buffer): string {
  const marks: Record<string, string> = { fffe: 'utf-16le', feff: 'utf-16be' };
  return new TextDecoder(marks[bytes.toString('hex', 0, 2)] ?? 'utf-8').decode(bytes);
}

async function readProperties(file: string, depth = 0): Promise<[string, string][]> {
  const text = await readFile(file).then(decode, (error) => {
    if (systemCodeOf(error) !== 'ENOENT') throw localFileError(`read ${file}`, error);
  });
  if (!text?.trim()) return [];
  const invalid = (reason: string): SparkError => new SparkError('INVALID_HADOOP_CONF', `${file} ${reason}.`);
  if (depth > MAX_INCLUDE_DEPTH) throw invalid(`is included more than ${MAX_INCLUDE_DEPTH} deep`);
  const { DOMParser, onErrorStopParsing } = await import('@xmldom/xmldom');
  const parse = (): ReturnType<InstanceType<typeof DOMParser>['parseFromString']> => {
    try {
      return new DOMParser({ onError: onErrorStopParsing }).parseFromString(text.trim(), 'text/xml');
    } catch (error) {
      throw invalid(`is not valid XML: ${messageOf(error).split('\n')[0]}`);
    }
  };
  const properties: [string, string][] = [];
  for (const element of parse().getElementsByTagName('*')) {
    const field = (name: string): string | undefined =>
      (element.getElementsByTagName(name)[0]?.textContent ?? element.getAttribute(name))?.trim();
    const [name, value, href] = [field('name'), field('value'), element.getAttribute('href')];
    if (element.localName === 'property' && name && value) properties.push([name, value]);
    if (element.localName === 'include' && href) {
      properties.push(...(await readProperties(resolve(dirname(file), href), depth + 1)));
    }
  }
  return properties;
}

/** The site files of HADOOP_CONF_DIR, under the session's `spark.hadoop.*` settings. */
export async function loadHadoopConf(conf: Options, env: NodeJS.ProcessEnv): Promise<HadoopConf> {
  const folder = env.HADOOP_CONF_DIR || (env.HADOOP_HOME && join(env.HADOOP_HOME, 'etc', 'hadoop'));
  const files = folder ? await Promise.all(SITE_FILES.map((name) => readProperties(join(folder, name)))) : [];
  const site = new Map(files.flat());
  const raw: HadoopConf = (key) => conf.get(`spark.hadoop.${key}`) ?? site.get(key);
  const variable = (whole: string, name: string): string => {
    const [, environmentName, fallback] = /^env\.(\w+)(?::?-(.*))?$/.exec(name) ?? [];
    return (environmentName ? env[environmentName] || fallback : raw(name)) ?? whole;
  };
  return (key) => {
    let value = raw(key);
    for (let count = 0; count < MAX_SUBSTITUTIONS; count++) value = value?.replace(/\$\{([^${}\s]+)\}/, variable);
    return value;
  };
}
