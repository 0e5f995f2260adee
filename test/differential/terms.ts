import type { Term } from './program.ts';
import type { Random } from './random.ts';
import { FAILURES, RAISES, SCALARS, type Signature } from './signatures.ts';
import { CONSTANTS, DOMAINS, NARROWER, VARIABLES } from './values.ts';

export const leaf = (code: string, sort: string): Term => ({ code, sort, args: [] });

export const fits = (sort: string, wanted: string): boolean =>
  sort === wanted || (NARROWER[wanted]?.includes(sort) ?? false);

const variableOf = (text: string): string | undefined => /(?:^|\$\??)([A-EG-Z])\b/.exec(text)?.[1];

const knownBindings = new Map<Signature, Record<string, readonly string[]>>();

/** The sorts that the signature's variable may take for it to give the wanted one; `['']` if it needs none. */
function bindings(signature: Signature, wanted = ''): readonly string[] {
  const known = knownBindings.get(signature) ?? {};
  if (known[wanted]) return known[wanted];
  const { result, code } = signature;
  const variable = variableOf(result) ?? variableOf(code);
  const all = variable ? VARIABLES[variable]! : [''];
  known[wanted] = all.filter((sort) => !wanted || fits(result.replace(/^[A-Z]/, sort), wanted));
  knownBindings.set(signature, known);
  return known[wanted];
}

export interface Choice {
  readonly sort?: string;
  /** The result goes straight to the output, so it may be inexact or of a sort that nothing takes. */
  readonly isFinal?: boolean;
  readonly inOrder?: boolean;
}

/** Makes well-typed expressions. */
export class Terms {
  /**
   * `failures` are the marks of the signatures to leave out: a program that fails shows only one thing.
   * `failing` is the share of scalar calls that are taken from `FAILURES`.
   */
  constructor(
    readonly random: Random,
    private readonly failures: RegExp | undefined,
    private readonly failing = 0,
  ) {}

  /** An expression of the sort, over the columns. */
  of(sort: string, columns: readonly Term[], depth: number): Term {
    if (sort === 'void') return this.call(RAISES, columns, depth, {})!;
    const found = depth > 0 && this.random.chance(0.6) && this.scalar(columns, depth, { sort });
    if (found) return found;
    const usable = columns.filter((column) => fits(column.sort, sort));
    return usable.length > 0 && this.random.chance(0.85) ? this.random.pick(usable) : this.literal(sort);
  }

  /** A call of a scalar function, unless none gives the sort. */
  scalar(columns: readonly Term[], depth: number, choice: Choice): Term | undefined {
    const fails = this.failing > 0 && this.random.chance(this.failing);
    return this.call(fails ? FAILURES : SCALARS, columns, depth, choice);
  }

  literal(wanted: string): Term {
    const sort = this.random.pick(Object.keys(DOMAINS).filter((each) => fits(each, wanted)));
    const { type, values } = this.random.pick(DOMAINS[sort]!);
    const value = this.random.pick(values);
    if (this.random.chance(0.06)) return leaf(`F.lit(null).cast('${type}')`, sort);
    if (sort === 'decimal' && this.random.chance(0.5)) return leaf(`F.lit(Decimal.from(${value}))`, sort);
    return leaf(/^(int|string|boolean)$/.test(type) ? `F.lit(${value})` : `F.typedLit(${value}, '${type}')`, sort);
  }

  /** A call of one of the signatures, unless none gives the sort. */
  call(signatures: readonly Signature[], columns: readonly Term[], depth: number, choice: Choice): Term | undefined {
    const usable = signatures.filter(
      (each) =>
        !this.failures?.test(each.marks) &&
        (choice.isFinal || each.result !== 'any') &&
        (choice.inOrder || !each.marks.includes('^')) &&
        bindings(each, choice.sort).length > 0,
    );
    if (usable.length === 0) return undefined;
    // A call of constants alone says little, so look again a few times.
    for (let tries = 3; ; tries--) {
      const signature = this.random.pickStably(usable);
      const term = this.#fill(signature, this.random.pick(bindings(signature, choice.sort)), columns, depth);
      const reads = (part: Term): boolean => columns.some(({ code }) => code === part.code) || part.args.some(reads);
      if (tries === 0 || term.args.length === 0 || reads(term)) return term;
    }
  }

  #fill({ result, marks, code }: Signature, bound: string, columns: readonly Term[], depth: number): Term {
    const args: Term[] = [];
    const lambda = /\((x(?:, y)?)\) =>/.exec(code);
    const parameters = lambda?.[1]?.split(', ').map((name) => leaf(name, bound)) ?? [];
    const inside = [...columns.filter((column) => !/^[xy]$/.test(column.code)), ...parameters, ...parameters];
    const filled = code.replace(/#(\w+)|\$(\??)(\w+(?:\[\])?)/g, (_, constant, guard, slot, at) => {
      if (constant) return this.random.pick(CONSTANTS[constant]!);
      const sort = slot.replace(/^[A-Z]/, bound);
      const arg = lambda && at > lambda.index ? this.of(sort, inside, 1) : this.of(sort, columns, depth - 1);
      return `@${args.push({ ...arg, guarded: guard !== '' }) - 1}`;
    });
    return { code: filled, args, sort: result.replace(/^[A-Z]/, bound), approximate: marks.includes('~') };
  }
}
