// Decides whether two engines agree on a program. README.md lists what is tolerated.
import { isDeepStrictEqual } from 'node:util';
import { caseOf, settingOf } from '../conformance/harness/cases.ts';
import { difference, type Json, type Outcome } from '../conformance/harness/outcomes.ts';
import type { Engine } from './engines.ts';
import { type Frame, type Program, type Step, type Term, termCode } from './program.ts';

const RELATIVE_ERROR = 1e-9;
/** Moments of small integers are 0 or far larger than this. */
const ABSOLUTE_ERROR = 1e-12;

export interface Engines {
  readonly ours: Engine;
  readonly spark: Engine;
  /** Spark with another plan for the same program. */
  readonly compiledSpark: Engine;
}

export interface Difference {
  readonly kind: 'error' | 'schema' | 'rows';
  readonly spark: Outcome;
  readonly ours: Outcome;
}

type Table = Extract<Outcome, { rows: unknown }>;

const ANY_CASE = caseOf('', settingOf({}, true));

const sameErrorClass = (spark: string, ours: string): boolean =>
  !difference({ error: spark, message: '' }, { error: ours, message: '' }, ANY_CASE);

function isNear(a: Json, b: Json, last: Term): boolean {
  const [x, y] = [a, b].map((value) => (value === '-0.0' && last.bound ? 0 : value));
  if (typeof x !== 'number' || typeof y !== 'number') return x === y;
  return Math.abs(x - y) <= RELATIVE_ERROR * Math.abs(x) + (last.bound ? ABSOLUTE_ERROR : 0);
}

