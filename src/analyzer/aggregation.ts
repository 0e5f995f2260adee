import { AnalysisError, unsupported } from '../core/errors.ts';
import { refuseGrouping } from '../functions/aggregate/grouping.ts';
import { findFunction } from '../functions/table.ts';
import {
  type Attribute,
  findIn,
  mapResolved,
  newAttribute,
  operandsOf,
  type Resolved,
  type ResolvedOf,
  refer,
} from '../plan/resolved-expr.ts';
import type { Computed } from '../plan/resolved-plan.ts';
import { ByteType, LongType } from '../types/data-types.ts';
import { containsType } from '../types/type-traits.ts';
import type { Analyzer } from './analyzer.ts';
import { builder } from './builder.ts';
import { requireRowWise } from './checks.ts';
import { isNondeterministic } from './constants.ts';
import { fingerprint } from './fingerprint.ts';
import type { Item } from './items.ts';
import { computeItems, containsKind } from './projection.ts';
import { projected, type Relation } from './relation.ts';

const MAX_CUBE_KEYS = 12;

/** The key positions of each grouping set of a rollup or a cube. */
export function groupingSets(kind: 'rollup' | 'cube', keyCount: number): number[][] {
  const positions = Array.from({ length: keyCount }, (_, index) => index);
  if (kind === 'rollup')
    return Array.from({ length: keyCount + 1 }, (_, dropped) => positions.slice(0, keyCount - dropped));
  if (keyCount > MAX_CUBE_KEYS)
    throw new AnalysisError('GROUPING_SIZE_LIMIT_EXCEEDED', `A cube takes at most ${MAX_CUBE_KEYS} keys.`);
  return Array.from({ length: 2 ** keyCount }, (_, mask) =>
    positions.filter((index) => !(mask & (1 << (keyCount - 1 - index)))),
  );
}

/** Whether `lift` failed on a column that is neither grouped by nor aggregated. */
export const isUngrouped = (error: unknown): boolean =>
  error instanceof AnalysisError && error.errorClass.startsWith('MISSING_');

/** One grouping of an input. Expressions over the input are lifted to expressions over the groups. */
export class Aggregation {
  /** The groups. It gains an aggregate whenever `lift` meets a new one. */
  readonly relation: Relation;
  private readonly keys = new Map<string, Attribute>();
  /** A part of any other kind is no key, and needs no fingerprint. */
  private readonly keyKinds: ReadonlySet<Resolved['kind']>;
  private readonly results = new Map<string, Attribute>();
  private readonly aggregates: Computed<ResolvedOf<'aggregate'>>[] = [];
  private readonly groupingId: Attribute | undefined;
  /** Columns above the grouping, which need no lifting. */
  private readonly lifted = new Set<number>();

  /** `sets` lists positions in `keys`. */
  constructor(
    readonly input: Relation,
    keys: readonly Resolved[],
    private readonly analyzer: Analyzer,
    sets?: readonly (readonly number[])[],
  ) {
    this.keyKinds = new Set(keys.map(({ kind }) => kind));
    const computed: Computed[] = [];
    const prints = keys.map((expr) => fingerprint(checkKey(expr)));
    const positions = keys.map((expr, position) => {
      const key = prints[position]!;
      if (!this.keys.has(key)) {
        const isLeftOut = sets?.some((set) => !set.some((index) => prints[index] === key)) ?? false;
        // A plain column keeps its id, so that `df.col` still finds it.
        const fresh = newAttribute(expr.label, { type: expr.type, nullable: expr.nullable || isLeftOut });
        const column = expr.kind === 'attribute' && !expr.isOuter && !sets ? { ...fresh, id: expr.id } : fresh;
        this.keys.set(key, column);
        computed.push({ id: column.id, expr });
      }
      return [...this.keys.keys()].indexOf(key);
    });
    this.groupingId = sets && newAttribute('grouping_id()', { type: LongType, nullable: false });
    this.relation = {
      plan: {
        kind: 'aggregate',
        input: input.plan,
        keys: computed,
        aggregates: this.aggregates,
        sets: sets?.map((set) => [...new Set(set.map((index) => positions[index]!))]),
        groupingId: this.groupingId?.id,
        output: [...this.keys.values()],
      },
    };
  }

  /** The select list over the groups. */
  project(items: readonly Item[]): Relation {
    const { relation, columns, computed } = computeItems(
      this.relation,
      items.map((item) => ({ ...item, expr: this.lift(item.expr) })),
    );
    this.allow(columns.flat());
    return { ...projected(relation, columns.flat(), computed), behind: undefined, aggregation: this };
  }

  /** Lets lifted expressions name these columns, which are computed above the grouping. */
  allow(columns: readonly Attribute[]): void {
    for (const { id } of columns) this.lifted.add(id);
  }

