import { writeFile } from 'node:fs/promises';
import { clientFor, type YtClient } from '../../../sinks/ytsaurus/client.ts';
import { CODES, hasCode } from '../../../sinks/ytsaurus/errors.ts';
import { cypressPath } from '../../../sinks/ytsaurus/paths.ts';
import { Retries } from '../../../sinks/ytsaurus/retries.ts';
import { attemptInTransactions } from '../../../sinks/ytsaurus/transaction.ts';
import type { Options } from '../../core/options.ts';

/** A staged file that nothing has touched for a week is removed by the cluster. */
const STAGED_LIFE_MILLIS = 7n * 24n * 3_600_000n;

export async function downloadFile(url: string, localPath: string, conf: Options): Promise<void> {
  const [client, path] = [clientFor(conf), cypressPath(url)];
  await new Retries(client, undefined).run(() =>
    writeFile(localPath, client.download('read_file', { path }, { what: `read ${path}` })),
  );
}

/** Puts a file in Cypress for jobs to fetch, unless one of that name is there, and gives its path. */
export async function stageFile(
  client: YtClient,
  conf: Options,
  name: string,
  content: () => AsyncIterable<Uint8Array>,
): Promise<string> {
  const folder =
    conf.get('firesteel.yt.staging') ?? `//tmp/firesteel/${(await client.userName()).replace(/[^\w.-]/g, '_')}`;
  const upload = async (path: string): Promise<string> => {
    const call = { what: `upload ${path}` };
    await client.mutate(
      'create',
      { path: cypressPath(folder), type: 'map_node', recursive: true, ignore_existing: true },
      call,
    );
    await attemptInTransactions(client, undefined, call, async (id) => {
      const attributes = { expiration_timeout: STAGED_LIFE_MILLIS };
      await client.mutate('create', { path, type: 'file', attributes, recursive: true, transaction_id: id }, call);
      await client.upload('write_file', { path, transaction_id: id }, content(), call);
    });
    return path;
  };
  const path = `${cypressPath(folder)}/${name}`;
  try {
    return await upload(path);
  } catch (error) {
    if (hasCode(error, CODES.exists)) return path;
    // Another submission is uploading the same file, and may yet fail.
    if (hasCode(error, CODES.lockConflict))
      return upload(`${cypressPath(folder)}/${process.pid}-${Date.now()}-${name}`);
    throw error;
  }
}
