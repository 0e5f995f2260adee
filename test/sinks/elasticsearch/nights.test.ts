// FIRESTEEL_SYNC_NIGHTS=30 runs this in full.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { randomFaults, seededRandom, startFaultProxy } from '../../support/fault-proxy.ts';
import { CLI, firesteel, scratchFolder, start } from '../../support/processes.ts';
import { service } from '../../support/services.ts';
import { create } from '../jdbc/databases.ts';
import { client, EVERY_FAULT } from './server.ts';
import { sessionOn } from './session.ts';

const NIGHTS = Number(process.env.FIRESTEEL_SYNC_NIGHTS ?? 3);
const url = (await service('elasticsearch'))!;
const [postgres] = await create('postgres');
const server = client(url);
const { spark } = sessionOn(url);

type Product = { sku: string; name: string | null; units: number; colour?: string | null };
type Night = { products: Product[]; changed: Product[]; gone: string[]; hasColour: boolean };

/** A catalogue that changes each night, and gets a new column half-way. */
function* nights(random: () => number): Generator<Night> {
  const products = new Map<string, Product>();
  const below = (limit: number) => Math.floor(random() * limit);
  for (let night = 0; night < NIGHTS; night++) {
    const hasColour = night >= NIGHTS / 2;
    const made = (sku: string): Product => ({
      ...{ sku, name: random() < 0.1 ? null : `é ${below(1000)}`, units: below(50) },
      ...(hasColour && { colour: ['red', 'blue', null][below(3)] }),
    });
    // An id that was deleted may come back.
    const skus = new Set(Array.from({ length: night === 0 ? 300 : 40 }, () => String(below(500)).padStart(4, '0')));
    const gone = [...products.keys()].filter((sku) => !skus.has(sku) && random() < 0.06);
    const changed = Array.from(skus, made);
    for (const sku of gone) products.delete(sku);
    for (const product of changed) products.set(product.sku, product);
    yield { products: [...products.values()], changed, gone, hasColour };
  }
}

const columnsOf = ({ hasColour }: Night) => ['sku', 'name', 'units', ...(hasColour ? ['colour'] : [])];
const literal = (value: unknown) => (typeof value === 'string' ? `'${value}'` : String(value ?? 'NULL'));
const tuples = (night: Night) => night.changed.map((row) => `(${columnsOf(night).map((name) => literal(row[name]))})`);

/** Brings a table up to date by statements that Delta and PostgreSQL both take. */
function inTable(table: string, run: (sql: string) => Promise<unknown>, using = '') {
  let [exists, hasColour] = [false, false];
  return async (night: Night) => {
    if (!exists) await run(`CREATE TABLE ${table} (sku VARCHAR(4), name VARCHAR(20), units INT) ${using}`);
    if (night.hasColour && !hasColour) await run(`ALTER TABLE ${table} ADD COLUMN colour VARCHAR(9)`);
    [exists, hasColour] = [true, night.hasColour];
    await run(
      `DELETE FROM ${table} WHERE sku IN (${[...night.gone, ...night.changed.map(({ sku }) => sku)].map(literal)})`,
    );
    await run(`INSERT INTO ${table} VALUES ${tuples(night)}`);
  };
}

const SOURCES = {
  files: (folder: string) => ({
    args: [folder],
    async update(night: Night) {
      rmSync(folder, { recursive: true, force: true });
      mkdirSync(folder);
      const columns = columnsOf(night);
      for (const part of [0, 1, 2]) {
        const rows = night.products.filter((_, at) => at % 3 === part).map((row) => columns.map((name) => row[name]));
        writeFileSync(join(folder, `${part}.csv`), [columns, ...rows, ''].join('\n'));
      }
    },
  }),
  Delta: (folder: string) => ({
    args: [folder],
    update: inTable(`delta.\`${folder}\``, (sql) => spark.sql(sql).collect(), 'USING delta'),
  }),
  PostgreSQL: () => ({
    args: [postgres.url, '--option', 'dbtable=products'],
    update: inTable('products', (sql) => postgres.query(sql)),
  }),
};

