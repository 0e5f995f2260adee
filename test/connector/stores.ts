// Small connectors, written as a user's would be.
import { appendFile, readFile, writeFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { batchOfRows, type FileFormat, type FileSystem, fieldTypes, rowsOf } from 'firesteel/connector';

/** A JSON array for each row. */
export const arrays: FileFormat = {
  name: 'Arrays',
  options: ['indent'],
  reader: ({ schema, columns }) =>
    async function* ({ file }) {
      const rows = (await text(file.read()))
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
      const pick = (row) => columns.map((column) => row[column]);
      yield batchOfRows(rows.map(pick), pick(fieldTypes(schema)));
    },
  writer: (schema) => ({
    extension: '.arrays',
    async write(batches, path) {
      await writeFile(path, '');
      for await (const batch of batches)
        await appendFile(
          path,
          rowsOf(batch, fieldTypes(schema))
            .map((row) => `${JSON.stringify(row)}\n`)
            .join(''),
        );
    },
  }),
};

/** Objects under keys, with no folders and no rename. */
export function objectStore(scheme: string): FileSystem {
  const objects = new Map<string, Buffer>();
  const under = (path: string) => [...objects.keys()].filter((key) => key.startsWith(`${path.replace(/\/$/, '')}/`));
  const status = (path: string) => ({
    path,
    isDirectory: !objects.has(path),
    size: objects.get(path)?.length ?? 0,
    modifiedMillis: 0,
    version: '',
  });
  return {
    isLocal: false,
    display: (path) => `${scheme}:/${path}`,
    url: (path) => `${scheme}:/${path}`,
    status: async (path) => (objects.has(path) || under(path).length > 0 ? status(path) : undefined),
    async list(path, prefix = '') {
      const folder = path.replace(/\/?$/, '/');
      const names = new Set(under(path).map((key) => key.slice(folder.length).split('/')[0]));
      return [...names]
        .filter((name) => name.startsWith(prefix))
        .sort()
        .map((name) => status(folder + name));
    },
    async *read(path, range) {
      yield objects.get(path).subarray(range?.start, range?.end);
    },
    committer: {
      async commit({ path, intent }, produce, job) {
        if (intent === 'create' && under(path).length > 0) return 'taken';
        const held = new Map<string, Buffer>();
        const add = async (local, name) => void held.set(`${path}/${name}`, await readFile(local));
        await produce({ temporaryPath: () => job.temporaryPath(), add });
        if (intent === 'replace') for (const key of under(path)) objects.delete(key);
        for (const [key, bytes] of held) objects.set(key, bytes);
        return 'committed';
      },
    },
  };
}
