import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeFrame, frameReader } from '../../../src/engines/duckdb/wire/frames.ts';

const array = fc.oneof(fc.uint8Array(), fc.int16Array(), fc.int32Array(), fc.bigInt64Array(), fc.float64Array());
const { message } = fc.letrec((tie) => ({
  message: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(array, fc.integer(), fc.string({ unit: 'binary' }), fc.constant(null)),
    fc.array(tie('message'), { maxLength: 4 }),
    fc.record({ first: tie('message'), second: tie('message') }),
  ),
}));

test('messages arrive as they were sent, wherever their bytes are cut', () => {
  const steps = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(message), steps, (messages, sizes) => {
      const bytes = Buffer.concat(messages.map(encodeFrame));
      const received = [];
      const read = frameReader((each) => received.push(each));
      for (let at = 0, step = 0; at < bytes.length; step++) {
        const start = at;
        at += sizes[step % sizes.length];
        read(bytes.subarray(start, at));
      }
      expect(received).toEqual(messages);
    }),
    { seed: 1, numRuns: 300 },
  );
});
