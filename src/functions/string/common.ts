import { asBuffer } from '../../core/bytes.ts';
import { invalidArgument } from '../../core/errors.ts';
import { BinaryType, type DataType, StringType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import type { Call, Expected, Kernel, Operand, Sql } from '../definition.ts';

export const MAX_INT = 0x7fffffff;
export const TEXT_OR_BINARY: Expected = [StringType, BinaryType];

export const isBinary = ({ type }: { readonly type: DataType }): boolean => type.kind === 'binary';

/** The arguments at these places stay binary if all of them are, and are text otherwise. */
export const binaryIfAll =
  (...places: number[]) =>
  ({ args }: Call): (DataType | undefined)[] => {
    const allBinary = places.every((place) => !args[place] || isBinary(args[place]));
    return args.map((_, place) => (places.includes(place) && !allBinary ? StringType : undefined));
  };

/** Lets a kernel of text serve binary too, with each byte as one character. */
export const bytesAsText =
  (kernel: Kernel) =>
  (call: Call & { readonly type: DataType }): Kernel => {
    if (!call.args.some(isBinary)) return kernel;
    return (...values: Value[]) => {
      const result = kernel(
        ...values.map((value) => (value instanceof Uint8Array ? asBuffer(value).toString('latin1') : value)),
      );
      return isBinary(call) ? Buffer.from(result as string, 'latin1') : result;
    };
  };

/** Spark counts code points, where JavaScript counts UTF-16 units. */
export const codePoints = (text: string): string | string[] => (/[\ud800-\udfff]/.test(text) ? [...text] : text);

export const notBelowZero = (value: Operand | Sql): Sql => `CASE WHEN ${value} < 0 THEN 0 ELSE ${value} END`;
export const beyondAscii = (text: Operand): Sql => `strlen(${text}) <> length(${text})`;

/** The widest that a format may pad a value. */
const MAX_WIDTH = 1_000_000;

export function checkedWidth(width: number): number {
  if (width <= MAX_WIDTH) return width;
  throw invalidArgument(`A width or precision of ${width} is over the limit of ${MAX_WIDTH}.`);
}
