import { AnalysisError } from '../../../core/errors.ts';
import { call, column, type Expr } from '../../../plan/expr.ts';
import { countPlan, type Plan } from '../../../plan/plan.ts';
import type { ColumnPosition, TableChange } from '../../../plan/table-changes.ts';
import {
  ArrayType,
  type DataType,
  MapType,
  quoteName,
  quotePath,
  type StructField,
  StructType,
} from '../../../types/data-types.ts';
import { DECLARED_TYPE } from '../../../types/declared-types.ts';
import { asNullable } from '../../../types/type-traits.ts';
import type { Metadata, Properties } from '../log/actions.ts';
import { checkedProperties } from '../log/properties.ts';
import { CONSTRAINT_PREFIX } from '../log/protocol.ts';
import { changed, fieldNamed, type Layout, MAPPING_MODE } from '../log/schema.ts';
import { filter, project, sqlExpr, TRUE } from '../plans.ts';
import { fileReader, fileTableOf } from '../read/scan.ts';
import { isDeterministic, parsed } from '../write/conditions.ts';
import { constraintsOf, generationOf, pathsIn } from '../write/constraints.ts';
import type { Transaction } from '../write/transaction.ts';

type ChangeOf<Kind> = TableChange & Readonly<{ kind: Kind }>;
type Path = readonly string[];

const OPERATIONS: Readonly<Record<TableChange['kind'], string>> = {
  addColumn: 'ADD COLUMNS',
  dropColumn: 'DROP COLUMNS',
  renameColumn: 'RENAME COLUMN',
  alterColumn: 'CHANGE COLUMN',
  setProperties: 'SET TBLPROPERTIES',
  unsetProperties: 'UNSET TBLPROPERTIES',
  setComment: 'SET TBLPROPERTIES',
  addConstraint: 'ADD CONSTRAINT',
  dropConstraint: 'DROP CONSTRAINT',
};

const noSuchField = (path: Path): AnalysisError =>
  new AnalysisError('FIELD_NOT_FOUND', `The table has no column ${quotePath(path)}.`);

/** The type with the fields of the struct at `path` edited. `element`, `key` and `value` lead into arrays and maps. */
function editStruct(
  type: DataType,
  path: Path,
  edit: (struct: StructType) => readonly StructField[],
  depth = 0,
): DataType {
  const step = path[depth]?.toLowerCase();
  const inner = (child: DataType): DataType => editStruct(child, path, edit, depth + 1);
  if (type.kind === 'array' && step === 'element') return new ArrayType(inner(type.elementType), type.containsNull);
  if (type.kind === 'map' && step === 'key')
    return new MapType(inner(type.keyType), type.valueType, type.valueContainsNull);
  if (type.kind === 'map' && step === 'value')
    return new MapType(type.keyType, inner(type.valueType), type.valueContainsNull);
  if (type.kind === 'struct' && step === undefined) return new StructType(edit(type));
  const next = type.kind === 'struct' && fieldNamed(type, step!);
  if (!next) throw noSuchField(path);
  return new StructType(
    type.fields.map((field) => (field === next ? changed(field, { dataType: inner(field.dataType) }) : field)),
  );
}

function placed(others: readonly StructField[], field: StructField, position: ColumnPosition): StructField[] {
  if (position === 'first') return [field, ...others];
  const before = fieldNamed(new StructType(others), position.after);
  if (!before) throw noSuchField([position.after]);
  return others.toSpliced(others.indexOf(before) + 1, 0, field);
}

/** The metadata with one field edited. The edit gives the fields of its struct. */
function editField(
  { schema, metadata }: Layout,
  path: Path,
  edit: (field: StructField, siblings: readonly StructField[]) => readonly StructField[],
): Metadata {
  const edited = editStruct(schema, path.slice(0, -1), (struct) => {
    const field = fieldNamed(struct, path.at(-1)!);
    if (!field) throw noSuchField(path);
    return edit(field, struct.fields);
  });
  return { ...metadata, schemaString: edited.json() };
}

function addColumn({ schema, metadata }: Layout, { parent, field, position }: ChangeOf<'addColumn'>): Metadata {
  const name = quotePath([...parent, field.name]);
  if (!field.nullable)
    throw new AnalysisError('DELTA_OPERATION_NOT_ALLOWED', `The new column ${name} cannot be NOT NULL.`);
  if ('CURRENT_DEFAULT' in field.metadata) {
    throw new AnalysisError(
      'WRONG_COLUMN_DEFAULTS_FOR_DELTA_ALTER_TABLE_ADD_COLUMN_NOT_SUPPORTED',
      `The new column ${name} cannot have a default.`,
      {
        hint: 'Add it, then use ALTER COLUMN ... SET DEFAULT.',
      },
    );
  }
  const edited = editStruct(schema, parent, (struct) => {
    if (fieldNamed(struct, field.name))
      throw new AnalysisError('FIELD_ALREADY_EXISTS', `The table already has a column ${name}.`);
    return position ? placed(struct.fields, field, position) : [...struct.fields, field];
  });
  return { ...metadata, schemaString: edited.json() };
}

