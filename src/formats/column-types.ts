import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { Settings } from '../core/settings.ts';
import { type DataType, quoteName, StructField, StructType, toStructType } from '../types/data-types.ts';

// The option `columnTypes` is a schema for some columns, and leaves the others to inference.

const typedColumns = (options: Options): readonly StructField[] =>
  options.get('columnTypes')?.trim() ? toStructType(options.get('columnTypes')!).fields : [];

/** Finds the type that the user gave a column. If it has several, the last counts. */
export function wantedTypes(options: Options, settings: Settings): (name: string) => DataType | undefined {
  const types = new Map(typedColumns(options).map(({ name, dataType }) => [settings.nameKey(name), dataType]));
  return (name) => types.get(settings.nameKey(name));
}

/** An inferred schema, with the types that the user gave. */
export function withWantedTypes(schema: StructType, options: Options, job: Job): StructType {
  const { settings } = job;
  for (const { name, dataType } of typedColumns(options)) {
    // Commands ask for ids as text, also where a query makes them.
    if (dataType.kind === 'string' || schema.fields.some((field) => settings.sameName(field.name, name))) continue;
    job.notice(`'columnTypes' names ${quoteName(name)}, but there is no such column.`);
  }
  const typeOf = wantedTypes(options, settings);
  return new StructType(
    schema.fields.map((field) => (typeOf(field.name) ? new StructField(field.name, typeOf(field.name)!) : field)),
  );
}
