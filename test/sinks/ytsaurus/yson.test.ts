import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decoderOf } from '../../../sinks/ytsaurus/decoders.ts';
import { RowDecoder } from '../../../sinks/ytsaurus/row-decoder.ts';
import { parseYson } from '../../../sinks/ytsaurus/yson/reader.ts';
import { ItemStream } from '../../../sinks/ytsaurus/yson/stream.ts';
import { Attributed, MAX_DEPTH, Uint64 } from '../../../sinks/ytsaurus/yson/value.ts';
import { YsonWriter, ysonText } from '../../../sinks/ytsaurus/yson/writer.ts';
import { columnsOf } from '../../../src/data/to-values.ts';
import { ArrayType, LongType, StringType } from '../../../src/types/data-types.ts';

const runs = { seed: 11, numRuns: Number(process.env.FIRESTEEL_SOAK_RUNS ?? 400) };

const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const text = fc.string({ unit: 'binary', maxLength: 80 });
const { node } = fc.letrec((tie) => ({
  map: fc.dictionary(fc.oneof(text, fc.constant('__proto__')), tie('node'), { maxKeys: 4, noNullPrototype: true }),
  bare: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.constant(null),
      fc.boolean(),
      int64,
      fc.double(),
      text,
      fc.bigInt(0n, 2n ** 64n - 1n).map((value) => new Uint64(value)),
      fc.uint8Array().map((bytes) => Buffer.from([0xff, ...bytes])),
    ),
    fc.array(tie('node'), { maxLength: 4 }),
    tie('map'),
  ),
  node: fc.oneof(
    { maxDepth: 2 },
    tie('bare'),
    fc.tuple(tie('map'), tie('bare')).map(([attributes, value]) => new Attributed(attributes, value)),
  ),
}));

function binary(value) {
  const writer = new YsonWriter();
  writer.value(value);
  return writer.written();
}

function feed(stream, bytes, size, between = () => {}) {
  for (let at = 0; at < bytes.length; at += size) {
    stream.push(bytes.subarray(at, at + size));
    between();
  }
  stream.end();
}

const TYPES = [LongType, new ArrayType(StringType)];
const rowDecoder = () =>
  new RowDecoder([
    { name: 'a', type: TYPES[0], nullable: true, decode: decoderOf({ kind: 'int64' }), kind: 'int64' },
    { name: 'ab', type: TYPES[1], nullable: true, decode: decoderOf({ kind: 'list', item: { kind: 'string' } }) },
  ]);

describe('YSON', () => {
  it('gives back any node, from binary and from text', () => {
    fc.assert(
      fc.property(node, (value) => {
        expect(parseYson(binary(value))).toEqual(value);
        expect(ysonText(value)).toMatch(/^[ -~]+$/);
        expect(parseYson(ysonText(value))).toEqual(value);
      }),
      runs,
    );
  });

  it('reads text as people write it', () => {
    expect(parseYson(' <a = 1u;> { b-c.d = [ -1; 1e3; %-inf; "\\x41\\101\\n\\"" ; ] ; e=# } ')).toEqual(
      new Attributed({ a: new Uint64(1n) }, { 'b-c.d': [-1n, 1000, Number.NEGATIVE_INFINITY, 'AA\n"'], e: null }),
    );
  });

  it.each([
    '',
    '[1 2]',
    '[;]',
    '{1=2}',
    '{a}',
    '<a=1><b=2>#',
    '9223372036854775808',
    '-1u',
    '%maybe',
    '"open',
    '1 2',
    '\x01\x01',
    '\x01\x7f',
  ])('refuses %j', (source) => {
    expect(() => parseYson(source)).toThrow();
  });

  it.each(['[', '{a=', '<a='])('limits the depth of %s', (opening) => {
    expect(() => parseYson(opening.repeat(1_000_000))).toThrow(`more than ${MAX_DEPTH} deep`);
    expect(parseYson('['.repeat(MAX_DEPTH) + ']'.repeat(MAX_DEPTH))).toHaveLength(1);
  });

  it('meets damaged bytes with a value or a plain error', () => {
    const damage = fc.array(
      fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\x01\x02\x03\x06{}[]<>;="\\')))),
      { minLength: 1, maxLength: 4 },
    );
    fc.assert(
      fc.property(node, damage, fc.boolean(), (value, changes, asText) => {
        const row = { a: 5n, ab: ['x'], other: value };
        const bytes = asText ? Buffer.from(ysonText(row)) : binary(row);
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        for (const read of [() => parseYson(bytes), () => feed(rowDecoder().stream, bytes, 7)]) {
          try {
            read();
          } catch (error) {
            expect(error.name).toBe('Error');
          }
        }
      }),
      runs,
    );
  });

  it('reads the same rows wherever the stream is cut', () => {
    const entries = fc
      .tuple(fc.option(int64), fc.option(fc.array(text, { maxLength: 2 })), node)
      .chain(([a, ab, other]) => fc.shuffledSubarray(Object.entries({ a, ab, other })));
    fc.assert(
      fc.property(
        fc.array(entries.map(Object.fromEntries), { maxLength: 5 }),
        fc.integer({ min: 1, max: 40 }),
        fc.boolean(),
        (rows, size, asText) => {
          const bytes = asText ? Buffer.from(rows.map(ysonText).join(' ;\n')) : binary(rows).subarray(1, -1);
          const decoder = rowDecoder();
          const batches = [];
          feed(decoder.stream, bytes, size, () => batches.push(decoder.take()));
          batches.push(decoder.take());
          expect([0, 1].map((index) => batches.flatMap((batch) => Array.from(columnsOf(batch, TYPES)[index])))).toEqual(
            [rows.map(({ a }) => a ?? null), rows.map(({ ab }) => ab ?? null)],
          );
        },
      ),
      { ...runs, numRuns: runs.numRuns / 2 },
    );
  });

  it('reads a row that only starts like a regular one', () => {
    const decoder = rowDecoder();
    feed(
      decoder.stream,
      binary([
        { a: -(2n ** 40n), ab: ['x'], more: 'y' },
        { a: -3n, ab: ['z'] },
      ]).subarray(1, -1),
      1000,
    );
    expect(columnsOf(decoder.take(), TYPES)).toEqual([BigInt64Array.of(-(2n ** 40n), -3n), [['x'], ['z']]]);
  });

  it('fails for a stream that ends inside a row', () => {
    expect(() => feed(new ItemStream((reader) => reader.value()), Buffer.from('{a=1};{a='), 3)).toThrow(
      'ends inside a row',
    );
  });
});
