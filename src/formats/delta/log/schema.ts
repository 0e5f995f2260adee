import { AnalysisError, messageOf } from '../../../core/errors.ts';
import { Options } from '../../../core/options.ts';
import { ArrayType, type DataType, MapType, quoteName, StructField, StructType } from '../../../types/data-types.ts';
import { typeFromJson } from '../../../types/type-json.ts';
import { childTypes, isNested } from '../../../types/type-traits.ts';
import { FIELD_ID_KEY } from '../../parquet/format.ts';
import { damagedLog, type Metadata } from './actions.ts';

export const MAPPING_MODE = 'delta.columnMapping.mode';
export const MAPPING_ID = 'delta.columnMapping.id';
export const PHYSICAL_NAME = 'delta.columnMapping.physicalName';

/** The type with each field of each struct in it mapped, from the inside out. A field that gives undefined is dropped. */
export function mapFields<Type extends DataType>(
  type: Type,
  map: (field: StructField) => StructField | undefined,
): Type;
export function mapFields(type: DataType, map: (field: StructField) => StructField | undefined): DataType {
  switch (type.kind) {
    case 'array':
      return new ArrayType(mapFields(type.elementType, map), type.containsNull);
    case 'map':
      return new MapType(mapFields(type.keyType, map), mapFields(type.valueType, map), type.valueContainsNull);
    case 'struct':
      return new StructType(
        type.fields.flatMap((field) => map(changed(field, { dataType: mapFields(field.dataType, map) })) ?? []),
      );
    default:
      return type;
  }
}

export function changed(field: StructField, parts: Partial<StructField>): StructField {
  const { name, dataType, nullable, metadata } = { ...field, ...parts };
  return new StructField(name, dataType, nullable, metadata);
}

/** The fields at every depth. */
export const allFields = (type: DataType): StructField[] => [
  ...(type.kind === 'struct' ? type.fields : []),
  ...childTypes(type).flatMap(allFields),
];

/** The schema without the metadata whose keys match. */
export const withoutMetadata = (schema: StructType, keys: RegExp): StructType =>
  mapFields(schema, (field) =>
    changed(field, { metadata: Object.fromEntries(Object.entries(field.metadata).filter(([key]) => !keys.test(key))) }),
  );

/** Delta's names match in any case, whatever the session's setting. */
export const fieldNamed = ({ fields }: StructType, name: string): StructField | undefined =>
  fields.find((field) => field.name.toLowerCase() === name.toLowerCase());

/** A table's metadata, parsed: its columns, how the files hold them, and its properties. */
export class Layout {
  readonly schema: StructType;
  readonly properties: Options;
  readonly mapping: 'none' | 'name' | 'id';
  readonly partitionFields: readonly StructField[];

  /** `origin` is where the metadata was found, for messages. */
  constructor(
    readonly metadata: Metadata,
    origin = 'the metadata',
  ) {
    try {
      if (!metadata.schemaString) throw new Error('there is none');
      const schema = typeFromJson(JSON.parse(metadata.schemaString));
      if (schema.kind !== 'struct') throw new Error('it is no struct');
      this.schema = schema;
      this.partitionFields = metadata.partitionColumns.map((name) => {
        const field = fieldNamed(schema, name);
        if (!field) throw new Error(`it lacks the partition column ${quoteName(name)}`);
        return field;
      });
    } catch (cause) {
      throw damagedLog(origin, `its schema is not valid (${messageOf(cause)})`, cause);
    }
    this.properties = new Options(Object.entries(metadata.configuration ?? {}));
    this.mapping = this.properties.choice(MAPPING_MODE, ['none', 'name', 'id'], 'none');
    const unmapped = this.mapping !== 'none' && allFields(this.schema).find((field) => !field.metadata[PHYSICAL_NAME]);
    if (unmapped) throw damagedLog(origin, `the column ${quoteName(unmapped.name)} has no physical name`);
  }

  get hasChangeFeed(): boolean {
    return this.properties.boolean('delta.enableChangeDataFeed', false);
  }

  /** The schema as a reader sees it. */
  get visibleSchema(): StructType {
    return withoutMetadata(this.schema, /^delta\./);
  }

  /** The name in data files, partition values and statistics. */
  physicalName({ name, metadata }: StructField): string {
    return this.mapping === 'none' ? name : String(metadata[PHYSICAL_NAME] ?? name);
  }

  /** The schema under the names and field ids of the data files. */
  get storedSchema(): StructType {
    return mapFields(this.schema, (field) => {
      const metadata = this.mapping === 'none' ? {} : { [FIELD_ID_KEY]: field.metadata[MAPPING_ID] };
      return changed(field, { name: this.physicalName(field), metadata });
    });
  }

  /** Whether files that were written under `later` give the right values when read under this layout. */
  canRead(later: Layout): boolean {
    if (later.metadata === this.metadata) return true;
    const fits = (wanted: DataType, found: DataType): boolean => {
      if (wanted.kind !== found.kind) return wanted.kind === 'void';
      if (!isNested(wanted)) return wanted.equals(found);
      if (wanted.kind !== 'struct') return childTypes(wanted).every((child, at) => fits(child, childTypes(found)[at]!));
      return wanted.fields.every((field) => {
        const other = fieldNamed(found as StructType, field.name);
        return other && later.physicalName(other) === this.physicalName(field) && fits(field.dataType, other.dataType);
      });
    };
    const partitions = (layout: Layout): string => JSON.stringify(layout.partitionFields.map(({ name }) => name));
    return partitions(this) === partitions(later) && fits(this.schema, later.schema);
  }
}

export const schemaChanged = (table: string): AnalysisError =>
  new AnalysisError(
    'DELTA_SCHEMA_CHANGE_SINCE_ANALYSIS',
    `The columns of the Delta table ${table} have changed since the frame's schema was settled.`,
    { hint: 'Read the table again.' },
  );
