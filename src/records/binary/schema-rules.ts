import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { type DataType, quoteName } from '../../types/data-types.ts';
import { typeFromJson } from '../../types/type-json.ts';

/** The attribute under which Spark names a type that the format lacks. */
export const CATALYST_TYPE = 'spark.sql.catalyst.type';

/** The type that such an attribute names, if it is one of `kinds`. */
export function catalystType(name: unknown, kinds: readonly DataType['kind'][]): DataType | undefined {
  if (typeof name !== 'string' || !/^(interval |time\(|timestamp_ntz$)/.test(name)) return undefined;
  const type = typeFromJson(name);
  return kinds.includes(type.kind) ? type : undefined;
}

/** Finds a file's field by name: its position, or -1. */
export function fieldFinder(names: readonly string[], settings: Settings): (name: string) => number {
  const positions = new Map<string, number[]>();
  for (const [position, name] of names.entries()) {
    const key = settings.nameKey(name);
    positions.set(key, [...(positions.get(key) ?? []), position]);
  }
  return (name) => {
    const found = positions.get(settings.nameKey(name)) ?? [];
    if (found.length <= 1) return found[0] ?? -1;
    const matches = found.map((position) => quoteName(names[position]!)).join(', ');
    throw new SparkError('AMBIGUOUS_REFERENCE', `${quoteName(name)} matches several of its fields: ${matches}.`, {
      hint: 'Set spark.sql.caseSensitive to true.',
    });
  };
}

export function typeMismatch(path: string, stored: string, wanted: DataType): SparkError {
  return new SparkError(
    'FAILED_READ_FILE.TYPE_MISMATCH',
    `the column ${quoteName(path)} holds ${stored}, which cannot be read as ${wanted.sql()}.`,
    { hint: 'Read it with its own type, then cast it.' },
  );
}