  lift(expr: Resolved): Resolved {
    if (expr.kind === 'literal' && !this.groupingId) return expr;
    const key = this.keyKinds.has(expr.kind) ? this.keys.get(fingerprint(expr)) : undefined;
    if (key) return refer({ ...key, name: expr.label });
    if (expr.kind === 'aggregate') return this.liftAggregate(expr);
    if (expr.kind === 'call' && (expr.name === 'grouping' || expr.name === 'grouping_id'))
      return { ...this.liftGrouping(expr), label: expr.label };
    if (expr.kind === 'lambda') this.allow(expr.parameters);
    if (expr.kind === 'subquery' && this.groupingId && expr.outer.some((column) => this.keys.has(fingerprint(column))))
      throw unsupported('A subquery that reads a key of grouping sets', 'Group in a step of its own first.');
    if (expr.kind !== 'attribute') return mapResolved(expr, (child) => this.lift(child));
    if (this.lifted.has(expr.id) || this.analyzer.isOuter(expr.id)) return expr;
    // A subquery has had its own references lifted already.
    if ([...this.keys.values(), ...this.results.values()].some(({ id }) => id === expr.id)) return expr;
    throw new AnalysisError(
      this.keys.size === 0 ? 'MISSING_GROUP_BY' : 'MISSING_AGGREGATION',
      `"${expr.label}" is neither grouped by nor inside an aggregate function.`,
      {
        hint: `Group by it, or take any_value(${expr.label}) if any value of the group will do.`,
      },
    );
  }

  private liftAggregate(expr: ResolvedOf<'aggregate'>): Resolved {
    if (findFunction(expr.name)?.kind === 'window') {
      throw new AnalysisError(
        'WINDOW_FUNCTION_WITHOUT_OVER_CLAUSE',
        `Window function "${expr.label}" requires an OVER clause.`,
      );
    }
    for (const operand of operandsOf(expr)) {
      const isAbove = (part: Resolved): boolean =>
        part.kind === 'attribute' && this.lifted.has(part.id) && !this.keys.has(fingerprint(part));
      if (findIn(operand, isAbove))
        throw new AnalysisError(
          'NESTED_AGGREGATE_FUNCTION',
          `"${expr.label}" aggregates a result of the same grouping.`,
        );
      if (containsKind(operand, 'window')) {
        throw new AnalysisError(
          'INVALID_WINDOW_INSIDE_AGGREGATE',
          `"${expr.label}" has a window function inside an aggregate.`,
          { hint: 'Compute the window function in a step of its own.' },
        );
      }
      requireRowWise(operand, 'another aggregate function', 'NESTED_AGGREGATE_FUNCTION');
    }
    if (expr.args.some((arg) => findIn(arg, isNondeterministic))) {
      throw new AnalysisError(
        'AGGREGATE_FUNCTION_WITH_NONDETERMINISTIC_EXPRESSION',
        `"${expr.label}" aggregates a value that may differ each time it is computed.`,
        { hint: 'Compute the value as a column first.' },
      );
    }
    const key = fingerprint(expr);
    if (!this.results.has(key)) {
      this.results.set(key, newAttribute(expr.label, expr));
      this.aggregates.push({ id: this.results.get(key)!.id, expr });
    }
    return refer({ ...this.results.get(key)!, name: expr.label, nullable: expr.nullable });
  }

  private liftGrouping({ name, args, label }: ResolvedOf<'call' | 'generator'>): Resolved {
    const { analyzer, groupingId } = this;
    if (!groupingId) return refuseGrouping({ name });
    const positions = args.map((arg) => [...this.keys.keys()].indexOf(fingerprint(arg)));
    if (name === 'grouping_id') {
      const areTheKeys = args.length === this.keys.size && positions.every((position, index) => position === index);
      if (args.length === 0 || areTheKeys) return refer(groupingId);
      throw new AnalysisError('GROUPING_ID_COLUMN_MISMATCH', `The columns of ${label} are not the grouping columns.`);
    }
    if (positions[0]! < 0)
      throw new AnalysisError('GROUPING_COLUMN_MISMATCH', `The column of ${label} is not a grouping column.`);
    const { apply, cast, int } = builder(analyzer);
    const shifted = apply('shiftright', refer(groupingId), int(this.keys.size - 1 - positions[0]!));
    return { ...cast(apply('&', shifted, int(1)), ByteType), nullable: false };
  }
}

function checkKey(key: Resolved): Resolved {
  if (containsType(key.type, ({ kind }) => kind === 'variant')) {
    throw new AnalysisError(
      'GROUP_EXPRESSION_TYPE_IS_NOT_ORDERABLE',
      `Cannot group by "${key.label}", whose type is "${key.type.sql()}".`,
    );
  }
  return requireRowWise(key, 'a grouping key', 'GROUP_BY_AGGREGATE');
}
