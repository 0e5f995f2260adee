import { Decimal, DecimalType, type Job, MAX_PRECISION, SparkError } from 'firesteel/connector';

/** Decimals of more digits take two longs. */
const MAX_LONG_PRECISION = 18;
export const WORD = 2 ** 32;

const POWERS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const BIG_POWERS = Array.from({ length: MAX_PRECISION + 1 }, (_, exponent) => 10n ** BigInt(exponent));

export const bigPower = (exponent: number): bigint => BIG_POWERS[exponent] ?? 10n ** BigInt(exponent);

/** Spark's type for a database's decimal. Past 38 digits, it gives up those of the fraction first. */
export function boundedDecimal(precision: number, scale: number): DecimalType {
  if (scale < 0) return new DecimalType(Math.min(precision - scale, MAX_PRECISION), 0);
  const excess = Math.max(precision, scale) - MAX_PRECISION;
  if (excess <= 0) return new DecimalType(Math.max(precision, scale), scale);
  return new DecimalType(MAX_PRECISION, Math.max(scale - excess, 0));
}

/** Fills a vector of decimals. It rounds as Spark does, and says so. */
export class DecimalColumn {
  readonly data: BigInt64Array;
  readonly #words: Int32Array;
  readonly #longsPerRow: number;
  /** What a double holds exactly, and the type too. */
  readonly #quickLimit: number;

  constructor(
    count: number,
    private readonly type: DecimalType,
    private readonly name: string,
    private readonly job: Job,
  ) {
    this.#longsPerRow = type.precision > MAX_LONG_PRECISION ? 2 : 1;
    this.data = new BigInt64Array(count * this.#longsPerRow);
    this.#words = new Int32Array(this.data.buffer);
    this.#quickLimit = Math.min(10 ** type.precision, Number.MAX_SAFE_INTEGER);
  }

  /** Sets a row to `digits` times ten to the `exponent`. The digits are a safe integer. */
  set(row: number, digits: number, exponent: number): void {
    const shift = exponent + this.type.scale;
    const power = POWERS[Math.abs(shift)] ?? Number.NaN;
    const unscaled = shift >= 0 ? digits * power : digits / power;
    if (!(Math.abs(unscaled) < this.#quickLimit) || (shift < 0 && Math.trunc(unscaled) * power !== digits)) {
      this.setBig(row, BigInt(digits), exponent);
      return;
    }
    const at = 2 * row * this.#longsPerRow;
    this.#words[at] = unscaled;
    this.#words[at + 1] = Math.floor(unscaled / WORD);
    if (unscaled < 0 && this.#longsPerRow === 2) this.data[2 * row + 1] = -1n;
  }

  setBig(row: number, digits: bigint, exponent: number): void {
    const { precision, scale } = this.type;
    const unscaled = exponent + scale >= 0 ? digits * bigPower(exponent + scale) : this.#rounded(digits, exponent);
    if ((unscaled < 0n ? -unscaled : unscaled) >= bigPower(precision))
      throw this.misfit(`a value of more than ${precision - scale} digits before the point`);
    this.data[row * this.#longsPerRow] = unscaled;
    if (this.#longsPerRow === 2) this.data[2 * row + 1] = unscaled >> 64n;
  }

  misfit(what: string): SparkError {
    return new SparkError(
      'NUMERIC_VALUE_OUT_OF_RANGE',
      `The column '${this.name}' has ${what}, which ${this.type.sql()} cannot hold.`,
      { hint: "Give it another type, such as STRING, in the option 'customSchema'." },
    );
  }

  #rounded(digits: bigint, exponent: number): bigint {
    const exact = new Decimal(digits, -exponent);
    const rounded = exact.rescale(this.type.scale);
    if (!rounded.equals(exact)) noticeRounded(this.name, `to fit ${this.type.sql()}`, this.job);
    return rounded.unscaled;
  }
}

export function noticeRounded(name: string, how: string, job: Job): void {
  job.notice(
    `Values of the column '${name}' were rounded ${how}, as in Spark. To keep every digit, set inferSchema=lossless, or give it a type in customSchema.`,
  );
}

/** The unscaled value of a row, as a number if it is below 10^12. */
export function unscaledReader(data: BigInt64Array, { precision }: DecimalType): (row: number) => number | bigint {
  const view = new DataView(data.buffer, data.byteOffset, data.byteLength);
  const isWide = precision > MAX_LONG_PRECISION;
  return (row) => {
    const at = row * (isWide ? 16 : 8);
    const high = view.getInt32(at + 4, true);
    const sign = high >> 31;
    const fitsLong = !isWide || (view.getInt32(at + 8, true) === sign && view.getInt32(at + 12, true) === sign);
    if (!fitsLong) return (view.getBigInt64(at + 8, true) << 64n) | view.getBigUint64(at, true);
    const number = high * WORD + view.getUint32(at, true);
    return Math.abs(number) < 1e12 ? number : view.getBigInt64(at, true);
  };
}
