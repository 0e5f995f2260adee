import { randomUUID } from 'node:crypto';
import { AnalysisError } from '../../../core/errors.ts';
import { Settings } from '../../../core/settings.ts';
import type { TableDefinition } from '../../../plan/table-changes.ts';
import { ArrayType, type DataType, MapType, quoteName, quotePath, StructType } from '../../../types/data-types.ts';
import { containsType } from '../../../types/type-traits.ts';
import { refuseRepeatedNames } from '../../schema-checks.ts';
import type { Metadata, Properties, Protocol } from '../log/actions.ts';
import { FIRST_PROTOCOL, featureNamed, featuresOf, featuresUpTo, protocolFor } from '../log/protocol.ts';
import {
  allFields,
  changed,
  fieldNamed,
  Layout,
  MAPPING_ID,
  MAPPING_MODE,
  mapFields,
  PHYSICAL_NAME,
} from '../log/schema.ts';

const MAX_COLUMN_ID = 'delta.columnMapping.maxColumnId';
const FEATURE_PREFIX = 'delta.feature.';
/** These properties set the protocol, and are not kept. */
const PROTOCOL_KEY = /^delta\.(feature\.|min(Reader|Writer)Version$)/;
const UNSTORABLE_TYPES = ['interval', 'yearMonthInterval', 'dayTimeInterval', 'time'];
const WIDENING_INTEGERS = ['byte', 'short', 'integer'];

/** The names of a table's partition columns as its schema spells them. */
export function partitionColumnsIn(schema: StructType, names: readonly string[]): string[] {
  return names.map((name) => {
    const field = fieldNamed(schema, name);
    if (field) return field.name;
    throw new AnalysisError(
      'DELTA_PARTITION_COLUMN_NOT_FOUND',
      `There is no column ${quoteName(name)} to partition by.`,
    );
  });
}

/** The metadata of a new table, or of one that replaces `previous`. */
export function newMetadata(
  { schema, partitionBy, properties, comment }: TableDefinition,
  previous?: Metadata,
): Metadata {
  return {
    id: previous?.id ?? randomUUID(),
    description: comment,
    format: { provider: 'parquet', options: {} },
    schemaString: schema.json(),
    partitionColumns: partitionColumnsIn(schema, partitionBy),
    configuration: properties,
    createdTime: previous?.createdTime ?? Date.now(),
  };
}

/** The table's type with the fields that only the data's has. Small integers widen, and nothing else changes. */
export function mergeTypes<Type extends DataType>(table: Type, data: DataType, path?: readonly string[]): Type;
export function mergeTypes(table: DataType, data: DataType, path: readonly string[] = []): DataType {
  if (table.kind === 'struct' && data.kind === 'struct') {
    const kept = table.fields.map((field) => {
      const other = fieldNamed(data, field.name);
      return other
        ? changed(field, { dataType: mergeTypes(field.dataType, other.dataType, [...path, field.name]) })
        : field;
    });
    return new StructType([...kept, ...data.fields.filter(({ name }) => !fieldNamed(table, name))]);
  }
  if (table.kind === 'array' && data.kind === 'array')
    return new ArrayType(mergeTypes(table.elementType, data.elementType, path), table.containsNull);
  if (table.kind === 'map' && data.kind === 'map') {
    const [keys, values] = [
      mergeTypes(table.keyType, data.keyType, path),
      mergeTypes(table.valueType, data.valueType, path),
    ];
    return new MapType(keys, values, table.valueContainsNull);
  }
  if (table.kind === 'void') return data;
  if (data.kind === 'void' || table.equals(data)) return table;
  const [tableWidth, dataWidth] = [WIDENING_INTEGERS.indexOf(table.kind), WIDENING_INTEGERS.indexOf(data.kind)];
  if (tableWidth >= 0 && dataWidth >= 0) return tableWidth > dataWidth ? table : data;
  throw new AnalysisError(
    'DELTA_FAILED_TO_MERGE_FIELDS',
    `The column ${quotePath(path)} is "${table.sql()}" in the table, and "${data.sql()}" in the data.`,
    { hint: "Cast it to the table's type, or overwrite the table with the option overwriteSchema." },
  );
}

