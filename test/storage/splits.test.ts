import { describe, expect, it } from 'vitest';
import { parseDataType } from '../../src/sql/types.ts';
import { pruneFiles } from '../../src/storage/pruning.ts';
import { planSplits } from '../../src/storage/splits.ts';
import { newJob } from './support.ts';

describe('splits, as Spark 4.2 made them on two cores', () => {
  const files = Object.entries({ b: 420, a: 1000, c: 60, d: 0, e: 30 }).map(([path, size]) => ({ path, size }));

  function plan(conf, canSplit = () => true) {
    const { settings } = newJob(
      Object.fromEntries(Object.entries(conf).map(([key, value]) => [`spark.sql.files.${key}`, value])),
    );
    const partitions = planSplits(files, settings, canSplit);
    return partitions.map((splits) =>
      splits.map(({ file, range: { start, end } }) => `${file.path}${start}+${end - start}`).join(' '),
    );
  }

  it.each([
    [{}, ['a0+1000 b0+420', 'c0+60 e0+30']],
    [
      { maxPartitionBytes: 300, openCostInBytes: 50 },
      ['b0+300', 'a0+300', 'a300+300', 'a600+300', 'b300+120 a900+100', 'c0+60 e0+30'],
    ],
    [
      { openCostInBytes: 10, minPartitionNum: 5 },
      ['b0+310', 'a0+310', 'a310+310', 'a620+310', 'b310+110 a930+70 c0+60 e0+30'],
    ],
    [
      { maxPartitionBytes: 300, openCostInBytes: 50, maxPartitionNum: 3 },
      ['b0+300', 'a0+300', 'a300+300', 'a600+300 b300+120 a900+100', 'c0+60 e0+30'],
    ],
  ])('with %j', (conf, expected) => expect(plan(conf)).toEqual(expected));

  it('keeps a file whole that cannot be cut', () => {
    const whole = plan({ maxPartitionBytes: 300, openCostInBytes: 50 }, () => false);
    expect(whole).toEqual(['a0+1000', 'b0+420', 'c0+60 e0+30']);
  });
});

describe('pruning', () => {
  const kept = (type, values, ...filters) => {
    const files = values.map((value) => ({ partitionValues: [value] }));
    const listing = { files, partitionSchema: parseDataType(`a ${type}`) };
    return pruneFiles(listing, filters).map(({ partitionValues }) => partitionValues[0]);
  };
  const a = (kind, value) => ({ kind, column: 'a', value });
  const not = (child) => ({ kind: 'not', child });
  const data = { kind: '=', column: 'other', value: 1 };

  it.each([
    [a('>=', 2), [2, 3]],
    [not(a('=', 2)), [1, 3]],
    [a('isNull'), [null]],
    [not({ kind: 'in', column: 'a', values: [1, 3] }), [2]],
    [not(data), [1, 2, 3, null]],
    [{ kind: 'and', left: a('<', 2), right: data }, [1]],
    [{ kind: 'or', left: a('<', 2), right: data }, [1, 2, 3, null]],
    [not({ kind: 'and', left: a('<', 2), right: data }), [1, 2, 3, null]],
    [not({ kind: 'or', left: a('<', 2), right: data }), [2, 3]],
  ])('by %j', (filter, expected) => expect(kept('INT', [1, 2, 3, null], filter)).toEqual(expected));

  it('orders as Spark does: NaN last, and text by its UTF-8 bytes', () => {
    expect(kept('DOUBLE', [1, Number.NaN], a('>', 5))).toEqual([Number.NaN]);
    expect(kept('STRING', ['😀', 'z'], a('>', '\uff5e'))).toEqual(['😀']);
    expect(kept('STRING', ['ab', 'b', null], a('startsWith', 'a'))).toEqual(['ab']);
    expect(kept('STRING', ['ab', 'b', null], not(a('startsWith', 'a')))).toEqual(['b']);
    expect(kept('DATE', [new Date(0), new Date(86_400_000)], a('=', new Date(0)))).toEqual([new Date(0)]);
  });
});
