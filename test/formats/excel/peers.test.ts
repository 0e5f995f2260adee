import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { python } from '../../support/services.ts';
import { skipWithout } from '../../support/services-skip.ts';
import { EMBEDDED } from '../../support/sessions.ts';
import { notices, scratch, session } from '../support.ts';
import { contentOf, LOSSLESS } from './support.ts';

const execute = promisify(execFile);
const interpreter = await python('openpyxl', ['openpyxl==3.1.5']);
const hasOffice =
  !spawnSync('soffice', ['--version']).error || skipWithout('LibreOffice', 'soffice is not on the PATH');
const spark = session(EMBEDDED);
const { file, path } = scratch();
const said = notices();

const read = (target: string, options = {}) =>
  contentOf(
    spark.read
      .format('excel')
      .options({ ...LOSSLESS, ...options })
      .load(target),
  );

async function ours() {
  const target = path('ours.xlsx');
  const columns = `'=1+1' AS formula, ' <é> ' AS text, '007' AS code, 12.50 AS price, 0.1D AS ratio, 123456789012L AS big,
    9007199254740993L AS id, true AS ok, DATE'2024-01-31' AS day, TIMESTAMP'2024-01-31 04:30:15' AS at`;
  await spark.sql(`SELECT ${columns}`).write.format('excel').option('dataAddress', "'R&D'!A1").save(target);
  return target;
}

describe.skipIf(!interpreter)('openpyxl', () => {
  const peer = (...args: string[]) => execute(interpreter, [join(import.meta.dirname, 'openpyxl_peer.py'), ...args]);

  it('reads ours', async () => {
    const { sheet, cells } = JSON.parse((await peer('read', await ours())).stdout);
    expect([sheet, cells[0][0], cells.length]).toEqual(['R&D', ['s', 'formula'], 2]);
    expect(cells[1].map(([type]) => type).join('')).toBe('sssnnnsbdd');
    expect(cells[1].map(([, value]) => value)).toEqual([
      ...['=1+1', ' <é> ', '007', 12.5, 0.1, 123456789012, '9007199254740993', true],
      ...['2024-01-31T00:00:00', '2024-01-31T04:30:15'],
    ]);
  });

  it.each(['1900', '1904'])('writes what we read, with days from %s', async (epoch) => {
    const target = file('', 'theirs.xlsx');
    await peer('write', target, epoch);
    expect(await read(target)).toEqual({
      schema: 'zip:string,name:string,day:date,at:timestamp,opens:string,price:double',
      rows: [
        ['01730', ' Zoë\n<b> ', '2024-01-31', '2024-01-31T04:30:15.250Z', '09:30:00', 0.1],
        ['90210', null, '1904-01-02', null, null, null],
      ],
    });
    expect(said()).toMatch(/no saved result are read as null, as at F4/);
    expect((await read(target, { dataAddress: 'Orders[#All]' })).rows).toEqual([['01730', ' Zoë\n<b> ']]);
  });
});

describe.skipIf(!hasOffice)('LibreOffice', () => {
  const profile = pathToFileURL(path('profile'));
  async function convert(filter: string, ...sources: string[]) {
    const folder = path();
    const flags = [`-env:UserInstallation=${profile}`, '--headless', '--convert-to', filter, '--outdir', folder];
    await execute('soffice', [...flags, ...sources], { env: { ...process.env, LC_ALL: 'C.UTF-8' } });
    return folder;
  }

  it('shows ours as we mean it', async () => {
    const folder = await convert('csv:Text - txt - csv (StarCalc):44,34,76', await ours());
    expect(readFileSync(join(folder, 'ours.csv'), 'utf8').split('\n')[1].replaceAll('"', '')).toBe(
      '=1+1, <é> ,007,12.50,0.1,123456789012,9007199254740993,TRUE,2024-01-31,2024-01-31 04:30:15',
    );
  });

  it('saves what we read, with the results of formulas', async () => {
    const original = await ours();
    const folder = await convert('xlsx', original, file('n,twice\n2,=A2*2\n0,=1/A3\n', 'formulas.csv'));
    expect(await read(join(folder, 'ours.xlsx'))).toEqual(await read(original));
    expect((await read(join(folder, 'formulas.xlsx'))).rows).toEqual([
      [2, 4],
      [0, null],
    ]);
    expect(said()).toMatch(/#DIV\/0! at B3/);
  });
});