function sameRows({ steps }: Program, expected: Table, actual: Table): boolean {
  // The last step's first list gives the last columns.
  const terms = steps.at(-1)?.lists[0] ?? [];
  const first = expected.schema.length - terms.length;
  const same = (a: Json, b: Json): boolean =>
    (a as Json[]).every((value, index) => {
      const [other, term] = [(b as Json[])[index]!, terms[index - first]];
      return term?.approximate ? isNear(value, other, term) : isDeepStrictEqual(value, other);
    });
  const lastWide = steps.findLast(({ code }) => !/^\.(select\(@0\)$|withColumn|filter|na\.|drop\()/.test(code));
  const unmatched = [...actual.rows];
  const allMatch = expected.rows.every((row) => {
    const index = unmatched.findIndex((candidate) => same(row, candidate));
    return (lastWide && !lastWide.sorts ? index >= 0 : index === 0) && unmatched.splice(index, 1);
  });
  return allMatch && unmatched.length === 0;
}

function kindOfDifference(program: Program, spark: Outcome, ours: Outcome): Difference['kind'] | undefined {
  if ('error' in spark && 'error' in ours) return sameErrorClass(spark.error, ours.error) ? undefined : 'error';
  if (!('rows' in spark && 'rows' in ours)) return 'error';
  if (!isDeepStrictEqual(spark.schema, ours.schema)) return 'schema';
  return sameRows(program, spark, ours) ? undefined : 'rows';
}

/** The term, and those inside it that no condition protects. */
const unguarded = (term: Term): Term[] => (term.guarded ? [] : [term, ...term.args.flatMap(unguarded)]);

/** The second condition of a `when`, for just the rows that fail the first. */
function secondCondition({ code, args }: Term): Term[] {
  if (code !== 'F.when(@0, @1).when(@2, @3)') return [];
  return [{ code: 'F.when(@0, false).otherwise(@1)', args: [args[0]!, args[2]!], sort: 'boolean' }];
}

/** The plain groupings that a rollup or a cube holds, by its first keys. */
function groupingsIn(step: Step): Step[] {
  const code = step.code.replace(/^\.(rollup|cube)\(/, '.groupBy(');
  const keys = step.lists[1] ?? [];
  if (code === step.code) return [];
  return Array.from({ length: keys.length + 1 }, (_, count) => ({
    ...step,
    code,
    lists: step.lists.with(1, keys.slice(0, count)),
  }));
}

const isConstant = (term: Term): boolean => !termCode(term).includes('F.col(');

/** Programs that each compute one value that this one describes, for all the rows that reach it. */
function* probes(frame: Frame): Generator<Frame> {
  for (const [index, step] of frame.steps.entries()) {
    const after = (last: Step): Frame => ({ ...frame, steps: [...frame.steps.slice(0, index), last] });
    if (step.other) yield* probes(step.other);
    const terms = step.lists
      .flat()
      .flatMap(unguarded)
      .flatMap((term) => [term, ...secondCondition(term)]);
    for (const term of terms.filter(({ args }) => args.length > 0).reverse()) {
      if (step.other) {
        // What a join's condition asks of one side may be computed before the join.
        const alone = { code: '.select(@0)', lists: [[term]] };
        yield* [after(alone), { ...step.other, steps: [...step.other.steps, alone] }];
      }
      const code = `${step.other ? '.crossJoin(@other)' : ''}.select(@0)`;
      if (!term.bound && isConstant(term)) yield { ...frame, steps: [{ code: '.select(@0)', lists: [[term]] }] };
      else if (!term.bound) yield after({ code, lists: [[term]], other: step.other });
      else if (step.shrinks && step.lists[0]!.includes(term)) {
        const alone = { ...step, lists: step.lists.with(0, [term]) };
        yield* [alone, ...groupingsIn(alone)].map(after);
      }
    }
    yield after(step);
  }
}

/** The frame over each of its rows alone, or each of the first ten of its range. */
function singleRows(frame: Frame): Frame[] {
  if (!frame.range) return frame.rows.map((row) => ({ ...frame, rows: [row] }));
  return Array.from({ length: Math.min(frame.range[1], 10) }, (_, id) => ({ ...frame, range: [id, id + 1, 1, 1] }));
}

/** The frame without the new columns that no later step reads, if it has any. */
function withoutUnread(frame: Frame): Frame[] {
  const steps = frame.steps.filter(({ code }, index) => {
    const [name, later] = [/^\.withColumn\(('v\d+')/.exec(code)?.[1], frame.steps.slice(index + 1)];
    return !name || later.length === 0 || JSON.stringify(later).toLowerCase().includes(name);
  });
  return steps.length < frame.steps.length ? [{ ...frame, steps }] : [];
}

const ROW_OF_NULLS: Step = { code: ".limit(0).join(spark.range(1).select(), F.lit(false), 'right')", lists: [] };

const hasRows = (outcome: Outcome): boolean => 'rows' in outcome && outcome.rows.length > 0;

const isBroken = (outcome: Outcome): boolean => 'error' in outcome && /^(INTERNAL_ERROR|crash)$/.test(outcome.error);

const inputOf = (probe: Program): Program => ({ ...probe, steps: probe.steps.slice(0, -1) });

/** Our outcomes. Spark computes constants, and fails on them, even where no row comes. We need a row to do so. */
async function* withSomeRow(ours: Engine, probe: Program): AsyncGenerator<Outcome> {
  const outcome = await ours(probe);
  yield outcome;
  if (hasRows(outcome) || probe.steps.at(-1)?.code !== '.select(@0)' || hasRows(await ours(inputOf(probe)))) return;
  yield ours({ ...probe, steps: probe.steps.toSpliced(-1, 0, ROW_OF_NULLS) });
}

/** Whether both engines raise this error in some part of the program, so that only the order of work differs. */
async function isRaisedByBoth(error: string, program: Program, { ours, spark }: Engines): Promise<boolean> {
  const parts = [...probes(program)];
  // One expression may fail in several ways, in different rows.
  for (const frame of [...parts, ...parts.flatMap(withoutUnread), ...parts.flatMap(singleRows)]) {
    const probe = { ...program, ...frame };
    for await (const mine of withSomeRow(ours, probe)) {
      if (!('error' in mine && sameErrorClass(error, mine.error))) continue;
      const theirs = await spark(probe);
      if ('error' in theirs && sameErrorClass(theirs.error, mine.error)) return true;
    }
  }
  return false;
}

/** Whether some expression of the program raises in Spark, and gives values here, over rows that both engines give it. */
async function losesError(program: Program, { ours, spark }: Engines): Promise<boolean> {
  for (const frame of probes(program)) {
    if (!/^\.(select\(@0\)$|withColumn|filter)/.test(frame.steps.at(-1)!.code)) continue;
    const probe = { ...program, ...frame };
    const isLost =
      'rows' in (await ours(probe)) &&
      hasRows(await ours(inputOf(probe))) &&
      'error' in (await spark(probe)) &&
      hasRows(await spark(inputOf(probe)));
    if (isLost) return true;
  }
  return false;
}

export type Verdict =
  Difference | 'same rows' | 'same error' | 'order of errors' | 'same in another plan' | 'bug in Spark';

/** `isQuick` does not ask Spark for its other plan. */
export async function judge(program: Program, engines: Engines, isQuick = false): Promise<Verdict> {
  const [spark, ours] = await Promise.all([engines.spark(program), engines.ours(program)]);
  const kind = kindOfDifference(program, spark, ours);
  if (!kind) return 'error' in spark ? 'same error' : 'same rows';
  if ('error' in spark && spark.error === 'INTERNAL_ERROR' && !isBroken(ours)) return 'bug in Spark';
  if (kind === 'error') {
    let isExplained = true;
    for (const side of [ours, spark]) {
      if ('error' in side) isExplained &&= await isRaisedByBoth(side.error, program, engines);
    }
    if (isExplained && 'rows' in ours) isExplained = !(await losesError(program, engines));
    if (isExplained) return 'order of errors';
  }
  const agrees = !isQuick && !kindOfDifference(program, await engines.compiledSpark(program), ours);
  return agrees ? 'same in another plan' : { kind, spark, ours };
}