/** Runs a sync with a fifth of its requests failing, and kills it as its `lastRequest` arrives. Gives how it ended. */
async function run(args: string[], seed: number, lastRequest: number) {
  // What a killed process has sent still takes effect, and is waited for.
  const underWay: Promise<unknown>[] = [];
  const gate = await startFaultProxy(url, () => ({
    kind: 'custom',
    handle: (_, forward) => underWay[underWay.push(forward()) - 1] as never,
  }));
  const fault = randomFaults(0.2, [...EVERY_FAULT.slice(seed % 9), ...EVERY_FAULT], seed);
  let requests = 0;
  const proxy = await startFaultProxy(gate.url, (request) => {
    if (++requests === lastRequest) job.child.kill('SIGKILL');
    return fault(request);
  });
  const job = start(process.execPath, [CLI, 'sync', ...args, '--es', proxy.url]);
  const ending = await job.done;
  await Promise.all([proxy.close(), gate.close()]);
  await Promise.allSettled(underWay);
  return ending;
}

describe.skipIf(!url)('firesteel sync', () => {
  test.for(Object.keys(SOURCES))(
    'keeps an index equal to %s through faults and kills',
    { timeout: NIGHTS * 100_000 },
    async (kind, { skip }) => {
      skip(kind === 'PostgreSQL' && !postgres);
      const [index, random] = [server.name(), seededRandom(kind.length)];
      onTestFinished(() => server.call('DELETE', `/firesteel_ledger_${index}`));
      const source = SOURCES[kind](join(scratchFolder(), 'products'));
      const options = ['es.sync.ledger=true', 'es.batch.size.entries=15'].flatMap((pair) => ['--option', pair]);
      const args = [...source.args, '--index', index, '--id', 'sku', ...options];
      const seed = () => Math.floor(random() * 1e6);
      let [kills, finishes, left] = [0, 0, NIGHTS];
      for (const night of nights(random)) {
        await source.update(night);
        const isFirst = left === NIGHTS;
        let ending = await run(args, seed(), 3 + Math.floor(random() * (isFirst ? 20 : 25)));
        if (ending.signal) kills++;
        // A killed run may be left for the next night to mend.
        if (--left > 0 && ending.signal && random() < 0.3) continue;
        if (ending.signal) ending = await run(args, seed(), Number.POSITIVE_INFINITY);
        expect(ending.code, ending.stderr).toBe(0);
        const documents = night.products.map((row) => [
          row.sku,
          Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)),
        ]);
        expect(await server.byId(index)).toEqual(Object.fromEntries(documents));
        finishes++;
      }
      expect(Math.min(kills, finishes)).toBeGreaterThan(0);
    },
  );

  test('previews a sync, limits it to a condition, and guards against an empty export', async () => {
    const [index, file] = [server.name(), join(scratchFolder(), 'stock.csv')];
    const sync = (text: string, ...flags: string[]) => {
      writeFileSync(file, `sku,store,units\n${text}`);
      return firesteel(['sync', file, '--es', url, '--index', index, '--id', 'sku', ...flags]);
    };
    expect((await sync('007,1,5\n07,1,6\n7,2,7\n')).stdout).toMatch(/3 rows: 3 indexed, 0 deleted, 0 unchanged/);
    expect(await sync('007,1,50\n8,1,8\n', '--where', 'store = 1', '--dry-run')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Nothing was sent.\n  1 added: "8"\n  1 changed: "007"\n  1 deleted: "07"\n'),
    });
    const empty = ['', '--schema', 'sku STRING, store INT, units INT', '--option', 'header=true'] as const;
    expect(await sync(...empty)).toMatchObject({ code: 1, stderr: expect.stringContaining('3 of the 3 documents') });
    expect((await sync(...empty, '--allow-mass-delete')).stdout).toContain('0 indexed, 3 deleted');
    expect(await firesteel(['sync', file, '--es', url, '--index', index])).toMatchObject({ code: 2 });
  });
});
