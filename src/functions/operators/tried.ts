import { newAttribute, type Resolved, refer } from '../../plan/resolved-expr.ts';
import { firstType } from '../arguments.ts';
import { scalar } from '../define.ts';
import type { AnalysedCall, Operand, Sql } from '../definition.ts';

scalar({
  name: '_try',
  // A lambda, and its two arguments.
  args: ['any', 'any', 'any'],
  returns: firstType,
  nullable: true,
  lazy: true,
  duckdb: (call, _lambda, left, right) => {
    // DuckDB takes nothing volatile inside a TRY.
    const outside = (value: Operand, body: (value: Operand) => Sql): Sql =>
      call.isVolatile(value) ? call.let(value, body) : body(value);
    return outside(left, (a) => outside(right, (b) => `TRY(${call.invoke(0, a, b)})`));
  },
});

/** What `compute` makes of an operator's two sides, or null where that fails. */
export function tried(call: AnalysedCall, compute: (call: AnalysedCall) => Resolved): Resolved {
  const parameters = call.args.map((arg) => newAttribute(arg.label, arg));
  const args = call.args.map((arg, index) => (arg.kind === 'literal' ? arg : refer(parameters[index]!)));
  const body = compute(Object.assign(Object.create(call), { args }));
  const { type, nullable, label } = body;
  return call.apply('_try', { kind: 'lambda', parameters, body, type, nullable, label }, ...call.args);
}
