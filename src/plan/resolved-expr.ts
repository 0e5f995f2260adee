import type { CallSite } from '../core/call-site.ts';
import type { Settings } from '../core/settings.ts';
import type { DataType, Metadata } from '../types/data-types.ts';
import type { CastMode } from '../types/text/cast-atoms.ts';
import type { Value } from '../types/values.ts';
import { mapSortKeys, mapWindow, type SortKey, type Udf, type WindowDefinition } from './expr.ts';
import type { ResolvedPlan } from './resolved-plan.ts';

export interface Typed {
  readonly type: DataType;
  readonly nullable: boolean;
}

/** A column of a resolved plan. The id identifies it; the name is a label that only the analyzer matches. */
export interface Attribute extends Typed {
  readonly id: number;
  readonly name: string;
  /** The alias of the table that it came from. */
  readonly qualifier?: string | undefined;
  /** That table's catalog and database, if it has no alias. */
  readonly namespace?: readonly string[] | undefined;
  readonly metadata?: Metadata | undefined;
  /** It describes the row's file, and is found by its name although `*` leaves it out. */
  readonly isAboutFile?: boolean | undefined;
}

export interface AggregateModifiers {
  readonly distinct: boolean;
  readonly filter?: Resolved | undefined;
  readonly ignoreNulls?: boolean | undefined;
  readonly withinGroup?: readonly SortKey<Resolved>[] | undefined;
}

type Node =
  | { kind: 'literal'; value: Value }
  | { kind: 'attribute'; id: number; isOuter?: boolean }
  /** `isWritten` if the user asked for it. */
  | { kind: 'cast'; child: Resolved; mode: CastMode; isWritten?: boolean }
  | { kind: 'field'; child: Resolved; index: number }
  | { kind: 'call'; name: string; args: readonly Resolved[] }
  | { kind: 'generator'; name: string; args: readonly Resolved[] }
  | ({ kind: 'aggregate'; name: string; args: readonly Resolved[] } & AggregateModifiers)
  /** An aggregate or window function over a window. */
  | ({
      kind: 'window';
      name: string;
      args: readonly Resolved[];
      window: WindowDefinition<Resolved>;
    } & AggregateModifiers)
  /** Its type is its body's, which names the parameters as attributes. */
  | { kind: 'lambda'; parameters: readonly Attribute[]; body: Resolved }
  | { kind: 'udf'; udf: Udf; args: readonly Resolved[] }
  /** `outer` lists the enclosing query's columns that the plan reads. */
  | {
      kind: 'subquery';
      mode: 'scalar' | 'exists' | 'in';
      plan: ResolvedPlan;
      values: readonly Resolved[];
      outer: readonly Resolved[];
      /** What `in` gives in the place of null. */
      unknownIs?: boolean | undefined;
    };

/** Where a call or a cast comes from. */
export interface Provenance {
  readonly site?: CallSite | undefined;
  /** Those of the view or function that it is part of, where they are not the action's. */
  readonly settings?: Settings | undefined;
}

/** An expression with its names bound, its casts inserted and its type known. */
export type Resolved = Readonly<Node> &
  Provenance &
  Typed & {
    /** Spark's text for it, which names a column that has no alias. */
    readonly label: string;
    /** For a function's argument that is a column or has an alias: that name, which `struct` gives its field. */
    readonly columnName?: string | undefined;
  };

export type ResolvedOf<Kind extends Resolved['kind']> = Resolved & { readonly kind: Kind };

let lastId = 0;

export const newId = (): number => ++lastId;

export function newAttribute(name: string, { type, nullable }: Typed, metadata?: Metadata): Attribute {
  return { id: newId(), name, type, nullable, metadata };
}

export const refer = ({ id, name, type, nullable }: Attribute): Resolved => ({
  kind: 'attribute',
  id,
  type,
  nullable,
  label: name,
});

export const isOuterColumn = (expr: Resolved): boolean => expr.kind === 'attribute' && expr.isOuter === true;

/** The expression with each direct child mapped. A subquery's plan is not entered. */
export function mapResolved(expr: Resolved, map: (child: Resolved) => Resolved): Resolved {
  const each = (children: readonly Resolved[]): Resolved[] => children.map((child) => map(child));
  switch (expr.kind) {
    case 'literal':
    case 'attribute':
      return expr;
    case 'cast':
    case 'field':
      return { ...expr, child: map(expr.child) };
    case 'call':
    case 'generator':
    case 'udf':
      return { ...expr, args: each(expr.args) };
    case 'aggregate':
    case 'window': {
      const parts = {
        args: each(expr.args),
        filter: expr.filter && map(expr.filter),
        withinGroup: expr.withinGroup && mapSortKeys(expr.withinGroup, map),
      };
      return expr.kind === 'window'
        ? { ...expr, ...parts, window: mapWindow(expr.window, map) }
        : { ...expr, ...parts };
    }
    case 'lambda':
      return { ...expr, body: map(expr.body) };
    case 'subquery':
      return { ...expr, values: each(expr.values), outer: each(expr.outer) };
  }
}

export function operandsOf(expr: Resolved): readonly Resolved[] {
  if (expr.kind === 'literal' || expr.kind === 'attribute') return [];
  if (expr.kind === 'call') return expr.args;
  const children: Resolved[] = [];
  mapResolved(expr, (child) => {
    children.push(child);
    return child;
  });
  return children;
}

/** The first part of the expression, outermost first, that passes the test. */
export function findIn(expr: Resolved, test: (part: Resolved) => boolean): Resolved | undefined {
  if (test(expr)) return expr;
  for (const child of operandsOf(expr)) {
    const found = findIn(child, test);
    if (found) return found;
  }
  return undefined;
}

/** Calls `visit` for each part of the expression, outermost first. */
export function visitParts(expr: Resolved, visit: (part: Resolved) => void): void {
  visit(expr);
  for (const child of operandsOf(expr)) visitParts(child, visit);
}

/** Calls `visit` for each mention of a column. */
export function visitReferences(expr: Resolved, visit: (column: ResolvedOf<'attribute'>) => void): void {
  if (expr.kind === 'attribute') visit(expr);
  else for (const child of operandsOf(expr)) visitReferences(child, visit);
}

/** Replaces the outermost parts for which `replace` gives something. */
export function rewrite(expr: Resolved, replace: (part: Resolved) => Resolved | undefined): Resolved {
  return replace(expr) ?? mapResolved(expr, (child) => rewrite(child, replace));
}

export function conjunctsOf(condition: Resolved): Resolved[] {
  return condition.kind === 'call' && condition.name === 'and' ? condition.args.flatMap(conjunctsOf) : [condition];
}
