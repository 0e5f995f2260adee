import { AnalysisError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { type DataType, quoteName, type StructType } from '../types/data-types.ts';
import { childTypes, containsType } from '../types/type-traits.ts';

export function unsupportedColumn(format: string, name: string, type: string, hint?: string): AnalysisError {
  return new AnalysisError(
    'UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE',
    `The ${format} datasource doesn't support the column ${quoteName(name)} of ${type}.`,
    { hint: hint ?? 'Cast the column to another type, or drop it.' },
  );
}

export function refuseTypes(
  schema: StructType,
  format: string,
  lacks: (type: DataType) => boolean,
  hint?: string,
): void {
  const field = schema.fields.find(({ dataType }) => containsType(dataType, lacks));
  if (field) throw unsupportedColumn(format, field.name, `the type "${field.dataType.sql()}"`, hint);
}

/** The first name that a struct within the type has twice. */
export function repeatedName(type: DataType, settings: Settings): string | undefined {
  const seen = new Set<string>();
  for (const name of type.kind === 'struct' ? type.fieldNames() : []) {
    if (seen.has(settings.nameKey(name))) return name;
    seen.add(settings.nameKey(name));
  }
  return childTypes(type)
    .map((child) => repeatedName(child, settings))
    .find((name) => name !== undefined);
}

export function refuseRepeatedNames(type: DataType, settings: Settings): void {
  const name = repeatedName(type, settings);
  if (name === undefined) return;
  throw new AnalysisError('COLUMN_ALREADY_EXISTS', `The column ${quoteName(name)} is there twice.`, {
    hint: 'Columns in files need names that differ by more than case. Rename or drop one.',
  });
}

export function refuseEmptySchema(schema: StructType, format: string): void {
  if (!containsType(schema, (type) => type.kind === 'struct' && type.length === 0)) return;
  throw new AnalysisError(
    'EMPTY_SCHEMA_NOT_SUPPORTED_FOR_DATASOURCE',
    `The ${format} datasource does not support writing empty or nested empty schemas.`,
  );
}

/** Which records are corrupt depends on the columns that are parsed, so Spark refuses a query that parses none. */
export function refuseOnlyCorruptColumn(schema: StructType, columns: readonly number[], corruptColumn: string): void {
  if (columns.length !== 1 || schema.fields[columns[0]!]!.name !== corruptColumn) return;
  throw new AnalysisError(
    'UNSUPPORTED_FEATURE.QUERY_ONLY_CORRUPT_RECORD_COLUMN',
    `A query of CSV or JSON files cannot use the column ${quoteName(corruptColumn)} alone.`,
    {
      hint: 'Select another column with it, or cache() the DataFrame first. If you expected other columns, no record could be parsed.',
    },
  );
}
