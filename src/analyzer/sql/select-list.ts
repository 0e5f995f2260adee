import { AnalysisError } from '../../core/errors.ts';
import type { ColumnExpr, Expr } from '../../plan/expr.ts';
import {
  type Attribute,
  findIn,
  newAttribute,
  type Resolved,
  type ResolvedOf,
  refer,
  rewrite,
  visitParts,
} from '../../plan/resolved-expr.ts';
import type { Computed, ResolvedPlanOf } from '../../plan/resolved-plan.ts';
import { quotePath } from '../../types/data-types.ts';
import type { Aggregation } from '../aggregation.ts';
import { isFoldable, isVolatile } from '../constants.ts';
import { parsed } from '../expressions.ts';
import { fingerprint } from '../fingerprint.ts';
import { type Item, itemOf, resolveItems } from '../items.ts';
import { extractField } from '../nested.ts';
import { computeItems, containsKind, extractWindows, generate } from '../projection.ts';
import { oneRow, projected, type Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';

/** The entries after SELECT, of which each may name the aliases before it. */
export class SelectList {
  readonly items: Item[] = [];
  hasStar = false;
  /** A name by which a later entry reads a generator's column. */
  namedGenerated: ColumnExpr | undefined;
  /** Like `items`, with each generator in the place of its columns. */
  private readonly written: Item[] = [];
  /** The positions of the items that have an alias. */
  private readonly aliased: number[] = [];
  /** For each item that a later one names, by position: the column that stands for it there. */
  private readonly lateral = new Map<number, Attribute>();
  /** The columns of `withDraws`. */
  private readonly drawn: Attribute[] = [];

  /** By the position of each one's first column. */
  private readonly generators = new Map<number, ResolvedPlanOf<'generate'>>();

  constructor(
    columns: readonly (Expr | Item)[],
    private readonly scope: Scope,
  ) {
    const withAliases = scope.with({ lateralAlias: (column) => this.lateralAlias(column) });
    for (const column of columns) {
      const kind = 'kind' in column ? parsed(column, scope).kind : undefined;
      this.hasStar ||= kind === 'star';
      for (const item of 'kind' in column ? resolveItems([column], withAliases) : [column]) {
        this.check(item);
        // A field that is selected by a dotted name has its own name for an alias.
        const isAlias =
          kind === 'alias' || (kind === 'column' && item.expr.kind !== 'attribute' && !isFoldable(item.expr));
        this.written.push(item);
        const generated = this.generated(item);
        for (const added of generated ?? [item]) {
          if (isAlias || generated) this.aliased.push(this.items.length);
          this.items.push(added);
        }
      }
    }
  }

  /** Every expression of the list, with the generators that `items` has only the columns of. */
  get expressions(): Resolved[] {
    return [...this.items.map(({ expr }) => expr), ...Array.from(this.generators.values(), (plan) => plan.generator)];
  }

  /** What a grouping computes, and its keys may name by position: a generator's arguments stand in its place. */
  get grouped(): Item[] {
    return this.written.flatMap((item): Item | Item[] =>
      item.expr.kind === 'generator'
        ? item.expr.args.filter((arg) => !isFoldable(arg)).map((expr) => ({ expr, names: [] }))
        : item,
    );
  }

  get generatorCount(): number {
    return this.generators.size;
  }

  get hasLateralAliases(): boolean {
    return this.lateral.size > 0;
  }

  /** Whether the expression reads a column that a generator of the list makes. */
  readsGenerated(expr: Resolved): boolean {
    const ids = new Set([...this.generators.values()].flatMap(({ generated }) => generated));
    return findIn(expr, (part) => part.kind === 'attribute' && ids.has(part.id)) !== undefined;
  }

  /** The columns of a generator. Windows and later entries see its rows, so it gets a step of its own. */
  private generated({ expr, names }: Item): Item[] | undefined {
    if (expr.kind !== 'generator' || expr.args.some((arg) => containsKind(arg, 'generator'))) return undefined;
    const plan = generate(oneRow(), expr as ResolvedOf<'generator'>, names, false).plan as ResolvedPlanOf<'generate'>;
    this.generators.set(this.items.length, plan);
    return plan.output.map(itemOf);
  }

  /** The columns that the list makes for its own entries to read. */
  get ownColumns(): Attribute[] {
    return [...this.lateral.values(), ...this.drawn, ...[...this.generators.values()].flatMap(({ output }) => output)];
  }

  private positionsOf({ parts, planId }: ColumnExpr): number[] {
    if (planId !== undefined) return [];
    return this.aliased.filter((position) => this.scope.settings.sameName(this.items[position]!.names[0]!, parts[0]!));
  }

  private fieldsOf(value: Resolved, { parts }: ColumnExpr): Resolved {
    return parts.slice(1).reduce((struct, field) => extractField(struct, field, this.scope.analyzer), value);
  }

  private lateralAlias(column: ColumnExpr): Resolved | undefined {
    const positions = this.positionsOf(column);
    // The names of a generator with several columns give way to any other alias.
    const single = positions.filter((at) => !this.isAmongSeveralGenerated(at));
    const [position, ...others] = single.length > 0 ? single : positions;
    if (position === undefined) return undefined;
    if (others.length > 0) {
      throw new AnalysisError(
        'AMBIGUOUS_LATERAL_COLUMN_ALIAS',
        `Several aliases have the name ${quotePath(column.parts)}.`,
      );
    }
    const { expr, names, source } = this.items[position]!;
    if (this.readsGenerated(expr) && source) this.namedGenerated = column;
    if (source) return this.fieldsOf(expr, column);
    if (!this.lateral.has(position))
      this.lateral.set(position, newAttribute(`lateralAliasReference(${names[0]})`, expr));
    return this.fieldsOf(refer(this.lateral.get(position)!), column);
  }

  private isAmongSeveralGenerated(position: number): boolean {
    return [...this.generators].some(
      ([first, { output }]) => output.length > 1 && position >= first && position < first + output.length,
    );
  }

  private lateralIn(expr: Resolved): Resolved | undefined {
    const ids = new Set(Array.from(this.lateral.values(), ({ id }) => id));
    return ids.size > 0 ? findIn(expr, (part) => part.kind === 'attribute' && ids.has(part.id)) : undefined;
  }

  private refuseLateral(expr: Resolved, place: 'AGGREGATE_FUNC' | 'WINDOW' | 'GROUP_BY'): void {
    if (!this.lateralIn(expr)) return;
    throw new AnalysisError(
      `UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_${place}`,
      `"${expr.label}" cannot name an alias of the same select list.`,
      {
        hint: 'Repeat the expression, or compute it in a subquery.',
      },
    );
  }

  private check(item: Item): void {
    if (this.lateral.size === 0) return;
    visitParts(item.expr, (part) => {
      if (part.kind === 'aggregate') this.refuseLateral(part, 'AGGREGATE_FUNC');
      if (part.kind === 'window') this.refuseLateral(part, 'WINDOW');
    });
  }

  /** An item as a grouping key. */
  asKey({ expr }: Item): Resolved {
    this.refuseLateral(expr, 'GROUP_BY');
    return expr;
  }

  /** The computed item that has this name, as a grouping key. */
  aliasedKey(column: ColumnExpr): Resolved | undefined {
    const isNamed = ({ names, source }: Item): boolean =>
      !source && this.scope.settings.sameName(names[0] ?? '', column.parts[0]!);
    const item = column.planId === undefined ? this.items.find(isNamed) : undefined;
    return item && this.fieldsOf(this.asKey(item), column);
  }

  /** The value of the item that has this name, in terms of the input alone. */
  namedValue(column: ColumnExpr): Resolved | undefined {
    const isNamed = ({ names }: Item): boolean => this.scope.settings.sameName(names[0] ?? '', column.parts[0]!);
    const [position, ...others] = this.items.flatMap((item, at) => (isNamed(item) ? [at] : []));
    const isOther = (at: number): boolean =>
      fingerprint(this.items[at]!.expr) !== fingerprint(this.items[position!]!.expr);
    if (others.some(isOther))
      throw new AnalysisError('AMBIGUOUS_REFERENCE', `Reference ${quotePath(column.parts)} is ambiguous.`);
    if (position === undefined) return undefined;
    const inlined = (expr: Resolved): Resolved =>
      rewrite(expr, (part) => {
        const named = part.kind === 'attribute' ? [...this.lateral].find(([, { id }]) => id === part.id) : undefined;
        return named && inlined(this.items[named[0]]!.expr);
      });
    return this.fieldsOf(inlined(this.items[position]!.expr), column);
  }

  /** The rows with the items that draw, so that HAVING tests the very values that are then selected. */
  withDraws(rows: Relation, lift: (expr: Resolved) => Resolved): Relation {
    const own = new Set(this.ownColumns.map(({ id }) => id));
    const comesLater = (part: Resolved): boolean =>
      part.kind === 'window' || (part.kind === 'attribute' && own.has(part.id));
    const computed = this.items.flatMap((item, position) => {
      if (!findIn(item.expr, isVolatile) || findIn(item.expr, comesLater)) return [];
      const expr = lift(item.expr);
      // A key has been drawn beneath the grouping.
      if (!findIn(expr, isVolatile)) return [];
      const column = newAttribute(expr.label, expr);
      this.drawn.push(column);
      this.items[position] = { ...item, expr: refer(column) };
      return { id: column.id, expr };
    });
    return computed.length === 0 ? rows : projected(rows, [...rows.plan.output, ...this.drawn], computed);
  }

  /** Computes the items over `rows`. One that others name comes first, in a step of its own, and so only once. */
  project(rows: Relation, aggregation?: Aggregation): Relation {
    const lift = (expr: Resolved): Resolved => aggregation?.lift(expr) ?? expr;
    // Over groups, a window does not see a generator's rows.
    const windowsFirst = this.generators.size > 0 && aggregation;
    const lifted = this.items.map(({ expr }) => lift(expr));
    let { relation: below, exprs: values } = windowsFirst
      ? extractWindows(rows, lifted)
      : { relation: rows, exprs: lifted };
    const items = this.items.map((item, position) => {
      const generating = this.generators.get(position);
      if (generating) below = generatedOver(below, generating, lift);
      const column = this.lateral.get(position);
      if (!column) return { ...item, expr: values[position]! };
      const { relation, exprs } = extractWindows(below, [values[position]!]);
      const computed: Computed = { id: column.id, expr: exprs[0]! };
      below = projected(relation, [...relation.plan.output, column], [computed]);
      return { ...item, expr: refer({ ...column, nullable: computed.expr.nullable }) };
    });
    const { relation, columns, computed } = computeItems(below, items);
    return { ...projected(relation, columns.flat(), computed), behind: rows };
  }
}

function generatedOver(
  input: Relation,
  plan: ResolvedPlanOf<'generate'>,
  lift: (expr: Resolved) => Resolved,
): Relation {
  const { relation, exprs } = extractWindows(input, [lift(plan.generator)]);
  const output = [...relation.plan.output, ...plan.output];
  return {
    ...relation,
    plan: { ...plan, input: relation.plan, generator: exprs[0] as ResolvedOf<'generator'>, output },
  };
}
