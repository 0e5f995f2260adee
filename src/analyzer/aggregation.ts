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
import { checkAggregateReferences, refuseOuterColumns } from './sql/correlation-checks.ts';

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

const isGroupingCall = ({ name }: { readonly name: string }): boolean => name === 'grouping' || name === 'grouping_id';

/** One grouping of an input. Expressions over the input are lifted to expressions over the groups. */
export class Aggregation {
  /** The groups. It gains an aggregate whenever `lift` meets a new one. */
  readonly relation: Relation;
  private readonly keys = new Map<string, Attribute>();
  /** A part of any other kind is no key, and needs no fingerprint. */
  private readonly keyKinds: ReadonlySet<Resolved['kind']>;
  private readonly results = new Map<string, Attribute>();
  private readonly aggregates: Computed<ResolvedOf<'aggregate'>>[] = [];
  private readonly groupingId: Resolved | undefined;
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
    // One empty set is a plain total, which has a row even if the input has none.
    const isTotal = keys.length === 0 && sets?.length === 1;
    const expanded = isTotal ? undefined : sets;
    const groupingId = expanded && newAttribute('grouping_id()', { type: LongType, nullable: false });
    this.groupingId = isTotal ? builder(analyzer).literal(0n, LongType) : groupingId && refer(groupingId);
    this.relation = {
      plan: {
        kind: 'aggregate',
        input: input.plan,
        keys: computed,
        aggregates: this.aggregates,
        sets: expanded?.map((set) => [...new Set(set.map((index) => positions[index]!))]),
        groupingId: groupingId?.id,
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

  /** Like `lift`, where only the keys that are plain columns are in reach. An aggregate stays as it is. */
  liftColumns(expr: Resolved): Resolved {
    if (expr.kind === 'aggregate') {
      const column = findIn(
        expr,
        (part) => part.kind === 'attribute' && !this.lifted.has(part.id) && !this.keys.has(fingerprint(part)),
      );
      if (!column) return expr;
      throw new AnalysisError(
        'UNRESOLVED_COLUMN.WITH_SUGGESTION',
        `The column "${column.label}" cannot be resolved here.`,
        {
          hint: `Select ${expr.label} under an alias, and sort by that.`,
        },
      );
    }
    const isLifted = expr.kind === 'attribute' || (expr.kind === 'call' && isGroupingCall(expr));
    if (expr.kind === 'lambda') this.allow(expr.parameters);
    return isLifted ? this.lift(expr) : mapResolved(expr, (child) => this.liftColumns(child));
  }

  /** Whether it is a key's or an aggregate's column. */
  isResult(expr: Resolved): boolean {
    return (
      expr.kind === 'attribute' && [...this.keys.values(), ...this.results.values()].some(({ id }) => id === expr.id)
    );
  }

  lift(expr: Resolved): Resolved {
    if (expr.kind === 'literal' && !this.groupingId) return expr;
    const key = this.keyKinds.has(expr.kind) ? this.keys.get(fingerprint(expr)) : undefined;
    if (key) return refer({ ...key, name: expr.label });
    if (expr.kind === 'aggregate') return this.liftAggregate(expr);
    if (expr.kind === 'call' && isGroupingCall(expr)) return { ...this.liftGrouping(expr), label: expr.label };
    if (expr.kind === 'lambda') this.allow(expr.parameters);
    if (expr.kind === 'subquery' && this.groupingId && expr.outer.some((column) => this.keys.has(fingerprint(column))))
      throw unsupported('A subquery that reads a key of grouping sets', 'Group in a step of its own first.');
    if (expr.kind !== 'attribute') return mapResolved(expr, (child) => this.lift(child));
    if (this.lifted.has(expr.id) || this.analyzer.isOuter(expr.id)) return expr;
    // A subquery has had its own references lifted already.
    if (this.isResult(expr)) return expr;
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
    checkAggregateReferences(expr);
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
      if (args.length === 0 || areTheKeys) return groupingId;
      throw new AnalysisError('GROUPING_ID_COLUMN_MISMATCH', `The columns of ${label} are not the grouping columns.`);
    }
    if (positions[0]! < 0)
      throw new AnalysisError('GROUPING_COLUMN_MISMATCH', `The column of ${label} is not a grouping column.`);
    const { apply, cast, int } = builder(analyzer);
    const shifted = apply('shiftright', groupingId, int(this.keys.size - 1 - positions[0]!));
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
  refuseOuterColumns(key, 'a grouping key');
  return requireRowWise(key, 'a grouping key', containsKind(key, 'window') ? undefined : 'GROUP_BY_AGGREGATE');
}
