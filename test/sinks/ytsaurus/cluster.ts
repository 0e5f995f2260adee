import { afterAll } from 'vitest';
import { YtClient } from '../../../sinks/ytsaurus/client.ts';
import { configOf, ytOptions } from '../../../sinks/ytsaurus/config.ts';
import { ItemStream } from '../../../sinks/ytsaurus/yson/stream.ts';
import { Attributed } from '../../../sinks/ytsaurus/yson/value.ts';
import { Options } from '../../../src/core/options.ts';
import { service } from '../../support/services.ts';
import { EMBEDDED, openSession } from '../../support/sessions.ts';
import { guid } from './stand-in/cypress.ts';
import { StandIn } from './stand-in/proxy.ts';

const call = { what: 'serve a test' };

/** A cluster, a folder on it and a session, which all go when the test file ends. */
async function open(settings: Record<string, string>, standIn?: StandIn) {
  const conf = Object.fromEntries(Object.entries(settings).map(([key, value]) => [`spark.hadoop.yt.${key}`, value]));
  const client = new YtClient(configOf(ytOptions(new Options(Object.entries(conf)))));
  const folder = `//tmp/firesteel-test-${guid()}`;
  await client.mutate('create', { path: folder, type: 'map_node' }, call);
  const spark = openSession(EMBEDDED, conf);
  afterAll(async () => {
    await spark.stop();
    await (standIn ? standIn.stop() : client.mutate('remove', { path: folder, recursive: true }, call));
  });
  let count = 0;
  const newPath = (ending = '') => `${folder}/t${++count}${ending}`;
  const put = (command, path, text) => client.upload(command, { path }, [Buffer.from(text)], call);
  return {
    conf,
    client,
    spark,
    standIn,
    newPath,
    env: { YT_PROXY: client.config.origin, YT_TOKEN: client.config.token ?? '' },
    mutate: (command, parameters) => client.mutate(command, parameters, call),
    attribute: (path, name) => client.get(`${path}/@${name}`, {}, call),
    exists: async (path) => (await client.query('exists', { path }, call)).value,
    /** A table with a chunk for each text of YSON rows. */
    async table(schema, chunks: string[], path = newPath()) {
      await client.mutate('create', { path, type: 'table', recursive: true, attributes: { schema } }, call);
      for (const rows of chunks) await put('write_table', new Attributed({ append: true }, path), rows);
      return path;
    },
    async file(ending: string, text: string) {
      const path = newPath(ending);
      await client.mutate('create', { path, type: 'file' }, call);
      await put('write_file', path, text);
      return path;
    },
    async rows(path) {
      const rows = [];
      const stream = new ItemStream((reader) => rows.push(reader.value()));
      for await (const piece of client.download('read_table', { path }, call)) stream.push(piece);
      stream.end();
      return rows;
    },
  };
}

/** For tests that inject faults or look at requests. */
export async function openStandIn() {
  const standIn = await StandIn.start();
  return open({ proxy: standIn.proxy, token: standIn.token }, standIn);
}

/** The cluster of YT_PROXY, or else the stand-in. The image is some gigabytes, so it is pulled only on request. */
export async function openCluster() {
  if (process.env.YT_PROXY) return open({ proxy: process.env.YT_PROXY });
  const proxy = process.env.FIRESTEEL_TEST_YTSAURUS === 'docker' ? await service('ytsaurus') : undefined;
  // A job in the container finds the proxy on its own port 80.
  return proxy ? open({ proxy, token: 'any', clusterProxy: 'localhost:80' }) : openStandIn();
}

export const failureOf = (attempt: Promise<unknown>) =>
  attempt.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );
