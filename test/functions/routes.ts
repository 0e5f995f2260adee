import { isDeepStrictEqual } from 'node:util';
import type { DataFrame } from 'firesteel';
import { expect, vi } from 'vitest';
import { JsFunction } from '../../src/engines/duckdb/run/js-functions.ts';
import type { ScalarDefinition } from '../../src/functions/definition.ts';
import { findFunction } from '../../src/functions/table.ts';
import { comparable } from '../support/typed-values.ts';

/** Each row with the expression's value, and how many rows went to JavaScript for it. */
export async function traced(frame: DataFrame, expression: string) {
  const spy = vi.spyOn(JsFunction.prototype, 'runOnPool');
  try {
    const rows = await frame.selectExpr('*', expression).collectArrays();
    return { rows, inJs: spy.mock.calls.reduce((total, [input]) => total + input.length, 0) };
  } finally {
    spy.mockRestore();
  }
}

/**
 * Expects a call to give what its function's row kernel gives, which the conformance cases hold to Spark. At most the
 * share `inJs` of the rows may reach JavaScript, or the comparison would say nothing of the SQL.
 */
export async function expectSameAsKernel(frame: DataFrame, call: string, inJs = 0.9) {
  const quick = await traced(frame, call);
  const definition = findFunction(/^\w+/.exec(call)![0])!;
  const routes = (['duckdb', 'batch'] as const).filter((route) => route in definition);
  const spies = routes.map((route) => vi.spyOn(definition as ScalarDefinition, route).mockReturnValue(undefined));
  const plain = await traced(frame, call).finally(() => spies.map((spy) => spy.mockRestore()));
  const differing = comparable(quick.rows).flatMap((row, index) => {
    const [expected] = comparable([plain.rows[index]!]);
    return isDeepStrictEqual(row, expected) ? [] : [{ row, expected }];
  });
  expect(differing.slice(0, 3), call).toEqual([]);
  expect(quick.inJs, call).toBeLessThanOrEqual(inJs * quick.rows.length);
}