/** Gives an id and a physical name to each column that lacks them. The columns of files that exist keep their names. */
function withColumnMapping(metadata: Metadata, previous: Layout | undefined, replacesFiles: boolean): Metadata {
  const mode = metadata.configuration?.[MAPPING_MODE] ?? 'none';
  const isUpgrade = !replacesFiles && previous?.mapping === 'none' && mode === 'name';
  if (previous && previous.mapping !== mode && !isUpgrade && !replacesFiles) {
    const detail = `The column mapping of a table cannot change from '${previous.mapping}' to '${mode}'.`;
    throw new AnalysisError('DELTA_UNSUPPORTED_COLUMN_MAPPING_MODE_CHANGE', detail);
  }
  if (mode === 'none') return metadata;
  const { schema } = new Layout({ ...metadata, configuration: {} });
  const ids = allFields(schema).map((field) => Number(field.metadata[MAPPING_ID] ?? 0));
  let lastId = Math.max(previous?.properties.integer(MAX_COLUMN_ID, 0) ?? 0, ...ids);
  const mapped = mapFields(schema, (field) => {
    if (PHYSICAL_NAME in field.metadata) return field;
    const name = isUpgrade ? field.name : `col-${randomUUID()}`;
    return changed(field, { metadata: { ...field.metadata, [MAPPING_ID]: ++lastId, [PHYSICAL_NAME]: name } });
  });
  const configuration = { ...metadata.configuration, [MAX_COLUMN_ID]: String(lastId) };
  return { ...metadata, schemaString: mapped.json(), configuration };
}

function checkColumns({ schema, mapping, partitionFields, hasChangeFeed }: Layout): void {
  refuseRepeatedNames(schema, new Settings());
  for (const { name, dataType } of schema.fields) {
    if (containsType(dataType, ({ kind }) => UNSTORABLE_TYPES.includes(kind)))
      throw new AnalysisError(
        'DELTA_UNSUPPORTED_DATA_TYPES',
        `Delta cannot store ${quoteName(name)}, which is "${dataType.sql()}".`,
      );
    if (hasChangeFeed && /^_(change_type|commit_version|commit_timestamp)$/i.test(name))
      throw new AnalysisError(
        'DELTA_TABLE_ALREADY_CONTAINS_CDC_COLUMNS',
        `The change feed needs the name ${quoteName(name)} for a column of its own.`,
      );
  }
  const invalid = mapping === 'none' && allFields(schema).find(({ name }) => /[ ,;{}()\n\t=]/.test(name));
  if (invalid) {
    throw new AnalysisError(
      'DELTA_INVALID_CHARACTERS_IN_COLUMN_NAMES',
      `The name ${quoteName(invalid.name)} has white space or one of the characters ,;{}()= in it.`,
      { hint: `Rename the column, or set the option or table property ${MAPPING_MODE} to name.` },
    );
  }
  if (new Set(partitionFields).size < partitionFields.length)
    throw new AnalysisError('DELTA_DUPLICATE_COLUMNS_FOUND', 'A partition column is named twice.');
  if (partitionFields.length === schema.length)
    throw new AnalysisError(
      'DELTA_CANNOT_USE_ALL_COLUMNS_FOR_PARTITION',
      'A table needs a column that is no partition column.',
    );
  const unfit = partitionFields.find(({ dataType }) => /^(array|map|struct|void|variant)$/.test(dataType.kind));
  if (unfit) {
    const detail = `Cannot partition by ${quoteName(unfit.name)}, which is "${unfit.dataType.sql()}".`;
    throw new AnalysisError('DELTA_INVALID_PARTITION_COLUMN_TYPE', detail);
  }
}

function featuresAskedFor(properties: Properties): string[] {
  const [reader, writer] = [properties['delta.minReaderVersion'] ?? 1, properties['delta.minWriterVersion'] ?? 1];
  const named = Object.keys(properties).filter((key) => key.startsWith(FEATURE_PREFIX));
  return [
    ...featuresUpTo(Number(reader), Number(writer)),
    ...named.map((key) => featureNamed(key.slice(FEATURE_PREFIX.length))),
  ];
}

/** Checks new metadata, and completes it. It gives the protocol that the table then needs. */
export function settleMetadata(
  proposed: Metadata,
  previous: Layout | undefined,
  current = FIRST_PROTOCOL,
  replacesFiles = false,
): Readonly<{ layout: Layout; protocol: Protocol }> {
  const given = proposed.configuration ?? {};
  const configuration = Object.fromEntries(Object.entries(given).filter(([key]) => !PROTOCOL_KEY.test(key)));
  const layout = new Layout(withColumnMapping({ ...proposed, configuration }, previous, replacesFiles));
  checkColumns(layout);
  const protocol = protocolFor(current, layout, featuresAskedFor(given));
  const defaulted = layout.schema.fields.find(({ metadata }) => 'CURRENT_DEFAULT' in metadata);
  if (defaulted && !featuresOf(protocol).includes('allowColumnDefaults')) {
    throw new AnalysisError(
      'WRONG_COLUMN_DEFAULTS_FOR_DELTA_FEATURE_NOT_ENABLED',
      `The column ${quoteName(defaulted.name)} has a default, and the table does not allow that.`,
      { hint: "Set the table property 'delta.feature.allowColumnDefaults' to 'supported'." },
    );
  }
  return { layout, protocol };
}
