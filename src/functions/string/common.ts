import { type Expr, literal } from '../../plan/expr.ts';
import { BinaryType, type DataType, IntegerType, StringType } from '../../types/data-types.ts';
import { AnalysisError, invalidArgument } from '../../types/errors.ts';
import type { Value } from '../../types/values.ts';
import type { AnalysedCall, Call, CompiledCall, Expected, Kernel, Operand, Sql } from '../definition.ts';

export const MAX_INT = 0x7fffffff;
export const TEXT_OR_BINARY: Expected = [StringType, BinaryType];

export const intDefault = (value: number): Expr => literal(value, IntegerType);

export const isBinary = ({ type }: { readonly type: DataType }): boolean => type.kind === 'binary';
export const firstType = ({ args }: Call): DataType => args[0]!.type;
export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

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

export const sqlString = (call: CompiledCall, text: string): Sql => call.literal(text, StringType);
export const sqlInt = (sql: Sql): Sql => `CAST(${sql} AS INTEGER)`;
export const notBelowZero = (value: Operand | Sql): Sql => `CASE WHEN ${value} < 0 THEN 0 ELSE ${value} END`;
export const beyondAscii = (text: Operand): Sql => `strlen(${text}) <> length(${text})`;

/** Native SQL, but for the rows where DuckDB would be wrong: those go to the kernel. */
export const nativeUnless = (
  call: CompiledCall,
  differs: Sql,
  native: Sql,
  args: readonly Operand[],
  kernel: Kernel,
): Sql => `CASE WHEN ${differs} THEN ${call.js(call.type, args, kernel)} ELSE ${native} END`;

/** Remembers the last result, since an argument such as a pattern seldom changes from row to row. */
export function lastResultOf<Key, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  let last: { key: Key; result: Result } | undefined;
  return (key) => {
    if (last === undefined || last.key !== key) last = { key, result: compute(key) };
    return last.result;
  };
}

export const wrongArgumentCount = ({ name, args }: AnalysedCall, expected: string): AnalysisError =>
  new AnalysisError(
    'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
    `\`${name}\` requires ${expected} parameters but the actual number is ${args.length}.`,
  );

/** Spark takes these arguments as they are, with no implicit cast. */
export function requireKinds(
  call: AnalysedCall,
  index: number,
  expected: Expected,
  ...kinds: DataType['kind'][]
): void {
  const kind = call.args[index]?.type.kind;
  if (kind !== undefined && !kinds.includes(kind)) throw call.unexpectedType(index, expected);
}

/** The widest that a format may pad a value. */
const MAX_WIDTH = 1_000_000;

export function checkedWidth(width: number): number {
  if (width <= MAX_WIDTH) return width;
  throw invalidArgument(`A width or precision of ${width} is over the limit of ${MAX_WIDTH}.`);
}
