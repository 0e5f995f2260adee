import { AnalysisError } from '../core/errors.ts';
import { JavaRegex } from '../functions/regex/java-regex.ts';
import type { Expr } from '../plan/expr.ts';
import { type Attribute, type Resolved, refer } from '../plan/resolved-expr.ts';
import type { Metadata, StructType } from '../types/data-types.ts';
import { quotePath } from '../types/data-types.ts';
import { builder } from './builder.ts';
import { structField } from './calls.ts';
import { parsed, resolveExpr } from './expressions.ts';
import { extractField } from './nested.ts';
import { isInTable, matchName, type Scope, unresolvedColumn } from './scope.ts';

/** One entry of a select list. */
export interface Item {
  readonly expr: Resolved;
  /** One name; or, for a generator, one for each column or none for its own. */
  readonly names: readonly string[];
  readonly metadata?: Metadata | undefined;
  /** The input column that it is, unchanged. */
  readonly source?: Attribute | undefined;
}

export const itemOf = (source: Attribute): Item => ({ expr: refer(source), names: [source.name], source });

/** The name that Spark gives to an expression's column. */
export function columnName(given: Expr, resolved: Resolved, scope: Scope): string {
  const expr = parsed(given, scope);
  if (expr.kind === 'alias') return expr.names[0]!;
  if (expr.kind === 'column') return expr.parts.at(-1)!;
  if (expr.kind !== 'cast' || resolved.kind !== 'cast') return resolved.label;
  const child = parsed(expr.child, scope);
  const isNamed = child.kind === 'alias' || (child.kind === 'column' && resolved.child.kind === 'attribute');
  return isNamed ? columnName(child, resolved.child, scope) : resolved.label;
}

export function resolveItem(given: Expr, scope: Scope): Item {
  const expr = parsed(given, scope);
  if (expr.kind === 'alias') {
    const { expr: value, source } = resolveItem(expr.child, scope);
    if (expr.names.length !== 1 && value.kind !== 'generator') {
      throw new AnalysisError(
        'MULTI_ALIAS_WITHOUT_GENERATOR',
        `Only a generator takes several names, and "${value.label}" is none.`,
      );
    }
    return { expr: value, names: expr.names, metadata: expr.metadata ?? source?.metadata };
  }
  const match = expr.kind === 'column' ? scope.match(expr) : undefined;
  if (match?.fields.length === 0) return itemOf({ ...match.attribute, name: match.spelling });
  const value = resolveExpr(expr, scope);
  if (value.kind === 'generator') return { expr: value, names: [] };
  // `current_date` with no brackets is still named as a call, unlike `grouping__id`.
  const isBareCall = expr.kind === 'column' && !scope.find(expr) && /^current_\w+\(\d?\)$/.test(value.label);
  return { expr: value, names: [isBareCall ? value.label : columnName(expr, value, scope)] };
}

export function resolveItems(exprs: readonly Expr[], scope: Scope): Item[] {
  return exprs
    .map((expr) => parsed(expr, scope))
    .flatMap((expr) =>
      expr.kind === 'star' || expr.kind === 'regex' ? expandStar(expr, scope) : resolveItem(expr, scope),
    );
}

export function expandStar(star: Expr & { kind: 'star' | 'regex' }, scope: Scope): Item[] {
  const { settings } = scope;
  if (star.kind === 'regex') {
    const given = star.pattern.replace(/^`(.*)`$/s, '$1');
    const regex = new JavaRegex(`${settings.caseSensitive ? '' : '(?i)'}\\A(?:${given})\\z`);
    const candidates =
      star.table === undefined
        ? scope.columns
        : scope.columns.filter((column) => isInTable(column, [star.table!], settings));
    return candidates.filter(({ name }) => regex.find(name, 0)).map(itemOf);
  }
  const items = star.target ? itemsOfTarget(star.target, scope) : columnsOfFrame(star.planId, scope).map(itemOf);
  refuseOverlap(star.except ?? [], scope);
  return (star.except ?? []).reduce((kept, parts) => without(kept, parts, scope), items);
}

