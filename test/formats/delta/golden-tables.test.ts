import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { EMBEDDED } from '../../support/sessions.ts';
import { sharedPath } from '../../support/shared-data.ts';
import { rowsOf, scratch, session } from '../support.ts';

const archive = sharedPath('formats', 'delta.tar.gz');
const spark = session(EMBEDDED);
const root = scratch().path();
mkdirSync(root, { recursive: true });
if (archive) execFileSync('tar', ['xzf', archive, '-C', root, '--strip-components=1']);

const sorted = async (frame) => (await rowsOf(frame)).map((row) => JSON.stringify(row)).sort();

describe.skipIf(!archive)("the golden tables of Delta's kernel", () => {
  it.each(readdirSync(root).filter((name) => name !== 'must-fail'))('%s', async (name) => {
    const expected = spark.read.parquet(join(root, name, 'expected'));
    const table = spark.read.format('delta').load(join(root, name, 'delta'));
    const columns = await expected.columns();
    expect((await table.columns()).toSorted()).toEqual(columns.toSorted());
    expect(await sorted(table.select(...columns))).toEqual(await sorted(expected));
  });

  it.each([
    ['deltalog-invalid-protocol-version', /DELTA_INVALID_PROTOCOL_VERSION/],
    ['deltalog-state-reconstruction-from-checkpoint-missing-protocol', /protocol is not in .*10\.checkpoint\.parquet/],
    ['deltalog-state-reconstruction-without-metadata', /metadata is not in .*0\.json/],
    ['versions-not-contiguous', /DELTA_VERSIONS_NOT_CONTIGUOUS.*01\.json is missing/],
  ])('%s fails', async (name, error) => {
    await expect(
      spark.read
        .format('delta')
        .load(join(root, 'must-fail', name, 'delta'))
        .count(),
    ).rejects.toThrow(error);
  });
});
