import { type DataType, type StructField, StructType } from '../../../types/data-types.ts';
import { Decimal } from '../../../types/decimal.ts';
import { floorDivide, MILLIS_PER_DAY } from '../../../types/temporal.ts';
import { childTypes, isNested } from '../../../types/type-traits.ts';
import type { Footer } from '../../parquet/footer.ts';
import { COLUMN, STATISTICS } from '../../parquet/format.ts';
import { LAST_CHARACTER } from '../log/statistics.ts';

// A data file's statistics for the log, from its Parquet footer. The JSON is put together as text, to keep every digit.

const PREFIX_CHARACTERS = 32;
/** A decimal of more digits is stored as bytes, the highest first. */
const MAX_LONG_DIGITS = 18;

/** A leaf's figures, each as JSON. */
type Summary = Readonly<Partial<Record<'minValues' | 'maxValues' | 'nullCount', string | undefined>>>;

const leavesOf = (type: DataType): number =>
  isNested(type) ? childTypes(type).reduce((sum, child) => sum + leavesOf(child), 0) : 1;

/** A bound in a form that `<` orders as its type is ordered. Latin-1 keeps the order of bytes. */
function decoded(bytes: Buffer, type: DataType): bigint | number | string {
  if (type.kind === 'string') return bytes.toString('latin1');
  if (type.kind === 'float') return bytes.readFloatLE();
  if (type.kind === 'double') return bytes.readDoubleLE();
  if (type.kind === 'decimal' && type.precision > MAX_LONG_DIGITS)
    return BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString('hex')}`));
  return bytes.length === 4 ? BigInt(bytes.readInt32LE()) : bytes.readBigInt64LE();
}

function textBound(text: string, isMax: boolean): string | undefined {
  const characters = [...text];
  if (characters.length <= PREFIX_CHARACTERS) return text;
  const prefix = characters.slice(0, PREFIX_CHARACTERS).join('');
  if (!isMax) return prefix;
  return characters[PREFIX_CHARACTERS] === LAST_CHARACTER ? undefined : prefix + LAST_CHARACTER;
}

/** Not every reader takes a year outside 1 to 9999. */
function isoText(millis: number): string | undefined {
  const date = new Date(millis);
  return date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999 ? date.toISOString() : undefined;
}

function boundJson(bound: bigint | number | string, type: DataType, isMax: boolean): string | undefined {
  if (typeof bound === 'number') return Number.isFinite(bound) ? String(bound) : undefined;
  if (typeof bound === 'string') return JSON.stringify(textBound(Buffer.from(bound, 'latin1').toString(), isMax));
  switch (type.kind) {
    case 'decimal':
      return new Decimal(bound, type.scale).toString();
    case 'date':
      return JSON.stringify(isoText(Number(bound) * MILLIS_PER_DAY)?.slice(0, 10));
    case 'timestamp':
    case 'timestamp_ntz': {
      const text = isoText(Number(floorDivide(isMax ? bound + 999n : bound, 1000n)));
      return JSON.stringify(type.kind === 'timestamp' ? text : text?.slice(0, -1));
    }
    default:
      return String(bound);
  }
}

function summaryOf({ rowGroups }: Footer, leaf: number, type: DataType): Summary {
  const groups = rowGroups.map(({ rows, chunks }) => {
    const statistics = chunks[leaf]!.metadata.message(COLUMN.statistics);
    return { rows, statistics, nulls: statistics?.number(STATISTICS.nulls) };
  });
  if (groups.some(({ nulls }) => nulls === undefined)) return {};
  const nullCount = String(groups.reduce((sum, { nulls }) => sum + nulls!, 0));
  const filled = groups.filter(({ rows, nulls }) => nulls! < rows);
  if (filled.length === 0 || type.kind === 'boolean' || type.kind === 'binary') return { nullCount };
  const extreme = (isMax: boolean): string | undefined => {
    // DuckDB gives no bounds for a row group that has NaN in it.
    const stored = filled.map(({ statistics }) => statistics!.bytes(isMax ? STATISTICS.maximum : STATISTICS.minimum));
    if (stored.includes(undefined)) return undefined;
    const bounds = stored.map((bytes) => decoded(bytes!, type));
    return boundJson(
      bounds.reduce((best, next) => (next > best === isMax ? next : best)),
      type,
      isMax,
    );
  };
  return { nullCount, minValues: extreme(false), maxValues: extreme(true) };
}

/** The `stats` of a file that has the columns of `schema`. The first `columns` of them, or of their fields, are summed up. */
export function statisticsJson(footer: Footer, schema: StructType, columns: number): string {
  const summaries = new Map<StructField, Summary>();
  let leaf = 0;
  const visit = (field: StructField): void => {
    const type = field.dataType;
    if (type instanceof StructType) type.fields.forEach(visit);
    else {
      if (summaries.size < columns) summaries.set(field, isNested(type) ? {} : summaryOf(footer, leaf, type));
      leaf += leavesOf(type);
    }
  };
  schema.fields.forEach(visit);
  const objectOf = ({ fields }: StructType, figure: keyof Summary): string => {
    const members = fields.flatMap((field) => {
      const json =
        field.dataType instanceof StructType ? objectOf(field.dataType, figure) : summaries.get(field)?.[figure];
      return json === undefined || json === '{}' ? [] : [`${JSON.stringify(field.name)}:${json}`];
    });
    return `{${members.join(',')}}`;
  };
  const figures = (['minValues', 'maxValues', 'nullCount'] as const).map(
    (figure) => `"${figure}":${objectOf(schema, figure)}`,
  );
  return `{"numRecords":${footer.rowGroups.reduce((sum, { rows }) => sum + rows, 0)},${figures.join(',')}}`;
}
