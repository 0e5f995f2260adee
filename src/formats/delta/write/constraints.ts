import { alias, call, cast, column, type Expr, stored, textLiteral } from '../../../plan/expr.ts';
import type { Plan } from '../../../plan/plan.ts';
import { descendants } from '../../../plan/plan-expressions.ts';
import { parseExpression } from '../../../sql/index.ts';
import { quotePath, StringType, type StructField, type StructType } from '../../../types/data-types.ts';
import { asNullable } from '../../../types/type-traits.ts';
import { CONSTRAINT_PREFIX, GENERATION_KEY } from '../log/protocol.ts';
import { changed, fieldNamed, type Layout } from '../log/schema.ts';
import { failure, nullOf, project, sqlExpr, TRUE } from '../plans.ts';

/** A condition that must be true of each new row. Null breaks it too. */
export interface Check {
  readonly condition: Expr;
  /** What `failure` gives. */
  readonly otherwise: Expr;
}

const VIOLATION = 'DELTA_VIOLATE_CONSTRAINT_WITH_VALUES';

/** The columns and fields that an expression names. */
export const pathsIn = (expr: Expr): (readonly string[])[] =>
  descendants(expr.kind === 'sql' ? parseExpression(expr.text) : expr).flatMap((part) =>
    part.kind === 'column' ? [part.parts] : [],
  );

/** A check whose message ends in the row's values of the columns that it names. */
export function checkOf(condition: Expr, errorClass: string, message: string, schema: StructType): Check {
  const fields = new Set(pathsIn(condition).flatMap(([name]) => fieldNamed(schema, name!) ?? []));
  const values = [...fields].flatMap(({ name }, index) => [
    `${index === 0 ? ' A row has' : ','} ${name} = `,
    call('coalesce', cast(column(name), StringType), textLiteral('NULL')),
  ]);
  return { condition, otherwise: failure(errorClass, message, ...values, values.length > 0 ? '.' : '') };
}

/** The SQL text of each CHECK constraint, by name. */
export const constraintsOf = ({ properties }: Layout): [name: string, text: string][] =>
  [...properties]
    .filter(([key]) => key.startsWith(CONSTRAINT_PREFIX))
    .map(([key, text]) => [key.slice(CONSTRAINT_PREFIX.length), text]);

export function generationOf({ metadata, dataType }: StructField): Expr | undefined {
  const text = metadata[GENERATION_KEY];
  return typeof text === 'string' ? cast(sqlExpr(text), dataType) : undefined;
}

function fieldChecks(field: StructField, parent: readonly string[], layout: Layout): Check[] {
  const path = [...parent, field.name];
  const [value, shown, checks] = [column(...path), quotePath(path), [] as Check[]];
  if (!field.nullable) {
    // The log has one spelling for null and for the empty string.
    const isText = field.dataType.kind === 'string' && layout.partitionFields.includes(field);
    const condition = call('isnotnull', isText ? call('nullif', value, textLiteral('')) : value);
    checks.push({
      condition,
      otherwise: failure('DELTA_NOT_NULL_CONSTRAINT_VIOLATED', `The column ${shown} cannot be null.`),
    });
  }
  const invariant = field.metadata['delta.invariants'];
  if (typeof invariant === 'string') {
    const text: string = JSON.parse(invariant).expression.expression;
    checks.push(checkOf(sqlExpr(text), VIOLATION, `The invariant (${text}) is violated.`, layout.schema));
  }
  const generation = generationOf(field);
  if (generation) {
    const message = `The generated column ${shown} must be ${field.metadata[GENERATION_KEY]}.`;
    checks.push(checkOf(call('<=>', value, generation), VIOLATION, message, layout.schema));
  }
  const nested = field.dataType.kind === 'struct' ? field.dataType.fields : [];
  return [...checks, ...nested.flatMap((child) => fieldChecks(child, path, layout))];
}

/** Rows that have the table's columns, with those that are generated filled in where they are null. */
export function withGenerated(rows: Plan, { schema }: Layout): Plan {
  if (!schema.fields.some(generationOf)) return rows;
  return project(
    rows,
    schema.fields.map((field) => {
      const generation = generationOf(field);
      return generation ? alias(call('coalesce', column(field.name), generation), field.name) : column(field.name);
    }),
  );
}

/** The same rows, but one that breaks a constraint of the table, or one of `more`, fails the query. */
export function checkedRows(rows: Plan, layout: Layout, more: readonly Check[] = []): Plan {
  const { schema } = layout;
  const checks = [
    ...schema.fields.flatMap((field) => fieldChecks(field, [], layout)),
    ...constraintsOf(layout).map(([name, text]) =>
      checkOf(sqlExpr(text), VIOLATION, `The CHECK constraint ${name} (${text}) is violated.`, schema),
    ),
    ...more,
  ];
  if (checks.length === 0) return rows;
  // The checks go in a column that is written. A filter could be moved to where it sees rows that the query drops.
  const carrier = schema.fields.find(({ dataType }) => dataType.kind !== 'void')!;
  const branches = checks.flatMap(({ condition, otherwise }) => [call('not', call('<=>', condition, TRUE)), otherwise]);
  return project(
    rows,
    schema.fields.map(({ name }) =>
      name === carrier.name ? alias(call('when', ...branches, column(name)), name) : column(name),
    ),
  );
}

/** Rows of the schema `given`, with the table's columns: matched by name, and else their default or null. */
export function asTableRows(rows: Plan, given: StructType, layout: Layout, table: string): Plan {
  const columns = layout.visibleSchema.fields.map((declared) => {
    const field = changed(declared, { dataType: asNullable(declared.dataType), nullable: true });
    const [source, fallback] = [fieldNamed(given, field.name), field.metadata.CURRENT_DEFAULT];
    const value = source ? column(source.name) : typeof fallback === 'string' ? sqlExpr(fallback) : undefined;
    return alias(
      value ? stored(value, { table, field, byName: true, fillsFields: true }) : nullOf(field.dataType),
      field.name,
    );
  });
  return withGenerated(project(rows, columns), layout);
}
