import { AnalysisError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { newAttribute, type Resolved, refer } from '../../plan/resolved-expr.ts';
import { ArrayType, type DataType, NullType, quoteName, StructField, StructType } from '../../types/data-types.ts';
import { isDatetime, isNested, isNumeric, sameShape } from '../../types/type-traits.ts';
import type { Analyzer } from '../analyzer.ts';
import { builder } from '../builder.ts';
import { structField } from '../calls.ts';
import { implicitCast } from '../constants.ts';
import { type Item, itemOf } from '../items.ts';
import { project } from '../projection.ts';
import { type Relation, schemaOf } from '../relation.ts';
import { unresolvedColumn } from '../scope.ts';

/** What to do at the ends of a matching by name. */
interface Rules {
  missing(field: StructField, among: readonly string[]): Resolved;
  leaf(value: Resolved, target: StructField): Resolved;
}

const indexOfName = ({ fields }: StructType, name: string, settings: Settings): number =>
  fields.findIndex((field) => settings.sameName(field.name, name));

/** The value with its structs' fields in the target's order, at any depth. */
function arranged(value: Resolved, target: StructField, rules: Rules, analyzer: Analyzer): Resolved {
  const { apply, literal, struct } = builder(analyzer);
  const [from, to] = [value.type, target.dataType];
  if (from.kind === 'struct' && to.kind === 'struct' && !from.equals(to)) {
    const rebuilt = struct(
      to.fields.map((field) => {
        const index = indexOfName(from, field.name, analyzer.settings);
        const source = index < 0 ? undefined : { ...structField(value, index), nullable: from.fields[index]!.nullable };
        return [
          field.name,
          source ? arranged(source, field, rules, analyzer) : rules.missing(field, from.fieldNames()),
        ];
      }),
    );
    return value.nullable ? apply('if', apply('isnull', value), literal(null, NullType), rebuilt) : rebuilt;
  }
  if (from.kind === 'array' && to.kind === 'array' && isNested(from.elementType) && !from.equals(to)) {
    const element = newAttribute(target.name, { type: from.elementType, nullable: from.containsNull });
    const body = arranged(
      refer(element),
      new StructField(target.name, to.elementType, to.containsNull),
      rules,
      analyzer,
    );
    return apply('transform', value, {
      kind: 'lambda',
      parameters: [element],
      body,
      type: body.type,
      nullable: body.nullable,
      label: body.label,
    });
  }
  return rules.leaf(value, target);
}

function arrangedRows(input: Relation, target: StructType, rules: Rules, analyzer: Analyzer): Item[] {
  const { output } = input.plan;
  return target.fields.map((field) => {
    const [column, other] = output.filter(({ name }) => analyzer.settings.sameName(name, field.name));
    if (other)
      throw new AnalysisError(
        'AMBIGUOUS_COLUMN_OR_FIELD',
        `The frame has more than one column ${quoteName(field.name)}.`,
      );
    const expr = column
      ? arranged(refer(column), field, rules, analyzer)
      : rules.missing(
          field,
          output.map(({ name }) => name),
        );
    const metadata = { ...column?.metadata, ...field.metadata };
    return column && expr.kind === 'attribute' && Object.keys(field.metadata).length === 0
      ? itemOf({ ...column, name: field.name })
      : { expr, names: [field.name], metadata };
  });
}

/** Whether Spark would store a value of one type in a column of the other. */
function isAssignable(from: DataType, to: DataType): boolean {
  if (from.kind === 'array' && to.kind === 'array') return isAssignable(from.elementType, to.elementType);
  if (from.kind === 'map' && to.kind === 'map')
    return isAssignable(from.keyType, to.keyType) && isAssignable(from.valueType, to.valueType);
  const areOfOneFamily = (isNumeric(from) && isNumeric(to)) || (isDatetime(from) && isDatetime(to));
  return sameShape(from, to) || areOfOneFamily || from.kind === 'void' || (to.kind === 'string' && !isNested(from));
}

export function resolveToSchema(schema: StructType, input: Relation, analyzer: Analyzer): Relation {
  const rules: Rules = {
    missing(field) {
      if (field.nullable) return builder(analyzer).literal(null, field.dataType);
      throw unresolvedColumn([field.name], input.plan.output);
    },
    leaf(value, { name, dataType, nullable }) {
      if (value.nullable && !nullable)
        throw new AnalysisError(
          'NULLABLE_COLUMN_OR_FIELD',
          `${quoteName(name)} may be null, but the schema forbids that.`,
        );
      if (isAssignable(value.type, dataType))
        return sameShape(value.type, dataType) ? value : implicitCast(value, dataType, analyzer.settings, 'ansi');
      throw new AnalysisError(
        'INVALID_COLUMN_OR_FIELD_DATA_TYPE',
        `${quoteName(name)} is "${value.type.sql()}", but must be "${dataType.sql()}".`,
      );
    },
  };
  return project(input, arrangedRows(input, schema, rules, analyzer), analyzer);
}

/** The first type, with the fields that only the second has added to each struct. */
function withFieldsOf(type: DataType, other: DataType, settings: Settings): DataType {
  if (type.kind === 'array' && other.kind === 'array')
    return new ArrayType(withFieldsOf(type.elementType, other.elementType, settings), type.containsNull);
  if (type.kind !== 'struct' || other.kind !== 'struct') return type;
  const shared = type.fields.map((field) => {
    const match = other.fields[indexOfName(other, field.name, settings)];
    return match
      ? new StructField(field.name, withFieldsOf(field.dataType, match.dataType, settings), field.nullable)
      : field;
  });
  return new StructType([...shared, ...other.fields.filter(({ name }) => indexOfName(type, name, settings) < 0)]);
}

/** The two sides of a union, with their columns and nested fields in one order. */
export function alignedByName(
  left: Relation,
  right: Relation,
  allowMissing: boolean,
  analyzer: Analyzer,
): [Relation, Relation] {
  const { settings } = analyzer;
  const [first, second] = [schemaOf(left.plan.output), schemaOf(right.plan.output)];
  for (const side of [first, second]) {
    const repeated = side.fields.find(({ name }, index) => indexOfName(side, name, settings) < index);
    if (repeated)
      throw new AnalysisError(
        'COLUMN_ALREADY_EXISTS',
        `A side of the union has two columns ${quoteName(repeated.name)}.`,
      );
  }
  const target = withFieldsOf(first, second, settings) as StructType;
  const rules = (side: StructType, ofColumn: string, ofField: string): Rules => ({
    missing({ name, dataType }, among) {
      if (allowMissing) return builder(analyzer).literal(null, dataType);
      const isColumn = among.join() === side.fieldNames().join();
      throw new AnalysisError(
        isColumn ? ofColumn : ofField,
        `One side of the union has ${quoteName(name)}, but the other has only ${among.join(', ')}.`,
        {
          hint: 'unionByName(other, true) fills what is missing with nulls.',
        },
      );
    },
    leaf: (value) => value,
  });
  // Spark looks for the first side's names in the second before all else, with errors of their own.
  if (!allowMissing)
    arrangedRows(right, first, rules(second, 'UNRESOLVED_COLUMN_AMONG_FIELD_NAMES', 'FIELD_NOT_FOUND'), analyzer);
  const align = (side: Relation, schema: StructType): Relation => {
    const items = arrangedRows(
      side,
      target,
      rules(schema, 'NUM_COLUMNS_MISMATCH', 'INCOMPATIBLE_COLUMN_TYPE'),
      analyzer,
    );
    return project(side, items, analyzer);
  };
  return [align(left, first), align(right, second)];
}
