import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ParquetReader } from 'parquetjs-lite';
import { expect, test } from 'vitest';
import { EMBEDDED } from '../support/sessions.ts';
import { scratch, session } from './support.ts';

const spark = session(EMBEDDED);
const { path } = scratch();

async function rowsIn(folder: string) {
  const rows: object[] = [];
  for (const name of readdirSync(folder).toSorted()) {
    if (!name.endsWith('.parquet')) continue;
    const reader = await ParquetReader.openFile(join(folder, name));
    const cursor = reader.getCursor();
    for (let row = await cursor.next(); row; row = await cursor.next()) rows.push(row);
    await reader.close();
  }
  return rows;
}

// It cannot read decimals, timestamps, zstd or lz4.
test.each(['snappy', 'gzip', 'none'])('parquetjs-lite reads what we wrote with %s', async (compression) => {
  const folder = path();
  const frame = spark
    .range(0, 300, 1, 2)
    .selectExpr(
      'id + 9007199254740993 AS big',
      'int(id) AS small',
      'id / 4 AS price',
      'id % 2 = 0 AS even',
      "concat('é', id % 3) AS kind",
      "date_add(DATE '2020-01-01', int(id)) AS day",
      'if(id % 2 = 0, id, null) AS sparse',
      'struct(id) AS inner',
      'array(id, id + 1000) AS pair',
    );
  await frame.write.option('compression', compression).parquet(folder);
  // It leaves nulls out, and shows a list's own groups.
  const expected = (await frame.collect()).map(({ sparse, pair, ...rest }) => ({
    ...rest,
    sparse: sparse ?? undefined,
    pair: { list: pair.map((element) => ({ element })) },
  }));
  expect(expected).toHaveLength(300);
  expect(await rowsIn(folder)).toEqual(expected);
});
