import { expect, it, vi } from 'vitest';
import { notices, rowsOf } from '../formats/support.ts';
import { onBothEngines } from './engines.ts';

const said = notices();

onBothEngines((spark) => {
  const load = (source, options = {}) => {
    spark.dataSource.register({ name: 'mine', schema: () => 'n INT', ...source });
    return spark.read.format('MINE').options(options).load();
  };

  it('reads each partition, with the options', async () => {
    const source = {
      schema: async (options) => `${options.column} INT, label STRING`,
      partitions: (options) => Array.from({ length: Number(options.get('COUNT')) }, (_, index) => ({ index })),
      async *read({ index }, options, { partitionId }) {
        yield { n: index, label: options.PATH };
        yield [partitionId + 10, 'count' in options ? null : 'no count'];
      },
    };
    const frame = load(source, { Column: 'n', count: 2, path: 'p' });
    expect(await frame.selectExpr('*', 'spark_partition_id()').collectArrays()).toEqual([
      [0, 'p', 0],
      [10, null, 0],
      [1, 'p', 1],
      [11, null, 1],
    ]);
    expect(await frame.where('n > 5').count()).toBe(2);
    expect(await frame.count()).toBe(4);
  });

  it("takes the read's schema, and needs one", async () => {
    const frame = load({ schema: undefined, read: (_, __, { schema }) => [[schema.fieldNames()[0]]] });
    await expect(frame.collect()).rejects.toThrow("The data source 'mine' has no schema");
    expect(await spark.read.format('mine').schema('s STRING').load().collect()).toEqual([{ s: 's' }]);
  });

  it('has no rows without partitions', async () => {
    expect(await load({ partitions: () => [], read: () => [[1]] }).collect()).toEqual([]);
  });

  it('leaves an endless source at a limit', async () => {
    const ended = vi.fn();
    function* read() {
      try {
        for (let n = 0; ; n++) yield { n };
      } finally {
        ended();
      }
    }
    expect(await rowsOf(load({ read }).select('n').limit(3))).toEqual([[0], [1], [2]]);
    expect(ended).toHaveBeenCalledOnce();
  });

  it.each([
    [{ read: () => [{ n: 1 }, { n: 'x' }] }, /Row 1 that the data source 'mine' gave in partition 0, field `n`: INT/],
    [{ read: () => [[1, 2]] }, /there are 2 values for 1 fields/],
    [{ read: () => 7 }, /must yield or return rows, but gave the number 7/],
    [{ read: () => [], partitions: () => 2 }, /partitions of the data source 'mine' must be an array/],
    [{ read: () => [], schema: () => ({}) }, /must be DDL or a StructType/],
    [{ read: () => Promise.reject(new Error('no service')) }, /^no service$/],
    [{ write() {} }, /Reading the format mine/],
  ])('fails clearly: %#', async (source, message) => {
    await expect(load(source).where('n % 2 = 1').collect()).rejects.toThrow(message);
  });

  it('refuses what is no source, and a built-in name', () => {
    expect(() => spark.dataSource.register({ read: () => [] })).toThrow('an object with a name');
    expect(() => spark.dataSource.register({ name: 'a' })).toThrow('neither read nor write');
    expect(() => load({ schema: 'n INT', read: () => [] })).toThrow('schema must be a function');
    expect(() => load({ name: 'CSV', read: () => [] })).toThrow("'csv' is built in");
  });

  it('is known only to its session', async () => {
    load({ read: () => [] });
    const other = spark.newSession();
    await expect(other.read.format('mine').load().collect()).rejects.toThrow('DATA_SOURCE_NOT_FOUND');
    await other.stop();
  });

  function sink(overrides = {}) {
    const source = {
      name: 'sink',
      async write(rows) {
        const ids = [];
        for await (const { id } of rows) ids.push(Number(id));
        return ids;
      },
      commit: vi.fn(),
      abort: vi.fn(),
      ...overrides,
    };
    spark.dataSource.register(source);
    return { ...source, writer: spark.range(0, 4, 1, 2).write.format('sink') };
  }

  it("commits the partitions' messages", async () => {
    const { writer, commit, abort } = sink();
    expect(await writer.mode('overwrite').option('replaceWhere', 1).save('there')).toEqual({ rows: 4, skipped: false });
    const [[messages, options, { overwrite, schema }]] = commit.mock.calls;
    expect(messages).toEqual([
      [0, 1],
      [2, 3],
    ]);
    expect([{ ...options }, overwrite, schema.fieldNames()]).toEqual([
      { replaceWhere: '1', path: 'there' },
      true,
      ['id'],
    ]);
    expect(abort).not.toHaveBeenCalled();
  });

  it('aborts when a partition fails, with the messages of the others', async () => {
    const write = async (_, __, { partitionId }) => (partitionId === 1 ? Promise.reject(new Error('full')) : 'done');
    const { writer, commit, abort } = sink({ write });
    await expect(writer.mode('append').save()).rejects.toMatchObject({ message: 'full', partitionId: 1 });
    expect(abort.mock.calls.map(([messages]) => messages)).toEqual([['done', undefined]]);
    expect(commit).not.toHaveBeenCalled();
  });

  it('aborts when the query fails', async () => {
    const { commit, abort } = sink();
    const failing = spark.range(0, 4, 1, 2).selectExpr('10 DIV (id - 3) AS id');
    await expect(failing.write.format('sink').mode('append').save()).rejects.toThrow('DIVIDE_BY_ZERO');
    expect([commit.mock.calls.length, abort.mock.calls.length]).toEqual([0, 1]);
  });

  it("throws a commit's failure, although the abort fails too", async () => {
    const fail = (message) => () => Promise.reject(new Error(message));
    const { writer } = sink({ commit: fail('late'), abort: fail('worse') });
    await expect(writer.mode('append').save()).rejects.toThrow('late');
    expect(said()).toContain('failed too: worse');
  });

  it('refuses other modes, and partitionBy', async () => {
    await expect(sink().writer.save()).rejects.toThrow('UNSUPPORTED_DATA_SOURCE_SAVE_MODE');
    await expect(sink().writer.mode('append').partitionBy('id').save()).rejects.toThrow('partitionBy with the data');
  });
});
