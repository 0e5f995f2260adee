import { expect, it } from 'vitest';
import { COMPILING, typeErrors } from '../support/compiler.ts';

const times = (count: number, text: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => text(index)).join('');

const LONG_CHAIN = `
  import type { DataFrame } from 'firesteel';
  import { lit } from 'firesteel/functions';
  declare const wide: DataFrame<{ ${times(50, (index) => `c${index}: string;`)} }>;
  const [row] = await wide${times(120, (index) => `.withColumn('n${index}', lit(${index}))`)}.drop('c1').collect();
  const known: [string, number, number] = [row!.c49, row!.n0, row!.n119];
  // @ts-expect-error
  row!.n120;`;

it("compiles the rows' types, and a chain of 120 steps on 50 columns", COMPILING, () => {
  const errors = typeErrors({
    'test/api/row-types.test.ts': undefined,
    'test/api/column-types.test.ts': undefined,
    'test/types/long-chain.ts': LONG_CHAIN,
    'test/types/wrong.ts': "export const proof: number = 'that errors are found';",
  });
  expect(errors).toEqual([expect.stringContaining('wrong.ts')]);
});
