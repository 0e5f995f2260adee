import { type Difference, type Engines, judge } from './judge.ts';
import { codeOf, type Frame, type Program, type Step, type Term } from './program.ts';
import { fits } from './terms.ts';

/** Each half of the list, then the list less each item. */
function* fewer<T>(items: readonly T[]): Generator<readonly T[]> {
  const half = items.length >> 1;
  if (half > 0) yield* [items.slice(half), items.slice(0, half)];
  if (items.length > 2) yield* items.map((_, index) => items.toSpliced(index, 1));
}

/** `isFree` if nothing depends on the term's sort. */
function* simplerTerms(term: Term, isFree: boolean): Generator<Term> {
  for (const arg of term.bound ? [] : term.args) {
    if (isFree || fits(arg.sort, term.sort)) yield { ...arg, alias: term.alias, guarded: term.guarded };
  }
  for (const [index, arg] of term.args.entries()) {
    for (const simpler of simplerTerms(arg, false)) yield { ...term, args: term.args.with(index, simpler) };
  }
}

function* simplerSteps(step: Step, isLast: boolean): Generator<Step> {
  const [terms = []] = step.lists;
  const using = (list: readonly Term[]): Step => ({ ...step, lists: step.lists.with(0, list) });
  if (step.shrinks) for (const list of fewer(terms)) yield using(list);
  for (const [index, term] of terms.entries()) {
    for (const simpler of simplerTerms(term, isLast && step.code === '.select(@0)'))
      yield using(terms.with(index, simpler));
  }
  if (step.other) for (const other of simplerFrames(step.other, false)) yield { ...step, other };
}

function* simplerFrames<F extends Frame>(frame: F, isOutermost: boolean): Generator<F> {
  const { steps, rows, columns } = frame;
  for (const index of [...steps.keys()].reverse()) yield { ...frame, steps: steps.toSpliced(index, 1) };
  for (const [index, step] of [...steps.entries()].reverse()) {
    for (const simpler of simplerSteps(step, isOutermost && index === steps.length - 1)) {
      yield { ...frame, steps: steps.with(index, simpler) };
    }
  }
  const named = JSON.stringify(steps).toLowerCase();
  const isUsed = (_: unknown, index: number): boolean => named.includes(`${columns[index]!.name}'`);
  if (columns.some(isUsed))
    yield { ...frame, columns: columns.filter(isUsed), rows: rows.map((row) => row.filter(isUsed)) };
  for (const some of fewer(rows)) yield { ...frame, rows: some };
}

export interface Finding extends Difference {
  readonly program: Program;
}

const errorsOf = ({ spark, ours }: Pick<Difference, 'spark' | 'ours'>): string =>
  [spark, ours].map((side) => ('error' in side ? side.error : '')).join();

/** A shorter program that differs in the same way. */
export async function shrink(finding: Finding, engines: Engines): Promise<Finding> {
  const tried = new Set([codeOf(finding.program)]);
  const shorter = async ({ program: current }: Finding): Promise<Finding | undefined> => {
    for (const program of simplerFrames(current, true)) {
      if (tried.has(codeOf(program))) continue;
      tried.add(codeOf(program));
      // The embedded engine is the cheaper one to ask, and knows most programs that are no longer well formed.
      if (errorsOf({ ...finding, ours: await engines.ours(program) }) !== errorsOf(finding)) continue;
      const verdict = await judge(program, engines, true);
      if (typeof verdict === 'string' || verdict.kind !== finding.kind) continue;
      if (errorsOf(verdict) === errorsOf(finding)) return { ...verdict, program };
    }
    return undefined;
  };
  let best = finding;
  for (let next = await shorter(best); next; next = await shorter(best)) best = next;
  return best;
}
