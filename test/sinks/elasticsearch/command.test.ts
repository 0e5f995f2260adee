import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { service } from '../../support/services.ts';
import { client, scratchFolder } from './server.ts';

const url = (await service('elasticsearch'))!;
const server = client(url);

const firesteel = (...args: string[]) =>
  new Promise((resolve) => {
    const main = join(import.meta.dirname, '../../../src/cli/main.ts');
    execFile(process.execPath, ['--import=tsx', main, ...args], (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });

describe.skipIf(!url)('firesteel index', () => {
  test('loads a file, sets a refused row aside, and loads it again once it is mended', async () => {
    const [index, folder] = [server.name(), scratchFolder()];
    const [csv, rejects] = [join(folder, 'stock.csv'), join(folder, 'rejects.jsonl')];
    writeFileSync(csv, 'code,units,day\na,1,2024-01-31\nb,300,2024-02-01\n');
    await server.must('PUT', `/${index}`, { mappings: { properties: { units: { type: 'byte' } } } });
    const load = (path, ...flags) =>
      firesteel(
        'index',
        path,
        '--es',
        url,
        '--index',
        index,
        '--id',
        'code',
        '--option',
        'es.mapping.exclude=code',
        ...flags,
      );

    expect(await load(csv, '--rejects', rejects)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`Read 2 rows: 1 indexed into '${index}', 1 rejected`),
      stderr: expect.stringContaining(rejects),
    });
    writeFileSync(rejects, readFileSync(rejects, 'utf8').replace('"units":300', '"units":30'));
    expect(await load(rejects)).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('already holds documents'),
    });
    expect(await load(rejects, '--mode', 'Append')).toMatchObject({ code: 0 });
    expect(await server.byId(index)).toEqual({
      a: { units: 1, day: '2024-01-31' },
      b: { units: 30, day: '2024-02-01' },
    });
    expect(await load(csv, '--mode', 'replace')).toMatchObject({ code: 2 });
  });
});
