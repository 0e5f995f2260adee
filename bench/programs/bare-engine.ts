// DuckDB's side of the workloads that try the engine itself, through its stock API.
import { DuckDBInstance } from '@duckdb/node-api';
import { objects, SMALL_QUERIES, salesScan } from './shared/bare-duckdb.ts';
import { report, reportWarm } from './shared/timing.ts';

const [name = '', first = ''] = process.argv.slice(2);
const connection = await (await DuckDBInstance.create()).connect();

const WORK: Record<string, () => Promise<unknown>> = {
  small: () =>
    reportWarm(async () => {
      let groups = 0;
      for (let index = 0; index < SMALL_QUERIES; index++) {
        groups += (
          await connection.runAndReadAll(
            `SELECT range % 10 AS k, sum(range) FROM range(1000) WHERE range > ${index % 10} GROUP BY 1`,
          )
        ).getRowObjects().length;
      }
      return groups;
    }),
  rows: () =>
    report(async () => {
      const result = await connection.stream(
        `FROM ${first.endsWith('.parquet') ? `'${first}/*.parquet'` : salesScan(first)}`,
      );
      const names = result.columnNames();
      let sold = 0;
      for await (const chunk of result) for (const row of chunk.getRowObjects(names)) sold += row.unitSales as number;
      return sold;
    }),
  load: () => {
    const rows = objects(Number(first));
    return report(async () => {
      await connection.run('CREATE TABLE t (id INT, name VARCHAR, price DOUBLE)');
      const appender = await connection.createAppender('t');
      for (const { id, name: text, price } of rows) {
        appender.appendInteger(id);
        appender.appendVarchar(text);
        appender.appendDouble(price);
        appender.endRow();
      }
      appender.closeSync();
      return (await connection.runAndReadAll('SELECT sum(id + length(name) + price) FROM t')).getRows()[0]![0];
    });
  },
};

await WORK[name]!();
