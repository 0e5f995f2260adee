import {
  AnalysisError,
  type DataType,
  nearest,
  type Settings,
  type StructType,
  type Value,
  type Values,
} from 'firesteel/connector';

/** Gives a batch's column by its position. */
export type Columns = (position: number) => Values;

/** A value that an option names in each row. */
export interface Reference {
  readonly type: DataType;
  read(columns: Columns, row: number): Value;
}

/** The position of a field by its exact name, or else as the session compares names; -1 if there is none. */
export function positionOf(name: string, { fields }: StructType, settings: Settings): number {
  const exact = fields.findIndex((field) => field.name === name);
  return exact >= 0 ? exact : fields.findIndex((field) => settings.sameName(field.name, name));
}

/** A column by its name, or something inside a struct or map column by a dotted path. */
export function referenceTo(path: string, parent: StructType, settings: Settings): Reference | undefined {
  const position = positionOf(path, parent, settings);
  if (position >= 0)
    return { type: parent.fields[position]!.dataType, read: (columns, row) => columns(position)[row]! };
  const dot = path.indexOf('.');
  const outer = dot < 0 ? undefined : referenceTo(path.slice(0, dot), parent, settings);
  const rest = path.slice(dot + 1);
  if (outer?.type.kind === 'map') {
    return {
      type: outer.type.valueType,
      read: (columns, row) => (outer.read(columns, row) as Map<Value, Value> | null)?.get(rest) ?? null,
    };
  }
  const inner = outer?.type.kind === 'struct' ? referenceTo(rest, outer.type, settings) : undefined;
  return (
    inner && {
      type: inner.type,
      read: (columns, row) => {
        const fields = outer!.read(columns, row) as Value[] | null;
        return fields && inner.read((at) => [fields[at]!], 0);
      },
    }
  );
}

export function noColumnError(subject: string, path: string, schema: StructType): AnalysisError {
  const names = nearest(path, schema.fieldNames()).map((name) => `\`${name}\``);
  return new AnalysisError(
    'UNRESOLVED_COLUMN.WITH_SUGGESTION',
    `${subject} names the column \`${path}\`, which the frame lacks.`,
    { hint: `The nearest are ${names.join(', ')}.` },
  );
}

/** The names in a list with commas. One that holds a comma stands in backticks, as in SQL. */
export const namesIn = (list: string): string[] =>
  Array.from(list.matchAll(/\s*(?:`((?:[^`]|``)*)`\s*(?=,|$)|([^,]+))/g), ([, quoted, bare]) =>
    quoted === undefined ? bare!.trim() : quoted.replaceAll('``', '`'),
  );
