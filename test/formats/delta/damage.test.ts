import { appendFileSync, cpSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeVector } from '../../../src/formats/delta/log/deletion-vectors.ts';
import { notices } from '../support.ts';
import { actionsIn, dataFiles, deltaTables, logFile } from './support.ts';

const { path, read, write, lines, sql, create } = deltaTables();
const said = notices();

// Versions 0 to 4 have two files each, and version 2 has a checkpoint.
const TWO_FILES = 'FROM range(0, 2, 1, 2) SELECT *';
const whole = await create(TWO_FILES, { 'delta.checkpointInterval': 2 });
for (const _ of [1, 2]) await write(TWO_FILES, whole, { mode: 'append' });
await sql(whole, 'ALTER TABLE $t UNSET TBLPROPERTIES (delta.checkpointInterval)');
await write(TWO_FILES, whole, { mode: 'append' });

function copy() {
  const table = path();
  cpSync(whole, table, { recursive: true });
  return table;
}
const commit = (table, version, ...actions) =>
  writeFileSync(logFile(table, version), actions.map((action) => JSON.stringify(action)).join('\n'));

describe('a damaged log', () => {
  it('names a commit that is cut anywhere', async () => {
    const table = copy();
    const text = readFileSync(logFile(table, 4), 'utf8');
    expect(await read(table).count()).toBe(8);
    const lineEnds = [...text.matchAll(/\n/g)].slice(0, -1).map(({ index }) => index + 1);
    for (const length of [0, ...lineEnds, ...fc.sample(fc.nat(text.length - 2), { seed: 1, numRuns: 30 })]) {
      writeFileSync(logFile(table, 4), text.slice(0, length));
      await expect(read(table).count()).rejects.toThrow(logFile(table, 4));
    }
    await expect(write(TWO_FILES, table, { mode: 'append' })).rejects.toThrow('DELTA_LOG_DAMAGED');
    expect(await read(table, { versionAsOf: 3 }).count()).toBe(6);
  });

  it('never gives other rows if a byte of a commit changes', async () => {
    const table = copy();
    const bytes = readFileSync(logFile(table, 4));
    for (const [at, byte] of fc.sample(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { seed: 2, numRuns: 100 })) {
      writeFileSync(logFile(table, 4), Uint8Array.from(bytes).with(at, byte));
      expect(
        String(
          await read(table)
            .count()
            .catch((error) => error.errorClass),
        ),
      ).toMatch(/^(8|DELTA_LOG_DAMAGED|FAILED_READ_FILE.*)$/);
    }
  });

  it("names a commit of Spark's that has fewer files than its checksum", async () => {
    const table = copy();
    commit(table, 4, { add: actionsIn(table, 4, 'add')[0] });
    writeFileSync(logFile(table, 4, 'crc'), '{"numFiles":8}');
    await expect(read(table).count()).rejects.toThrow(logFile(table, 4));
  });

  it('names a missing commit, also the last if anything tells of it', async () => {
    const table = copy();
    writeFileSync(logFile(table, 5, 'crc'), '{}');
    await expect(read(table).count()).rejects.toThrow(`${logFile(table, 5)} is missing`);
    rmSync(logFile(table, 3));
    await expect(read(table, { versionAsOf: 4 }).count()).rejects.toThrow(`${logFile(table, 3)} is missing`);
  });

  it.each([0, 100])(
    'does without a checkpoint that is cut to %i bytes, for as long as the commits are there',
    async (size) => {
      const table = copy();
      const checkpoint = logFile(table, 2, 'checkpoint.parquet');
      truncateSync(checkpoint, size);
      writeFileSync(join(table, '_delta_log', '_last_checkpoint'), '{"vers');
      expect(await read(table).count()).toBe(8);
      expect(said()).toContain(checkpoint);
      rmSync(logFile(table, 0));
      await expect(read(table).count()).rejects.toThrow(checkpoint);
    },
  );

  it('names a data file that is empty', async () => {
    const table = copy();
    truncateSync(join(table, dataFiles(table)[0]));
    await expect(read(table).count()).rejects.toThrow(basename(dataFiles(table)[0]));
  });
});

describe('the protocol', () => {
  const protocol = (readerFeatures, writerFeatures) => ({
    protocol: { minReaderVersion: 3, minWriterVersion: 7, readerFeatures, writerFeatures },
  });

  it('has an unknown feature refused by name, and an unknown action passed over', async () => {
    const table = copy();
    commit(table, 5, protocol([], ['rowTracking']), { fromTheFuture: {} });
    expect(await read(table).count()).toBe(8);
    await expect(sql(table, 'DELETE FROM $t')).rejects.toThrow(/DELTA_UNSUPPORTED_FEATURES_FOR_WRITE.*rowTracking/);
    appendFileSync(logFile(table, 5), `\n${JSON.stringify(protocol(['catalogManaged'], ['catalogManaged']))}`);
    await expect(read(table).count()).rejects.toThrow(/DELTA_UNSUPPORTED_FEATURES_FOR_READ.*catalogManaged/);
  });

  it('has an inline deletion vector, which a rewrite and the change feed follow', async () => {
    const table = await create('FROM range(0, 30, 1, 1) SELECT *', { 'delta.enableChangeDataFeed': true });
    const [add] = actionsIn(table, 0, 'add');
    // The protocol's own example, of the rows 3, 4, 7, 11, 18 and 29.
    const deletionVector = {
      storageType: 'i',
      pathOrInlineDv: 'wi5b=000010000siXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L',
      sizeInBytes: 40,
      cardinality: 6,
    };
    commit(
      table,
      1,
      protocol(['deletionVectors'], ['deletionVectors', 'changeDataFeed']),
      { remove: add },
      { add: { ...add, deletionVector } },
    );
    const changes = await read(table, { readChangeFeed: true, startingVersion: 1 }).orderBy('id').collect();
    expect(changes).toMatchObject([3, 4, 7, 11, 18, 29].map((id) => ({ id, _change_type: 'delete' })));
    await sql(table, 'DELETE FROM $t WHERE id > 5');
    expect(await lines(table)).toEqual(['0', '1', '2', '5']);
  });

  it('has a deletion vector give its count of rows or an error, whatever its bytes', () => {
    const head = Buffer.from('d1d339640100000000000000000000003b30000001', 'hex');
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 40 }), fc.nat(5), (tail, cardinality) => {
        let rows: Iterable<number>;
        try {
          rows = decodeVector(Buffer.concat([head, tail]), cardinality);
        } catch (error) {
          return error instanceof Error;
        }
        return [...rows].length === cardinality;
      }),
      { seed: 3, numRuns: 2000 },
    );
  });
});
