import * as arrow from '@uwdata/flechette';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeArrow } from '../../src/data/arrow/decode.ts';
import { encodeArrow } from '../../src/data/arrow/encode.ts';
import { vectorOf } from '../../src/data/from-values.ts';
import { fieldTypes } from '../../src/data/layout.ts';
import { sliceBatch, takeRows } from '../../src/data/select.ts';
import { columnsOf, rowsOf } from '../../src/data/to-values.ts';
import { parseDataType } from '../../src/sql/types.ts';
import { StructType } from '../../src/types/data-types.ts';
import { Timestamp } from '../../src/types/temporal.ts';
import { comparable, typedValues } from '../support/typed-values.ts';

test('vectors of any type survive Arrow, also as a dictionary or a slice', () => {
  fc.assert(
    fc.property(typedValues, ({ type, values }) => {
      fc.pre(values.length > 1);
      const schema = new StructType().add('v', type);
      const reversed = takeRows(vectorOf(values, type), Int32Array.from(values.keys()).reverse());
      const batch = sliceBatch({ length: values.length, vectors: [reversed] }, 1, values.length);
      const [decoded] = decodeArrow(encodeArrow(schema, batch), schema, batch.length);
      expect(comparable(columnsOf(decoded!, [type])[0]!)).toEqual(comparable(values.toReversed().slice(1)));
    }),
    { seed: 3, numRuns: 200 },
  );
});

test('layouts that Spark does not send, but another server may, are read too', () => {
  const table = arrow.tableFromArrays(
    {
      words: ['a', null, 'a'],
      large: ['é', '', null],
      at: [new Date(-1), null, new Date(5)],
      pair: [[1, 2], null, [3, 4]],
    },
    {
      types: {
        words: arrow.dictionary(arrow.utf8()),
        large: arrow.largeUtf8(),
        at: arrow.timestamp(arrow.TimeUnit.MILLISECOND),
        pair: arrow.fixedSizeList(arrow.int32(), 2),
      },
    },
  );
  const schema = parseDataType('words STRING, large STRING, at TIMESTAMP, pair ARRAY<INT>') as StructType;
  const [batch] = decodeArrow(arrow.tableToIPC(table, { format: 'stream' })!, schema, 3);
  expect(rowsOf(batch!, fieldTypes(schema))).toEqual([
    ['a', 'é', new Timestamp(-1000n), [1, 2]],
    [null, '', null, null],
    ['a', null, new Timestamp(5000n), [3, 4]],
  ]);
});
