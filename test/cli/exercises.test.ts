import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import WebHDFS from 'webhdfs';
import { writeSample } from '../../exercises/sample-data.ts';
import { firesteel, scratchFolder } from '../support/processes.ts';
import { service } from '../support/services.ts';
import { sharedPath } from '../support/shared-data.ts';

const foodmart = sharedPath('foodmart');
const [es, hdfs] = await Promise.all([service('elasticsearch'), service('hdfs')]);

const exercise = (...args: string[]) => firesteel(['exercise', '--out', scratchFolder(), ...args]);

async function results(...args: string[]) {
  const { code, stdout, stderr } = await exercise('--json', ...args);
  expect(code, stderr).toBe(0);
  return Object.fromEntries(
    stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line))
      .map(({ exercise, rows }) => [exercise, rows]),
  );
}

const byFirst = (rows: object[]) =>
  Object.fromEntries(rows.map(Object.values).map(([key, ...rest]) => [key, rest.length === 1 ? rest[0] : rest]));

async function sample(rows = 100) {
  const folder = scratchFolder();
  await writeSample(folder, rows);
  return folder;
}

describe.skipIf(!foodmart)('on FoodMart', () => {
  test("the figures are the course's", async () => {
    const found = await results('1', '2', '3', '4', '5', '6', '7', '9', '--data', foodmart!, '--master', 'local[2]');
    expect(found[1]).toEqual([{ lines: 251_395, partitions: 2 }]);
    expect(found[2].map(({ name, type }) => `${name} ${type}`).join()).toBe(
      'PRODUCT_ID long,TIME_ID integer,CUSTOMER_ID long,PROMOTION_ID long,STORE_ID integer,STORE_SALES double,STORE_COST double,UNIT_SALES double',
    );
    expect(found[3].map(({ name }) => name).join()).toBe(
      'customerId,productId,promotionId,storeCost,storeId,storeSales,timeId,unitSales',
    );
    expect([4, 6, 7, 9].map((name) => [found[name].length, ...Object.keys(found[name][0])])).toEqual([
      [24, 'storeId', 'sum(rowCA)'],
      [23, 'regionId', 'regionCA'],
      [2, 'theYear', 'quarterCA'],
      [5, 'education', 'caByEducationLevel'],
    ]);
    expect(byFirst(found[4])).toMatchObject({ 12: 265012.01, 22: 18206.4, 1: 164537.21, 13: 537768.18, 6: 310913.32 });
    expect(byFirst(found[5])).toMatchObject({
      5: [1298, 2124],
      10: [7898, 24696],
      24: [15732, 49857],
      14: [2593, 4144],
    });
    expect(byFirst(found[6])).toMatchObject({
      23: 537768.18,
      89: 151039.54,
      26: 265264.47,
      47: 310913.32,
      2: 76719.89,
    });
    expect(byFirst(found[7])).toEqual({ 1997: 460615.03, 1998: 965701.88 });
    expect(byFirst(found[9])).toEqual({
      'Graduate Degree': 284358.7,
      'High School Degree': 1614680.7,
      'Partial College': 506574.38,
      'Bachelors Degree': 1394302.77,
      'Partial High School': 1650653.71,
    });
  });

  test.skipIf(!es)(
    'Elasticsearch holds every sale, also after a second run on other partitions',
    { timeout: 400_000 },
    async () => {
      await fetch(`${es}/sales`, { method: 'DELETE' });
      for (const master of ['local[2]', 'local[5]']) {
        expect((await results('8', '--data', foodmart!, '--es', es!, '--master', master))[8]).toEqual([
          { index: 'sales', documents: 251_395 },
        ]);
        expect(await (await fetch(`${es}/sales/_count`)).json()).toMatchObject({ count: 251_395 });
      }
    },
  );

  test.skipIf(!hdfs)('another client reads every sale back from HDFS, and a second run changes nothing', async () => {
    const { hostname, port } = new URL(hdfs!);
    const folder = `/tmp/exercise-10-${process.pid}`;
    const save = () => exercise('10', '--data', foodmart!, '--hdfs', `webhdfs://${hostname}:${port}${folder}`);
    const client = WebHDFS.createClient({ host: hostname, port, user: 'reader' });
    const list = () =>
      promisify(client.readdir.bind(client))(folder).then((files) =>
        files.map((file) => `${file.pathSuffix} ${file.modificationTime}`),
      );

    expect((await save()).stdout).toContain('Wrote 251,395 sales');
    const before = await list();
    const names = before.map((entry) => entry.split(' ')[0]);
    expect(names.filter((name) => !/^part-\d{5}-.*-c000\.csv$/.test(name))).toEqual(['_SUCCESS']);
    const parts = await Promise.all(
      names.slice(1).map((name) => promisify(client.readFile.bind(client))(`${folder}/${name}`)),
    );
    const numbers = (lines: string, separator: string) =>
      lines
        .trim()
        .split('\n')
        .map((line) => line.split(separator).map(Number).join());
    expect(
      numbers(parts.join(''), ',').join('\n') ===
        numbers(readFileSync(join(foodmart!, 'sales.csv'), 'utf8'), ';').join('\n'),
    ).toBe(true);

    expect((await save()).stdout).toContain('already exists');
    expect(await list()).toEqual(before);
  });
});

