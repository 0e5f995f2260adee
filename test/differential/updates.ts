// Chains of `withField` and `dropFields`.
import type { Builder } from './builder.ts';
import type { Term } from './program.ts';
import { signatures } from './signatures.ts';
import { leaf } from './terms.ts';

const STRUCTS = signatures`
  nested F.struct($int.as('a'), $T.as('b'), $struct.as('s'), F.struct($string.as('x'), $struct.as('t')).as('n'))
  nested F.struct($T.as('a'), $struct.as('s'), F.when($boolean, F.struct($?struct.as('t'))).as('n'))
  nested F.when($boolean, F.struct($?int.as('a'), $?int.as('A'), $?struct.as('s'), F.struct($?struct.as('t')).as('n')))
`;

/** No path is that of `s.c` or `n.t.b`, so these and their parents stay. */
const UPDATES = signatures`
  nested withField(#path, {$T|$int|$string})
  nested withField({'s'|'n.t'}, $struct)
  nested dropFields(#path{|, #path|, #path, #path})
`;

const READS = signatures`
  any getField({'s'|'n'})
  any getField('n').getField('t')
  any cast('string')
  double getField('s').getField('c')
  string getField('n').getField('t').getField('b')
  boolean {isNull()|getField('n').isNull()}
`;

/** The method's call on the struct. */
const on = (struct: Term, method: Term): Term => ({
  ...method,
  code: `@${method.args.length}.${method.code}`,
  args: [...method.args, struct],
});

/** A whole program: a struct, its updates in one expression or across columns, and what is read from it. */
export function update(builder: Builder): void {
  const { terms, columns } = builder;
  const { random } = terms;
  let struct = terms.call(STRUCTS, columns, 1, {})!;
  let inputs = columns;
  for (let count = random.between(2, 6); count > 0; count--) {
    if (random.chance(0.3)) {
      struct = builder.append(struct);
      inputs = [...columns, leaf(`${struct.code}.getField('s').getField('c')`, 'double')];
    }
    struct = on(struct, terms.call(UPDATES, inputs, 2, {})!);
  }
  if (random.chance(0.5)) struct = builder.append(struct);
  const reads = random.several(0, 2, () => on(struct, terms.call(READS, [], 0, { isFinal: true })!));
  const outputs = reads.length > 0 && random.chance(0.3) ? reads : [struct, ...reads];
  // Spark's name for an update of a nested field repeats the struct for each level.
  builder.add('.select(@0)', [outputs.map((term) => builder.named(term))], { shrinks: true });
}
