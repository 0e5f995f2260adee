import { AnalysisError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { nearest } from '../core/suggest.ts';
import type { ColumnExpr } from '../plan/expr.ts';
import { splitName } from '../plan/names.ts';
import { type Attribute, type Resolved, refer } from '../plan/resolved-expr.ts';
import { quoteName, quotePath } from '../types/data-types.ts';
import type { Analyzer } from './analyzer.ts';
import { applyFunction } from './calls.ts';
import { extractField } from './nested.ts';
import type { Relation } from './relation.ts';
import { findShadowingParameter, findVariable } from './sql/functions.ts';

/** A column that a name found, and the fields inside it that the rest of the name asks for. */
export interface Match {
  readonly attribute: Attribute;
  /** The part of the name that matched, as the user spelt it. */
  readonly spelling: string;
  readonly fields: readonly string[];
}

export interface ScopeOptions {
  /** Also find columns that an earlier projection dropped, as a filter and a sort do. */
  readonly reachBehind?: boolean | undefined;
  /** The parameters of the enclosing lambdas, the innermost last. */
  readonly parameters?: readonly Attribute[] | undefined;
  /** Asked for a name that the inputs lack, before the enclosing query is. */
  readonly fallback?: ((column: ColumnExpr) => Resolved | undefined) | undefined;
  /** In a select list: the earlier entry with this alias. It too comes after the inputs, except `inCallback`. */
  readonly lateralAlias?: ((column: ColumnExpr) => Resolved | undefined) | undefined;
  /** In a lambda of the DataFrame API, where Spark looks for aliases before it looks at the inputs. */
  readonly inCallback?: boolean | undefined;
  /** In a clause that reads groups: puts a value in their terms. A subquery may then read aggregates, and the fallback. */
  readonly lift?: ((value: Resolved) => Resolved) | undefined;
}

/** Functions that need no brackets, where no column has their name. */
const BARE_FUNCTIONS = new Map([
  ['current_date', 'current_date'],
  ['current_time', 'current_time'],
  ['current_timestamp', 'current_timestamp'],
  ['current_user', 'current_user'],
  ['session_user', 'current_user'],
  ['user', 'current_user'],
  ['grouping__id', 'grouping_id'],
]);

const bareFunction = ({ parts }: ColumnExpr): string | undefined =>
  parts.length === 1 ? BARE_FUNCTIONS.get(parts[0]!.toLowerCase()) : undefined;

const qualifiedName = ({ qualifier, name }: Attribute): string[] =>
  qualifier === undefined ? [name] : [qualifier, name];

/** The names of the columns that are nearest to a misspelt one, for a message. */
export function nearestColumns(name: string, columns: readonly Attribute[]): string {
  const names = columns.map((column) => column.name);
  return nearest(name, names).map(quoteName).join(', ');
}

export function unresolvedColumn(parts: readonly string[], columns: readonly Attribute[]): AnalysisError {
  const detail = `A column, variable, or function parameter with name ${quotePath(parts)} cannot be resolved.`;
  if (columns.length === 0) return new AnalysisError('UNRESOLVED_COLUMN.WITHOUT_SUGGESTION', detail);
  const names = columns.map((column) => quotePath(parts.length > 1 ? qualifiedName(column) : [column.name]));
  const suggestions = nearest(quotePath(parts), names).join(', ');
  return new AnalysisError(
    'UNRESOLVED_COLUMN.WITH_SUGGESTION',
    `${detail} Did you mean one of the following? [${suggestions}].`,
  );
}

/** Whether the column is of `table`, which may start with a database, or a catalog and a database. */
export function isInTable(
  { qualifier, namespace = [] }: Attribute,
  table: readonly string[],
  settings: Settings,
): boolean {
  if (qualifier === undefined || table.length > namespace.length + 1) return false;
  return [...namespace, qualifier].slice(-table.length).every((part, index) => settings.sameName(part, table[index]!));
}

/** Matches a name among columns: as `table.column` first, then as `column`. `hidden` ones need their table. */
export function matchName(
  parts: readonly string[],
  columns: readonly Attribute[],
  settings: Settings,
  hidden: readonly Attribute[] = [],
): Match | undefined {
  const pick = (candidates: readonly Attribute[], at: number): Match | undefined => {
    const [attribute] = candidates;
    if (attribute && candidates.some(({ id }) => id !== attribute.id)) {
      const options = candidates.map((candidate) => quotePath(qualifiedName(candidate))).join(', ');
      throw new AnalysisError(
        'AMBIGUOUS_REFERENCE',
        `Reference ${quotePath(parts)} is ambiguous, could be: [${options}].`,
        {
          hint: "Take the column from its own frame with df.col('name'), or alias the frames and write 'alias.name'.",
        },
      );
    }
    return attribute && { attribute, spelling: parts[at]!, fields: parts.slice(at + 1) };
  };
  let qualified: Match | undefined;
  for (let at = Math.min(parts.length - 1, 3); at > 0 && !qualified; at--) {
    const table = parts.slice(0, at);
    const fits = (column: Attribute): boolean =>
      settings.sameName(column.name, parts[at]!) && isInTable(column, table, settings);
    qualified = pick([...columns, ...hidden].filter(fits), at);
  }
  const isNamed = ({ name }: Attribute): boolean => settings.sameName(name, parts[0]!);
  return (
    qualified ??
    pick(columns.filter(isNamed), 0) ??
    pick(
      hidden.filter((column) => column.isAboutFile && isNamed(column)),
      0,
    )
  );
}

/** The columns that one operator's expressions can name. */
export class Scope {
  readonly settings: Settings;
  readonly columns: readonly Attribute[];
  readonly hidden: readonly Attribute[];

  constructor(
    readonly analyzer: Analyzer,
    readonly inputs: readonly Relation[],
    readonly options: ScopeOptions = {},
  ) {
    this.settings = analyzer.settings;
    this.columns = inputs.length === 1 ? inputs[0]!.plan.output : inputs.flatMap((input) => input.plan.output);
    this.hidden = inputs.flatMap((input) => input.hidden ?? []);
  }

  with(options: ScopeOptions): Scope {
    return new Scope(this.analyzer, this.inputs, { ...this.options, ...options });
  }

  /** The column among this scope's own, if there is one. */
  match(column: ColumnExpr): Match | undefined {
    if (column.planId !== undefined) return this.matchInFrame(column, column.planId);
    const parameter = this.options.parameters?.findLast(({ name }) => this.settings.sameName(name, column.parts[0]!));
    if (parameter) return { attribute: parameter, spelling: 'namedlambdavariable()', fields: column.parts.slice(1) };
    let match = matchName(column.parts, this.columns, this.settings, this.hidden);
    for (let earlier = this.behind(); earlier && !match; earlier = earlier.behind) {
      match = matchName(column.parts, earlier.plan.output, this.settings, earlier.hidden);
    }
    return match;
  }

  /** The column here, by the fallback or in an enclosing query. */
  find(column: ColumnExpr): Resolved | undefined {
    const { fallback, lateralAlias, inCallback } = this.options;
    const alias = inCallback ? lateralAlias?.(column) : undefined;
    if (alias) return alias;
    const match = this.match(column);
    if (match) return this.valueOf(match);
    // Such a function comes before an alias of the same list, and before an enclosing query's column.
    if (bareFunction(column)) return fallback?.(column);
    return lateralAlias?.(column) ?? fallback?.(column) ?? this.analyzer.findOuter(column);
  }

  resolve(column: ColumnExpr): Resolved {
    const found = this.find(column);
    if (found) return found;
    const parameter = findShadowingParameter(column, this.analyzer);
    if (parameter) return parameter;
    const bare = bareFunction(column);
    if (bare) return applyFunction(bare, [], this.analyzer);
    const variable = column.planId === undefined ? findVariable(column, this.analyzer) : undefined;
    if (variable) return variable;
    if (column.planId === undefined) throw unresolvedColumn(column.parts, this.columns);
    throw new AnalysisError(
      'CANNOT_RESOLVE_DATAFRAME_COLUMN',
      `The column ${quotePath(column.parts)} belongs to a frame whose column is not here.`,
      {
        hint: "It was dropped or replaced, or the frame is no input of this one. col('name') finds a column by its name alone.",
      },
    );
  }

  /** The column of a name as `col` takes it. */
  resolveName(name: string): Resolved {
    return this.resolve({ kind: 'column', parts: splitName(name) });
  }

  valueOf({ attribute, spelling, fields }: Match): Resolved {
    return fields.reduce(
      (value, field) => extractField(value, field, this.analyzer),
      refer({ ...attribute, name: spelling }),
    );
  }

  /** The places where a frame stands beneath this operator, the nearest first. */
  framesWithId(planId: number): { relation: Relation; depth: number }[] {
    const found: { relation: Relation; depth: number }[] = [];
    for (let level = this.inputs, depth = 0; level.length > 0; depth++) {
      for (const relation of level) if (relation.origin?.id === planId) found.push({ relation, depth });
      level = level.flatMap(({ origin }) => (origin && origin.id > planId ? origin.inputs : []));
    }
    return found;
  }

  private behind(): Relation | undefined {
    return this.options.reachBehind ? this.inputs[0]?.behind : undefined;
  }

  private matchInFrame({ parts }: ColumnExpr, planId: number): Match | undefined {
    const matches = this.framesWithId(planId).flatMap(({ relation, depth }) => {
      const match = matchName(parts, relation.plan.output, this.settings, relation.hidden);
      if (!match) throw unresolvedColumn(parts, relation.plan.output);
      const attribute = this.attributeWithId(match.attribute.id);
      return attribute ? [{ ...match, attribute, depth }] : [];
    });
    const [nearestMatch, next] = matches;
    if (!next || (nearestMatch!.depth === 0 && next.depth > 0)) return nearestMatch;
    throw new AnalysisError(
      'AMBIGUOUS_COLUMN_REFERENCE',
      `Column ${quotePath(parts)} is ambiguous: its frame is on both sides of a join.`,
      {
        hint: "Alias the sides, as in df.as('a').join(df.as('b'), col('a.id').gt(col('b.id'))).",
      },
    );
  }

  /** The column as it is here, where an outer join may have made it nullable. */
  attributeWithId(id: number): Attribute | undefined {
    const hasId = (attribute: Attribute): boolean => attribute.id === id;
    let found = this.columns.find(hasId) ?? this.hidden.find(hasId);
    for (let earlier = this.behind(); earlier && !found; earlier = earlier.behind)
      found = earlier.plan.output.find(hasId);
    return found;
  }
}