test("symbols prints Spark's tables", async () => {
  const { stdout } = await exercise('symbols');
  expect(stdout).toContain(`|           loadDate|symbol|openPrice|highestPrice|lowestPrice|closePrice|
+-------------------+------+---------+------------+-----------+----------+
|2021-12-10 13:00:00|     A| 154.0000|    154.0000|   154.0000|  154.0000|`);
  expect(stdout).toContain(
    '|symbol|avgLowestPrice|\n+------+--------------+\n|    AA|   48.67497500|\n|     A|  154.76500000|',
  );
  expect(stdout).toContain(`|    AA|2021-12-10|   48.74663333|
|    AA|2021-12-11|   48.46000000|
|     A|2021-12-10|  154.26666667|
|     A|2021-12-11|  156.26000000|`);
});

describe('with no data and no servers', () => {
  test('all run on a sample, say so, and write under --out', async () => {
    const out = scratchFolder();
    const { code, stdout } = await exercise('all', '--sample-rows', '500', '--out', out);
    expect(code).toBe(0);
    expect(stdout).toMatch(/generated sample of 500 sales.*With no --es.*npm run services.*With no --hdfs/s);
    expect(readdirSync(join(out, 'sales'))).toContain('_SUCCESS');
    expect(readFileSync(join(out, 'sales-bulk', 'part-0.ndjson'), 'utf8').split('\n')).toHaveLength(1001);
    expect(readFileSync(join(out, 'stats.txt'), 'utf8')).toMatch(
      /^CSV: \d+\nORC: \d+\nAvro: \d+\nParquet: \d+\n\nCSV\/ORC: [\d.]+\nCSV\/Avro: [\d.]+\nCSV\/Parquet: [\d.]+\n$/,
    );
  });

  test('a seed always gives the same sample', async () => {
    const [first, second] = [await sample(), await sample()].map((folder) =>
      readFileSync(join(folder, 'sales.csv'), 'utf8'),
    );
    expect([first === second, first!.split('\r\n').length]).toEqual([true, 101]);
  });
});

describe('what goes wrong is named', () => {
  const failure = async (code: number, ...args: string[]) => {
    const ended = await exercise(...args);
    expect(ended.code).toBe(code);
    expect(ended.stderr).not.toMatch(/^\s+at /m);
    return ended.stderr;
  };

  test('a wrong call exits with 2', async () => {
    expect(await failure(2, 'symbol')).toContain("Did you mean 'symbols'?");
    expect(await failure(2, '4', '--dta', 'x')).toContain('dta');
    expect(await failure(2, '4', '--master', 'yarn')).toContain('sc://');
  });

  test('a missing file, with a stack only on request', async () => {
    expect(await failure(1, '4', '--data', 'nowhere')).toMatch(/PATH_NOT_FOUND.*nowhere.sales\.csv/);
    expect((await exercise('4', '--data', 'nowhere', '--debug')).stderr).toMatch(/^\s+at /m);
  });

  test('a malformed row, and a sale that no join finds', async () => {
    const data = await sample();
    appendFileSync(join(data, 'sales.csv'), '1;400;1;0;999;1.5;0.5;2.0\r\n1;400;1;0;3;oops;0.5;2.0\r\n');
    const { code, stdout, stderr } = await exercise('6', '--data', data);
    expect(code).toBe(0);
    expect(stderr).toMatch(/1 malformed row.*102/s);
    expect(stdout).toContain('1 sale has an unknown store');
  });

  test('a server that is down', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    await new Promise((resolve) => server.once('listening', resolve));
    const address = `127.0.0.1:${(server.address() as { port: number }).port}`;
    await new Promise((resolve) => server.close(resolve));
    expect(await failure(1, '8', '--sample-rows', '9', '--es', `http://${address}`)).toContain(address);
    expect(await failure(1, '10', '--sample-rows', '9', '--hdfs', `webhdfs://${address}/x`)).toContain(address);
  });
});
