import { importerFor, isRecord, Misfit } from '../data/js/import.ts';
import type { DataType } from '../types/data-types.ts';
import { parseDecimal } from '../types/decimal.ts';

/**
 * A value in any form that `createDataFrame` takes for the type, in the form that `collect` gives. A decimal is not
 * rounded, and what does not fit stays as it is, so that both show as differences.
 */
export function asCollected(value: unknown, type: DataType | undefined): unknown {
  switch (type?.kind) {
    case 'decimal':
      return typeof value === 'string' ? (parseDecimal(value) ?? value) : value;
    case 'float':
    case 'date':
      try {
        return importerFor(type)(value);
      } catch (error) {
        if (error instanceof Misfit) return value;
        throw error;
      }
    case 'array':
      return Array.isArray(value) ? value.map((item) => asCollected(item, type.elementType)) : value;
    case 'map': {
      if (!(value instanceof Map || isRecord(value))) return value;
      const entries = value instanceof Map ? [...value] : Object.entries(value);
      return new Map(entries.map(([key, item]) => [asCollected(key, type.keyType), asCollected(item, type.valueType)]));
    }
    case 'struct': {
      const isTuple = Array.isArray(value) && value.length === type.length;
      if (!(isTuple || isRecord(value))) return value;
      const given = value as Readonly<Record<string | number, unknown>>;
      const fields = type.fields.map(({ name, dataType }, at) => [
        name,
        asCollected(given[isTuple ? at : name], dataType),
      ]);
      return { ...(!isTuple && given), ...Object.fromEntries(fields) };
    }
    default:
      return value;
  }
}