function refuseOverlap(names: readonly (readonly string[])[], { settings }: Scope): void {
  const isWithin = (inner: readonly string[], outer: readonly string[]): boolean =>
    outer.length <= inner.length && outer.every((part, index) => settings.sameName(part, inner[index]!));
  const repeated = names.find((name, at) => names.some((other, index) => index !== at && isWithin(name, other)));
  if (repeated) throw new AnalysisError('EXCEPT_OVERLAPPING_COLUMNS', `${quotePath(repeated)} is left out twice.`);
}

function columnsOfFrame(planId: number | undefined, scope: Scope): readonly Attribute[] {
  if (planId === undefined) return scope.columns;
  const [frame, other] = scope.framesWithId(planId);
  const columns = frame?.relation.plan.output.map(({ id }) => scope.attributeWithId(id));
  if (other && frame!.depth === other.depth)
    throw new AnalysisError(
      'AMBIGUOUS_COLUMN_REFERENCE',
      "df.col('*') is ambiguous: its frame is on both sides of a join.",
    );
  if (columns?.every((column) => column !== undefined)) return columns;
  throw new AnalysisError(
    'CANNOT_RESOLVE_DATAFRAME_COLUMN',
    "df.col('*') belongs to a frame whose columns are not all here.",
  );
}

function itemsOfTarget(target: readonly string[], scope: Scope): Item[] {
  const inTable = (column: Attribute): boolean => isInTable(column, target, scope.settings);
  const columns = [...scope.hidden.filter((column) => !column.isAboutFile), ...scope.columns].filter(inTable);
  if (columns.length > 0) return columns.map(itemOf);
  const struct = scope.find({ kind: 'column', parts: target });
  const outer = struct ? [] : scope.analyzer.outerTable(target);
  if (outer.length > 0)
    return outer.map(({ name }) => ({
      expr: scope.resolve({ kind: 'column', parts: [...target, name] }),
      names: [name],
    }));
  if (!struct) {
    const known = scope.columns.map(({ name }) => quotePath([name])).join(', ');
    throw new AnalysisError(
      'CANNOT_RESOLVE_STAR_EXPAND',
      `Cannot resolve ${quotePath(target)}.* given input columns ${known}.`,
    );
  }
  if (struct.type.kind !== 'struct') {
    throw new AnalysisError(
      '_LEGACY_ERROR_TEMP_1050',
      `Only a struct expands with *, but ${quotePath(target)} has the type "${struct.type.sql()}".`,
    );
  }
  return fieldItems(struct, struct.type);
}

const fieldItems = (struct: Resolved, { fields }: StructType): Item[] =>
  fields.map((field, index) => ({ expr: structField(struct, index), names: [field.name] }));

function without(items: readonly Item[], parts: readonly string[], scope: Scope): Item[] {
  const { settings, analyzer } = scope;
  const columns = items.map(({ expr, names, source }, id) => ({
    ...expr,
    id,
    name: names[0]!,
    qualifier: source?.qualifier,
  }));
  const match = matchName(parts, columns, settings);
  if (!match) throw unresolvedColumn(parts, columns);
  const { id, name } = match.attribute;
  if (match.fields.length === 0) return items.toSpliced(id, 1);
  const { expr: struct } = items[id]!;
  // For its error, if there is no such field.
  extractField(struct, match.fields[0]!, analyzer);
  if (struct.type.kind !== 'struct') throw unresolvedColumn(parts, columns);
  // Spark builds the struct anew from its other fields, so a null struct becomes one of nulls.
  const kept = without(fieldItems(struct, struct.type), match.fields, scope);
  const rebuilt = builder(analyzer).struct(kept.map(({ expr, names }) => [names[0]!, expr]));
  return items.with(id, { expr: rebuilt, names: [name] });
}
