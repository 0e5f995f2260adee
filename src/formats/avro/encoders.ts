import type { ByteWriter } from '../../core/byte-writer.ts';
import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { type DataType, type DecimalType, quoteName, type StructType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { daysOf, floorDivide, microsOf } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import { fieldFinder } from '../binary/schema-rules.ts';
import type { Calendar } from './calendar.ts';
import { type AvroOf, type AvroType, allowsNull, describe, valueBranches } from './schema.ts';
import { bytesForPrecision, leafTypeOf, widerOf } from './type-mapping.ts';

export type Encoder = (output: ByteWriter, value: Value) => void;

/** A field of an Avro record, and the position of the Spark field that fills it, or -1 for nulls. */
export interface FieldEncoder {
  readonly source: number;
  readonly avro: AvroType;
  readonly encode: Encoder;
}

/** The plan has checked the column's type, so its values have this form. */
const taking = <T extends Value>(encode: (output: ByteWriter, value: T) => void): Encoder => encode as Encoder;

const incompatible = (detail: string): AnalysisError =>
  new AnalysisError('AVRO_INCOMPATIBLE_WRITE_TYPE', `The data does not fit 'avroSchema': ${detail}.`);

const unfit = (path: string, detail: string): SparkError =>
  new SparkError('AVRO_CANNOT_WRITE_VALUE', `Cannot write the column ${quoteName(path)} to Avro: ${detail}.`);

/** Joins Spark types with the Avro types that they are written as, and refuses the pairs that Spark refuses. */
export class EncoderPlanner {
  constructor(
    private readonly settings: Settings,
    private readonly positional: boolean,
    private readonly calendar: Calendar,
  ) {}

  fields(struct: StructType, record: AvroOf<'record'>, prefix: string): FieldEncoder[] {
    const find = fieldFinder(
      record.fields.map(({ name }) => name),
      this.settings,
    );
    const sources = new Map<number, number>();
    for (const [source, { name }] of struct.fields.entries()) {
      const target = this.positional ? source : find(name);
      if (!record.fields[target] || sources.has(target))
        throw incompatible(`it has no field for ${quoteName(prefix + name)}`);
      sources.set(target, source);
    }
    return record.fields.map(({ name, type: avro }, target) => {
      const source = sources.get(target) ?? -1;
      const type = struct.fields[source]?.dataType;
      if (!type && !allowsNull(avro)) throw incompatible(`no column fills its field ${quoteName(prefix + name)}`);
      return { source, avro, encode: this.encoder(type, avro, prefix + name) };
    });
  }

  private encoder(type: DataType | undefined, avro: AvroType, path: string): Encoder {
    const nullBranch = avro.kind === 'union' ? avro.branches.findIndex(allowsNull) : -1;
    const writeNull = (output: ByteWriter): void => {
      if (nullBranch >= 0) output.int(nullBranch);
      else if (avro.kind !== 'null') {
        throw new SparkError(
          'AVRO_CANNOT_WRITE_NULL_FIELD',
          `Cannot write null to ${quoteName(path)}, whose Avro type is ${describe(avro)}.`,
        );
      }
    };
    if (!type || (type.kind === 'void' && allowsNull(avro))) return writeNull;
    const encode =
      avro.kind === 'union' ? this.unionEncoder(type, avro, path, writeNull) : this.valueEncoder(type, avro, path);
    return (output, value) => (value === null ? writeNull(output) : encode(output, value));
  }

  private unionEncoder(
    type: DataType,
    union: AvroOf<'union'>,
    path: string,
    writeNull: (output: ByteWriter) => void,
  ): Encoder {
    const branchEncoder = (branchType: DataType, branch: AvroType): Encoder => {
      const index = union.branches.indexOf(branch);
      const encode = this.valueEncoder(branchType, branch, path);
      return (output, value) => {
        output.int(index);
        encode(output, value);
      };
    };
    const branches = valueBranches(union);
    if (branches.length === 1) return branchEncoder(type, branches[0]!);
    if (widerOf(branches)?.kind === type.kind)
      return branchEncoder(type, branches.find(({ kind }) => kind === type.kind)!);
    if (
      type.kind !== 'struct' ||
      type.length !== branches.length ||
      type.fields.some(({ name }, index) => name !== `member${index}`)
    ) {
      throw incompatible(
        `${quoteName(path)} is ${type.sql()}, but ${describe(union)} takes a struct of member0, member1 and so on`,
      );
    }
    const members = branches.map((branch, index) => branchEncoder(type.fields[index]!.dataType, branch));
    return taking<readonly Value[]>((output, row) => {
      const member = row.findIndex((value) => value !== null);
      if (member !== row.findLastIndex((value) => value !== null))
        throw unfit(path, 'more than one member of a union is set');
      if (member < 0) writeNull(output);
      else members[member]!(output, row[member]!);
    });
  }

  private valueEncoder(type: DataType, avro: AvroType, path: string): Encoder {
    if (type.kind === 'struct' && avro.kind === 'record') {
      const fields = this.fields(type, avro, `${path}.`);
      return taking<readonly Value[]>((output, row) => {
        for (const { source, encode } of fields) encode(output, source < 0 ? null : row[source]!);
      });
    }
    if (type.kind === 'array' && avro.kind === 'array') {
      const encode = this.encoder(type.elementType, avro.items, path);
      return taking<readonly Value[]>((output, elements) => {
        if (elements.length > 0) output.int(elements.length);
        for (const element of elements) encode(output, element);
        output.int(0);
      });
    }
    if (type.kind === 'map' && avro.kind === 'map') {
      const encode = this.encoder(type.valueType, avro.values, path);
      return taking<ReadonlyMap<string, Value>>((output, entries) => {
        if (entries.size > 0) output.int(entries.size);
        for (const [key, value] of entries) {
          output.countedText(key);
          encode(output, value);
        }
        output.int(0);
      });
    }
    const encode = leafEncoder(type, avro, path, this.calendar);
    if (encode) return encode;
    throw incompatible(`${quoteName(path)} is ${type.sql()}, which cannot be written as ${describe(avro)}`);
  }
}

function leafEncoder(type: DataType, avro: AvroType, path: string, calendar: Calendar): Encoder | undefined {
  if (type.kind === 'decimal') return leafTypeOf(avro)?.equals(type) ? decimalEncoder(type, avro) : undefined;
  switch (`${type.kind} ${avro.kind}`) {
    case 'boolean boolean':
      return (output, value) => output.byte(value ? 1 : 0);
    case 'byte int':
    case 'short int':
    case 'integer int':
    case 'yearMonthInterval int':
      return taking<number>((output, value) => output.int(value));
    case 'long long':
    case 'dayTimeInterval long':
    case 'time long':
      return taking<bigint>((output, value) => output.long(value));
    case 'float float':
      return taking<number>((output, value) => output.float(value));
    case 'double double':
      return taking<number>((output, value) => output.double(value));
    case 'date int':
      return taking<Date>((output, date) => output.int(calendar.days(daysOf(date))));
    case 'timestamp long':
    case 'timestamp_ntz long':
      return timestampEncoder(type, avro, calendar);
    case 'string string':
      return taking<string>((output, text) => output.countedText(text));
    case 'string enum':
      return enumEncoder(avro as AvroOf<'enum'>, path);
    case 'binary bytes':
    case 'binary fixed':
      return taking<Uint8Array>((output, bytes) => {
        if (avro.kind !== 'fixed') output.int(bytes.length);
        else if (bytes.length !== avro.size)
          throw unfit(path, `a value has ${bytes.length} bytes, but its type takes ${avro.size}`);
        output.bytes(bytes);
      });
    default:
      return undefined;
  }
}

function timestampEncoder(type: DataType, avro: AvroType, calendar: Calendar): Encoder | undefined {
  const { logicalType } = avro.properties;
  if (logicalType !== undefined && leafTypeOf(avro) !== type) return undefined;
  const inMicros = String(logicalType).endsWith('micros');
  return taking<Date>((output, value) => {
    const micros = type.kind === 'timestamp' ? calendar.micros(microsOf(value)) : microsOf(value);
    output.long(inMicros ? micros : floorDivide(micros, 1000n));
  });
}

function enumEncoder({ symbols, name }: AvroOf<'enum'>, path: string): Encoder {
  const positions = new Map(symbols.map((symbol, position) => [symbol, position]));
  return taking<string>((output, symbol) => {
    const position = positions.get(symbol);
    if (position === undefined) throw unfit(path, `'${symbol.slice(0, 80)}' is not a symbol of the enum ${name}`);
    output.int(position);
  });
}

/** Big-endian two's complement, in a fixed size or in as few bytes as hold the value. */
function decimalEncoder({ precision }: DecimalType, avro: AvroType): Encoder {
  if (avro.kind === 'long') return taking<Decimal>((output, { unscaled }) => output.long(unscaled));
  const size = avro.kind === 'fixed' ? avro.size : bytesForPrecision(precision);
  const bytes = new Int8Array(size);
  return taking<Decimal>((output, { unscaled }) => {
    let rest = Number(unscaled);
    if (Number.isSafeInteger(rest))
      for (let at = size - 1; at >= 0; at--, rest = Math.floor(rest / 256)) bytes[at] = rest;
    else for (let at = size - 1, wide = unscaled; at >= 0; at--, wide >>= 8n) bytes[at] = Number(wide & 0xffn);
    let first = 0;
    if (avro.kind === 'bytes') {
      while (first < size - 1 && bytes[first] === bytes[first + 1]! >> 7) first++;
      output.int(size - first);
    }
    for (let at = first; at < size; at++) output.byte(bytes[at]!);
  });
}