/** Files find a column by its name unless there is a mapping, and constraints always do. */
function checkNameCanGo(layout: Layout, path: Path, errorClass: string): void {
  if (layout.mapping === 'none') {
    throw new AnalysisError(
      errorClass,
      `The column ${quotePath(path)} cannot be renamed or dropped without column mapping.`,
      {
        hint: `Set the table property '${MAPPING_MODE}' to 'name' first.`,
      },
    );
  }
  const overlaps = (other: Path): boolean =>
    other.every((part, at) => at >= path.length || part.toLowerCase() === path[at]!.toLowerCase());
  const [constraint] = constraintsOf(layout).find(([, text]) => pathsIn(sqlExpr(text)).some(overlaps)) ?? [];
  if (constraint)
    throw new AnalysisError(
      'DELTA_CONSTRAINT_DEPENDENT_COLUMN_CHANGE',
      `The constraint ${constraint} depends on ${quotePath(path)}.`,
    );
  const generated = layout.schema.fields.find((field) => pathsIn(generationOf(field) ?? TRUE).some(overlaps));
  if (generated)
    throw new AnalysisError(
      'DELTA_GENERATED_COLUMNS_DEPENDENT_COLUMN_CHANGE',
      `The column ${quoteName(generated.name)} is generated from ${quotePath(path)}.`,
    );
}

function dropColumn(layout: Layout, { path, ifExists }: ChangeOf<'dropColumn'>): Metadata {
  checkNameCanGo(layout, path, 'DELTA_UNSUPPORTED_DROP_COLUMN');
  try {
    return editField(layout, path, (field, siblings) => {
      if (layout.partitionFields.includes(field))
        throw new AnalysisError('DELTA_UNSUPPORTED_DROP_PARTITION_COLUMN', `${quotePath(path)} is a partition column.`);
      if (siblings.length === 1)
        throw new AnalysisError('DELTA_DROP_COLUMN_ON_SINGLE_FIELD_SCHEMA', `${quotePath(path)} is the only field.`);
      return siblings.filter((other) => other !== field);
    });
  } catch (error) {
    if (ifExists && error instanceof AnalysisError && error.errorClass === 'FIELD_NOT_FOUND') return layout.metadata;
    throw error;
  }
}

function renameColumn(layout: Layout, { path, name }: ChangeOf<'renameColumn'>): Metadata {
  checkNameCanGo(layout, path, 'DELTA_UNSUPPORTED_RENAME_COLUMN');
  const renamed = path.length === 1 ? fieldNamed(layout.schema, path[0]!) : undefined;
  return {
    ...editField(layout, path, (field, siblings) => siblings.with(siblings.indexOf(field), changed(field, { name }))),
    partitionColumns: layout.partitionFields.map((field) => (field === renamed ? name : field.name)),
  };
}

/** A VARCHAR may grow or become a STRING, and `void` may become anything. The files would not fit any other type. */
function checkTypeChange(field: StructField, { path, type, declaredType }: ChangeOf<'alterColumn'>): void {
  if (!type || field.dataType.kind === 'void') return;
  const lengthOf = (declared: unknown): number =>
    Number(/^(?:var)?char\((\d+)\)$/i.exec(String(declared))?.[1] ?? Infinity);
  const before = field.metadata[DECLARED_TYPE];
  const fits =
    declaredType === undefined ||
    declaredType === before ||
    (/^varchar/i.test(declaredType) && lengthOf(declaredType) >= lengthOf(before));
  if (fits && type.simpleString() === field.dataType.simpleString()) return;
  throw new AnalysisError(
    'DELTA_UNSUPPORTED_ALTER_TABLE_CHANGE_COL_OP',
    `${quotePath(path)} cannot change from "${field.dataType.sql()}" to "${declaredType ?? type.sql()}".`,
    {
      hint: 'Overwrite the table with the column cast, and the option overwriteSchema.',
    },
  );
}

