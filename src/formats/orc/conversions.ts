import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { type DataType, DoubleType, quoteName } from '../../types/data-types.ts';
import { valueCaster } from '../../types/text/cast-value.ts';
import { isIntegral, isNumeric } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';

/** The pairs of types for which the ORC library's conversion gives what Spark's cast gives. */
function converts(stored: DataType, wanted: DataType): boolean {
  if (stored.kind === 'boolean' || wanted.kind === 'boolean') return isIntegral(stored) || isIntegral(wanted);
  if (stored.kind === 'string') return isNumeric(wanted) || wanted.kind === 'binary' || wanted.kind === 'date';
  if (wanted.kind === 'string') return isIntegral(stored) || ['float', 'double', 'date'].includes(stored.kind);
  return isNumeric(stored) && isNumeric(wanted);
}

/** Reads a column as another type. A value that does not fit fails, where the ORC library would make it null. */
export function conversion(
  stored: DataType,
  wanted: DataType,
  path: string,
  settings: Settings,
): ((value: Value) => Value) | undefined {
  if (!converts(stored, wanted)) return undefined;
  // The library holds floats as doubles: 0.1 becomes 0.10000000149011612.
  const cast = valueCaster(stored.kind === 'float' ? DoubleType : stored, wanted, 'ansi', settings);
  return (value) => {
    try {
      return cast(value);
    } catch (error) {
      if (!(error instanceof SparkError)) throw error;
      const { errorClass, detail } = error;
      throw new SparkError(errorClass, `in the column ${quoteName(path)}: ${detail}`, {
        hint: `Read it as ${stored.sql()}, then use try_cast.`,
      });
    }
  };
}
