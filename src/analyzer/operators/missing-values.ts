import { unsupported } from '../../core/errors.ts';
import { balanced } from '../../plan/balanced.ts';
import type { PlanOf } from '../../plan/plan.ts';
import { type Attribute, type Resolved, refer } from '../../plan/resolved-expr.ts';
import { type DataType, IntegerType, NullType } from '../../types/data-types.ts';
import { isFloating, isNumeric } from '../../types/type-traits.ts';
import { builder } from '../builder.ts';
import { checkCast } from '../cast-rules.ts';
import { sessionCastMode } from '../constants.ts';
import { resolveExpr } from '../expressions.ts';
import { itemOf } from '../items.ts';
import { project } from '../projection.ts';
import { passedThrough, type Relation } from '../relation.ts';
import type { Scope } from '../scope.ts';

/** Numbers go with numbers, and any other value with its own type. */
const suits = (value: DataType, column: DataType): boolean =>
  isNumeric(value) ? isNumeric(column) : value.kind === column.kind;

/** The columns that the names find. A nested field is not changed, as in Spark. */
const namedIds = (names: readonly string[], scope: Scope): (number | undefined)[] =>
  names.map((name) => scope.resolveName(name)).map((value) => (value.kind === 'attribute' ? value.id : undefined));

function changed(input: Relation, scope: Scope, change: (column: Attribute) => Resolved | undefined): Relation {
  const items = scope.columns.map((column) => {
    const expr = change(column);
    return expr ? { expr, names: [column.name] } : itemOf(column);
  });
  return project(input, items, scope.analyzer);
}

function nanAsNull(value: Resolved, scope: Scope): Resolved {
  const { apply, literal } = builder(scope.analyzer);
  return isFloating(value.type) ? apply('nanvl', value, literal(null, NullType)) : value;
}

export function resolveFillNa({ names, values, byName }: PlanOf<'fillNa'>, input: Relation, scope: Scope): Relation {
  const { apply, cast } = builder(scope.analyzer);
  const ids = namedIds(names, scope);
  const fills = values.map((value) => resolveExpr(value, scope));
  const fillOf = ({ id, type }: Attribute): Resolved | undefined => {
    if (byName) return fills[ids.indexOf(id)];
    const [fill] = fills;
    return fill && suits(fill.type, type) && (names.length === 0 || ids.includes(id)) ? fill : undefined;
  };
  return changed(input, scope, (column) => {
    const fill = fillOf(column);
    if (!fill) return undefined;
    checkCast(fill.type, column.type, sessionCastMode(scope.settings), `CAST(${fill.label} AS ${column.type.sql()})`);
    return apply('coalesce', nanAsNull(refer(column), scope), cast(fill, column.type));
  });
}

export function resolveDropNa({ names, minNonNulls }: PlanOf<'dropNa'>, input: Relation, scope: Scope): Relation {
  const { apply, cast, int } = builder(scope.analyzer);
  const values = names.length > 0 ? names.map((name) => scope.resolveName(name)) : scope.columns.map(refer);
  const ones = values.map((value) => cast(apply('isnotnull', nanAsNull(value, scope)), IntegerType));
  const present = ones.length === 0 ? int(0) : balanced(ones, (left, right) => apply('+', left, right));
  return passedThrough(input, { kind: 'filter', condition: apply('>=', present, int(minNonNulls ?? values.length)) });
}

export function resolveReplace({ names, replacements }: PlanOf<'replace'>, input: Relation, scope: Scope): Relation {
  const { apply, cast } = builder(scope.analyzer);
  const ids = namedIds(names, scope);
  if (ids.includes(undefined)) throw unsupported('Replacing values in a nested field');
  const pairs = replacements.map((pair) => pair.map((value) => resolveExpr(value, scope)) as [Resolved, Resolved]);
  return changed(input, scope, (column) => {
    if (!pairs[0] || !suits(pairs[0][0].type, column.type) || (names.length > 0 && !ids.includes(column.id)))
      return undefined;
    return apply(
      'when',
      ...pairs.flatMap(([from, to]) => [apply('=', refer(column), from), cast(to, column.type)]),
      refer(column),
    );
  });
}