function alterColumn(layout: Layout, change: ChangeOf<'alterColumn'>): Metadata {
  const { path, type, position } = change;
  return editField(layout, path, (field, siblings) => {
    checkTypeChange(field, change);
    const metadata = {
      ...field.metadata,
      ...(type && { [DECLARED_TYPE]: change.declaredType }),
      ...(change.comment !== undefined && { comment: change.comment }),
      ...(change.default !== undefined && { CURRENT_DEFAULT: change.default ?? undefined }),
    };
    const dataType = type && field.dataType.kind === 'void' ? asNullable(type) : field.dataType;
    const edited = changed(field, { dataType, metadata, nullable: change.nullable ?? field.nullable });
    if (!position) return siblings.with(siblings.indexOf(field), edited);
    return placed(
      siblings.filter((other) => other !== field),
      edited,
      position,
    );
  });
}

/** How many of the table's rows a condition is not true of. */
async function countViolations(transaction: Transaction, condition: Expr): Promise<bigint> {
  const { log, layout } = transaction;
  const files = (await transaction.read()).map(fileReader(log, layout, []));
  const rows: Plan = log.context.scan(fileTableOf(log, layout, async () => files));
  const [type] = (await log.context.schema(project(rows, [condition]))).fields.map(({ dataType }) => dataType);
  if (type!.kind !== 'boolean' || !isDeterministic(parsed(condition, log.context.job.settings)))
    throw new AnalysisError(
      'DELTA_NON_BOOLEAN_CHECK_CONSTRAINT',
      'A CHECK constraint must be a deterministic condition.',
    );
  const [row] = await log.context.rows(countPlan(filter(rows, call('not', call('<=>', condition, TRUE)))));
  return row![0] as bigint;
}

async function applied(transaction: Transaction, change: TableChange): Promise<Metadata> {
  const { layout } = transaction;
  const { metadata, properties } = layout;
  const withProperties = (added: Properties): Metadata => ({
    ...metadata,
    configuration: { ...metadata.configuration, ...added },
  });
  const without = (keys: readonly string[]): Metadata => ({
    ...metadata,
    configuration: Object.fromEntries(keys.reduce((rest, key) => rest.without(key), properties)),
  });
  switch (change.kind) {
    case 'addColumn':
      return addColumn(layout, change);
    case 'dropColumn':
      return dropColumn(layout, change);
    case 'renameColumn':
      return renameColumn(layout, change);
    case 'alterColumn': {
      const altered = alterColumn(layout, change);
      const nulls =
        change.nullable === false && (await countViolations(transaction, call('isnotnull', column(...change.path))));
      if (nulls)
        throw new AnalysisError(
          'DELTA_NEW_NOT_NULL_VIOLATION',
          `${quotePath(change.path)} is null in ${nulls} of the table's rows.`,
        );
      return altered;
    }
    case 'setProperties':
      return withProperties(checkedProperties(Object.entries(change.properties)));
    case 'unsetProperties': {
      const absent = change.keys.find((key) => !properties.has(key));
      if (absent !== undefined && !change.ifExists)
        throw new AnalysisError('DELTA_UNSET_NON_EXISTENT_PROPERTY', `The table has no property '${absent}'.`);
      return without(change.keys);
    }
    case 'setComment':
      return { ...metadata, description: change.comment };
    case 'addConstraint': {
      const key = CONSTRAINT_PREFIX + change.name.toLowerCase();
      if (properties.has(key))
        throw new AnalysisError(
          'DELTA_CONSTRAINT_ALREADY_EXISTS',
          `The table already has a constraint ${change.name}.`,
        );
      const count = await countViolations(transaction, sqlExpr(change.condition));
      if (count)
        throw new AnalysisError(
          'DELTA_NEW_CHECK_CONSTRAINT_VIOLATION',
          `(${change.condition}) is not true of ${count} of the table's rows.`,
        );
      return withProperties({ [key]: change.condition });
    }
    case 'dropConstraint':
      if (!properties.has(CONSTRAINT_PREFIX + change.name) && !change.ifExists)
        throw new AnalysisError('DELTA_CONSTRAINT_DOES_NOT_EXIST', `The table has no constraint ${change.name}.`);
      return without([CONSTRAINT_PREFIX + change.name]);
  }
}

/** ALTER TABLE. Its changes are one commit. */
export async function alterTable(transaction: Transaction, changes: readonly TableChange[]): Promise<void> {
  for (const change of changes) transaction.setMetadata(await applied(transaction, change));
  const [first] = changes;
  if (!first) return;
  const parameters =
    first.kind === 'setProperties'
      ? { properties: JSON.stringify(first.properties) }
      : first.kind === 'addConstraint'
        ? { name: first.name, expr: first.condition }
        : {};
  await transaction.commit({ name: OPERATIONS[first.kind], parameters });
}
