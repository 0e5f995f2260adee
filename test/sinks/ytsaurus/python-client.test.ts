import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Decimal, Timestamp } from 'firesteel';
import { describe, expect, it } from 'vitest';
import { RowEncoder } from '../../../sinks/ytsaurus/row-encoder.ts';
import { describeNode } from '../../../sinks/ytsaurus/tables.ts';
import { columnEncoders } from '../../../sinks/ytsaurus/write-schema.ts';
import { python } from '../../support/services.ts';
import { openCluster } from './cluster.ts';

const interpreter = await python('yt', ['ytsaurus-client==0.13.55', 'ytsaurus-yson==0.4.10']);
const { spark, client, env, newPath } = await openCluster();

async function peer(action, path) {
  const options = { env: { ...process.env, ...env, YT_LOG_LEVEL: 'ERROR' }, timeout: 100_000 };
  return JSON.parse(
    (await promisify(execFile)(interpreter, [join(import.meta.dirname, 'peer.py'), action, path], options)).stdout,
  );
}

/** The bytes that the connector would send to append a table's rows to it. */
const encodedAgain = (path) =>
  spark.runtime.run(undefined, async (engine, job) => {
    const { schema, partitions } = await engine.partitions(spark.read.yt(path).plan, job);
    const table = await describeNode(client, path, undefined, { what: 'describe' });
    const pieces = [];
    for await (const piece of new RowEncoder(columnEncoders(schema, table, path, job), path).encode(
      partitions[0](job.signal),
    ))
      pieces.push(piece.toString('hex'));
    return pieces.join('');
  });

describe.skipIf(!interpreter)('the official Python client', () => {
  it('finds the transactions, locks, chunks and operations that it expects', async () => {
    expect(await peer('semantics', newPath())).toEqual({
      missing: ['is_resolve_error'],
      exists: ['is_already_exists'],
      outside: 2,
      conflict: ['is_concurrent_transaction_lock_conflict'],
      unsorted: ['is_sorting_order_violated'],
      chunks: 2,
      snapshot: [2, 4],
      operation: ['failed', 'v\n'],
    });
  });

  it('writes every type for us to read, in the bytes that we write', async () => {
    const path = newPath();
    const theirs = await peer('write', path);
    const [row] = await spark.read.yt(path).collect();
    expect(row).toEqual({
      ...{ int8: -128, int16: 32_767, int32: -(2 ** 31), int64: -(2n ** 63n) },
      ...{ uint8: 255, uint16: 65_535, uint32: 2n ** 32n - 1n, uint64: Decimal.from(2n ** 64n - 1n) },
      ...{ float: 0.5, double: Number.NEGATIVE_INFINITY, bool: true },
      ...{ string: 'é'.repeat(100), utf8: '😀', json: '{"a":1}', uuid: '64636261-6665-6867-696a-6b6c6d6e6f70' },
      ...{
        date: new Date('2105-12-31'),
        datetime: new Timestamp(86_401_000_000n),
        timestamp: new Timestamp(1_000_001n),
      },
      ...{ date32: new Date('1969-12-31'), datetime64: new Timestamp(-1_000_000n), timestamp64: new Timestamp(-1n) },
      ...{ interval: -5n, interval64: 2n ** 62n, null: null, void: null },
      yson: Uint8Array.from(Buffer.from('{\x01\x02k=[\x02\x02;#;];}')),
      ...{
        decimal4: Decimal.from('-2.7182'),
        decimal8: Decimal.from('9999999999999999.99'),
        decimal16: Decimal.from('-12345678901234567890123.4'),
      },
      ...{ optional: null, twice: 7n, list: [1.5, null], dict: new Map([['k', false]]), struct: { a: 1, b: null } },
      ...{ tuple: { _1: 1, _2: 'x' }, named: { _va: null, _vb: 'y' }, numbered: { _v_1: 9, _v_2: null }, tagged: 3 },
    });
    expect([row.timestamp.micros, row.timestamp64.micros]).toEqual([1_000_001n, -1n]);
    expect(await encodedAgain(path)).toBe(theirs);
  });

  it('reads what we write', async () => {
    const path = newPath();
    await spark
      .sql(`SELECT 1Y AS t, -2L AS l, 0.5F AS f, 'é' AS s, X'FF' AS b, 3.1415 AS m, DATE'1970-01-03' AS d,
        TIMESTAMP'1970-01-01 00:00:01' AS ts, array(1, NULL) AS a, map('k', true) AS p, named_struct('x', 1) AS r`)
      .write.yt(path);
    const { types, rows } = await peer('read', path);
    expect(rows).toEqual([
      String.raw`{"t"=1;"l"=-2;"f"=0.5;"s"="\xC3\xA9";"b"="\xFF";"m"="\x80\0z\xB7";"d"=2u;"ts"=1000000u;"a"=[1;#;];"p"=[["k";%true;];];"r"={"x"=1;};}`,
    ]);
    expect(types).toEqual([
      ...[
        'int8',
        'int64',
        'float',
        'string',
        'string',
        { type_name: 'decimal', precision: 5, scale: 4 },
        'date',
        'timestamp',
      ],
      { type_name: 'list', item: { type_name: 'optional', item: 'int32' } },
      { type_name: 'dict', key: 'string', value: 'bool' },
      { type_name: 'struct', members: [{ name: 'x', type: 'int32' }] },
    ]);
  });
});
