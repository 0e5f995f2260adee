// Finding a table's columns, and what is checked of a new one.

import { attributesOf } from '../../analyzer/relation.ts';
import { unresolvedColumn } from '../../analyzer/scope.ts';
import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { findFunction } from '../../functions/table.ts';
import { call, cast, type Expr, isDefaultMarker, literal, stored } from '../../plan/expr.ts';
import { type Plan, plan } from '../../plan/plan.ts';
import { descendants } from '../../plan/plan-expressions.ts';
import { parseExpression } from '../../sql/index.ts';
import { quotedText } from '../../sql/lexer.ts';
import { NullType, quoteName, StringType, StructField, type StructType } from '../../types/data-types.ts';
import { CURRENT_DEFAULT, EXISTS_DEFAULT, metadataText } from '../../types/declared-types.ts';
import { isNested } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import type { TableContext } from './context.ts';

export const findField = ({ fields }: StructType, name: string, settings: Settings): StructField | undefined =>
  fields.find((field) => settings.sameName(field.name, name));

export function requireField(schema: StructType, name: string, settings: Settings): StructField {
  const field = findField(schema, name, settings);
  if (field) return field;
  throw unresolvedColumn([name], attributesOf(schema));
}

/** An undefined value removes its key. */
export function withMetadata(field: StructField, changes: Readonly<Record<string, string | undefined>>): StructField {
  const entries = Object.entries({ ...field.metadata, ...changes }).filter(([, value]) => value !== undefined);
  return new StructField(field.name, field.dataType, field.nullable, Object.fromEntries(entries));
}

export const selecting = (input: Plan, columns: readonly Expr[]): Plan => plan({ kind: 'project', input, columns });

/** The values of constant expressions. */
export async function evaluate(values: readonly Expr[], { queries }: TableContext): Promise<Value[]> {
  return values.length === 0 ? [] : (await queries.rows(selecting(plan({ kind: 'oneRow' }), values)))[0]!;
}

/** The column's default, or null if it has none. */
export function defaultOf(field: StructField, table: string, key = CURRENT_DEFAULT): Expr {
  const text = metadataText(field, key);
  return stored(text === undefined ? literal(null, NullType) : { kind: 'sql', text }, { table, field, byName: false });
}

/** The query with each DEFAULT in its VALUES replaced by that of its place, and `inSelectList` those there too. */
export function withDefaults(query: Plan, defaultAt: (index: number) => Expr | undefined, inSelectList: boolean): Plan {
  const replaced = (exprs: readonly Expr[], mayBeColumn: boolean): Expr[] =>
    exprs.map((expr, index) => {
      if (isDefaultMarker(expr)) return defaultAt(index) ?? expr;
      if (mayBeColumn || !descendants(expr).some(isDefaultMarker)) return expr;
      throw new AnalysisError('DEFAULT_PLACEMENT_INVALID', 'DEFAULT must stand alone, and not in an expression.');
    });
  switch (query.kind) {
    case 'values':
      return plan({ ...query, rows: query.rows.map((row) => replaced(row, false)) });
    case 'select':
      return inSelectList ? plan({ ...query, columns: replaced(query.columns, query.input.kind !== 'oneRow') }) : query;
    case 'with':
    case 'alias':
    case 'toDF':
    case 'limitBy':
    case 'offsetBy':
      return plan({ ...query, input: withDefaults(query.input, defaultAt, inSelectList) });
    default:
      return query;
  }
}

function isVolatileCall(expr: Expr): boolean {
  const definition = expr.kind === 'call' ? findFunction(expr.name.toLowerCase()) : undefined;
  return definition?.kind === 'scalar' && Boolean(definition.volatile || definition.perPartition);
}

/** Checks the column's default. The value for older rows is fixed now, so that it does not follow the clock. */
export async function withCheckedDefault(field: StructField, context: TableContext): Promise<StructField> {
  const text = metadataText(field, CURRENT_DEFAULT);
  if (text === undefined) return field;
  const invalid = (subClass: string, problem: string, cause?: unknown): AnalysisError =>
    new AnalysisError(
      `INVALID_DEFAULT_VALUE.${subClass}`,
      `The default of ${quoteName(field.name)}, ${text}, ${problem}.`,
      { cause },
    );
  const parts = descendants(parseExpression(text, context.settings));
  if (parts.some(({ kind }) => kind === 'subquery')) throw invalid('SUBQUERY_EXPRESSION', 'holds a subquery');
  if (parts.some(isVolatileCall)) throw invalid('NON_DETERMINISTIC', 'is not deterministic');
  const { dataType } = field;
  const value = defaultOf(field, '');
  const isInstant = dataType.kind === 'timestamp';
  const [shown] = await evaluate([cast(isInstant ? call('unix_micros', value) : value, StringType)], context).catch(
    (cause) => {
      if (!(cause instanceof SparkError)) throw cause;
      if (cause.errorClass.startsWith('UNRESOLVED_COLUMN')) throw invalid('NOT_CONSTANT', 'is not a constant', cause);
      if (cause.errorClass === 'UNRESOLVED_ROUTINE')
        throw invalid('UNRESOLVED_EXPRESSION', 'cannot be resolved', cause);
      if (!/^(INCOMPATIBLE_DATA|CAST_)/.test(cause.errorClass)) throw cause;
      throw invalid('DATA_TYPE', `is no value of the type "${dataType.sql()}"`, cause);
    },
  );
  const keepsText = isNested(dataType) || dataType.kind === 'binary' || dataType.kind === 'variant';
  if (keepsText || metadataText(field, EXISTS_DEFAULT) === undefined || parts[0]!.kind === 'literal') return field;
  const fixed = isInstant ? `timestamp_micros(${shown})` : `CAST(${quotedText(String(shown))} AS ${dataType.sql()})`;
  return withMetadata(field, { [EXISTS_DEFAULT]: shown === null ? undefined : fixed });
}
