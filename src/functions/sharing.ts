// A function that is defined through others may mention an argument many times. Copying the argument each time would
// make nested calls grow exponentially, so it becomes a parameter of a lambda that is applied at once.

import { type Attribute, newAttribute, type Resolved, refer } from '../plan/resolved-expr.ts';
import { scalar } from './define.ts';

/** The call of a lambda, its first argument, on the others. */
export const LET = '_let';

scalar({
  name: LET,
  args: ['any'],
  rest: 'any',
  returns: ({ args }) => args[0]!.type,
  duckdb: (call, _lambda, ...values) => call.invoke(0, ...values),
});

const isPlain = (value: Resolved): boolean =>
  value.kind === 'field' ? isPlain(value.child) : value.kind === 'attribute' || value.kind === 'literal';

/** The expression that `build` makes. `share` gives it a stand-in for a value, which it may mention freely. */
export function sharing(build: (share: (value: Resolved) => Resolved) => Resolved): Resolved {
  const parameters: Attribute[] = [];
  const values: Resolved[] = [];
  const body = build((value) => {
    if (isPlain(value)) return value;
    values.push(value);
    parameters.push(newAttribute(value.label, value));
    return refer(parameters.at(-1)!);
  });
  if (values.length === 0) return body;
  const typed = { type: body.type, nullable: body.nullable, label: body.label };
  return { kind: 'call', name: LET, args: [{ kind: 'lambda', parameters, body, ...typed }, ...values], ...typed };
}
