import type { ByteWriter } from '../../core/byte-writer.ts';
import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { wordsOf } from '../../core/words.ts';
import type { BytesVector, FixedVector, ListVector, NumberArray, StructVector, Vector } from '../../data/batch.ts';
import { MAX_LONG_PRECISION } from '../../data/layout.ts';
import { valuesOf } from '../../data/to-values.ts';
import { type DataType, type DecimalType, quoteName, type StructType } from '../../types/data-types.ts';
import type { Decimal } from '../../types/decimal.ts';
import { floorDivide } from '../../types/temporal.ts';
import type { Value } from '../../types/values.ts';
import { fieldFinder } from '../binary/schema-rules.ts';
import type { Calendar } from './calendar.ts';
import { FieldWriter, inTurn, type RowWriter } from './field-writer.ts';
import { type AvroOf, type AvroType, allowsNull, describe, valueBranches } from './schema.ts';
import { leafTypeOf, widerOf } from './type-mapping.ts';

type Encoder = (vector: Vector) => RowWriter;

const MAP_KEY: AvroType = { kind: 'string', properties: {} };

/** The plan has checked the column's type, so its vector has this layout. */
const taking = <Taken extends Vector>(encoder: (vector: Taken) => RowWriter): Encoder => encoder as Encoder;

const ofNumbers = <Numbers extends NumberArray>(encoder: (data: Numbers) => RowWriter): Encoder =>
  taking<FixedVector>(({ data }) => encoder(data as Numbers));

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

  record(struct: StructType, record: AvroOf<'record'>, prefix: string): (fields: readonly Vector[]) => RowWriter {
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
    const encoders = record.fields.map(({ name, type: avro }, target) => {
      const source = sources.get(target) ?? -1;
      const type = struct.fields[source]?.dataType;
      if (!type && !allowsNull(avro)) throw incompatible(`no column fills its field ${quoteName(prefix + name)}`);
      return { source, encoder: this.encoder(type, avro, prefix + name) };
    });
    return (vectors) => inTurn(encoders.map(({ source, encoder }) => encoder(vectors[source]!)));
  }

  private encoder(type: DataType | undefined, avro: AvroType, path: string): (vector: Vector) => FieldWriter {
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
    if (!type || (type.kind === 'void' && allowsNull(avro)))
      return () => new FieldWriter(undefined, -1, writeNull, writeNull);
    const branch = avro.kind === 'union' ? branchFor(type, avro) : avro;
    const index = branch && avro.kind === 'union' ? avro.branches.indexOf(branch) : -1;
    const encoder = branch
      ? this.valueEncoder(type, branch, path)
      : this.memberEncoder(type, avro as AvroOf<'union'>, path, writeNull);
    const isPlain = type.kind === 'integer' || type.kind === 'long' || type.kind === 'double';
    return (vector) =>
      new FieldWriter(
        vector.validity,
        index,
        encoder(vector),
        writeNull,
        isPlain ? (vector as FixedVector).data : undefined,
      );
  }

  /** A union whose branches are the fields of a struct. */
  private memberEncoder(type: DataType, union: AvroOf<'union'>, path: string, writeNull: RowWriter): Encoder {
    const branches = valueBranches(union);
    if (
      type.kind !== 'struct' ||
      type.length !== branches.length ||
      type.fields.some(({ name }, index) => name !== `member${index}`)
    ) {
      throw incompatible(
        `${quoteName(path)} is ${type.sql()}, but ${describe(union)} takes a struct of member0, member1 and so on`,
      );
    }
    const encoders = branches.map((branch, index) => this.valueEncoder(type.fields[index]!.dataType, branch, path));
    return taking<StructVector>(({ fields }) => {
      const members = encoders.map((encoder, index) => encoder(fields[index]!));
      return (output, row) => {
        const isSet = ({ validity }: Vector): boolean => validity?.[row] !== 0;
        const member = fields.findIndex(isSet);
        if (member !== fields.findLastIndex(isSet)) throw unfit(path, 'more than one member of a union is set');
        if (member < 0) return writeNull(output, row);
        output.int(union.branches.indexOf(branches[member]!));
        members[member]!(output, row);
      };
    });
  }

  private valueEncoder(type: DataType, avro: AvroType, path: string): Encoder {
    if (type.kind === 'struct' && avro.kind === 'record') {
      const encoder = this.record(type, avro, `${path}.`);
      return taking<StructVector>(({ fields }) => encoder(fields));
    }
    if (type.kind === 'array' && avro.kind === 'array') {
      const element = this.encoder(type.elementType, avro.items, path);
      return listEncoder((items) => inTurn([element(items)]));
    }
    if (type.kind === 'map' && avro.kind === 'map') {
      const [key, value] = [this.encoder(type.keyType, MAP_KEY, path), this.encoder(type.valueType, avro.values, path)];
      return listEncoder(taking<StructVector>(({ fields }) => inTurn([key(fields[0]!), value(fields[1]!)])));
    }
    const encode = leafEncoder(type, avro, path, this.calendar);
    if (encode) return encode;
    throw incompatible(`${quoteName(path)} is ${type.sql()}, which cannot be written as ${describe(avro)}`);
  }
}

/** The one branch that takes all values of the type, if there is one. */
function branchFor(type: DataType, union: AvroOf<'union'>): AvroType | undefined {
  const branches = valueBranches(union);
  if (branches.length === 1) return branches[0];
  return widerOf(branches)?.kind === type.kind ? branches.find(({ kind }) => kind === type.kind) : undefined;
}

const listEncoder = (itemEncoder: Encoder): Encoder =>
  taking<ListVector>(({ offsets, items }) => {
    const write = itemEncoder(items);
    return (output, row) => {
      const end = offsets[row + 1]!;
      if (end > offsets[row]!) output.int(end - offsets[row]!);
      for (let item = offsets[row]!; item < end; item++) write(output, item);
      output.int(0);
    };
  });

const countedBytes = taking<BytesVector>(({ bytes, offsets, indices }) => (output, row) => {
  const index = indices ? indices[row]! : row;
  const length = offsets[index + 1]! - offsets[index]!;
  output.int(length);
  output.range(bytes, offsets[index]!, length);
});

const longs = ofNumbers<BigInt64Array>((data) => {
  const words = wordsOf(data);
  return (output, row) => output.signedWords(words[2 * row]!, words[2 * row + 1]!);
});

/** For the rare types, which are written from their JS values. */
const ofValues =
  <Taken extends Value>(type: DataType, write: (output: ByteWriter, value: Taken) => void): Encoder =>
  (vector) => {
    const values = valuesOf(vector, type);
    return (output, row) => write(output, values[row] as Taken);
  };

function leafEncoder(type: DataType, avro: AvroType, path: string, calendar: Calendar): Encoder | undefined {
  if (type.kind === 'decimal') return leafTypeOf(avro)?.equals(type) ? decimalEncoder(type, avro) : undefined;
  switch (`${type.kind} ${avro.kind}`) {
    case 'boolean boolean':
      return ofNumbers<Uint8Array>((data) => (output, row) => output.byte(data[row]!));
    case 'byte int':
    case 'short int':
    case 'integer int':
    case 'yearMonthInterval int':
      return ofNumbers<Int32Array>((data) => (output, row) => output.int(data[row]!));
    case 'long long':
    case 'dayTimeInterval long':
    case 'time long':
      return longs;
    case 'float float':
      return ofNumbers<Float32Array>((data) => (output, row) => output.float(data[row]!));
    case 'double double':
      return ofNumbers<Float64Array>((data) => (output, row) => output.double(data[row]!));
    case 'date int':
      return ofNumbers<Int32Array>((days) => (output, row) => output.int(calendar.days(days[row]!)));
    case 'timestamp long':
    case 'timestamp_ntz long':
      return timestampEncoder(type, avro, calendar);
    case 'string string':
    case 'binary bytes':
      return countedBytes;
    case 'string enum':
      return enumEncoder(type, avro as AvroOf<'enum'>, path);
    case 'binary fixed':
      return ofValues<Uint8Array>(type, (output, bytes) => {
        const { size } = avro as AvroOf<'fixed'>;
        if (bytes.length !== size) throw unfit(path, `a value has ${bytes.length} bytes, but its type takes ${size}`);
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
  return ofNumbers<BigInt64Array>((data) => {
    const words = wordsOf(data);
    return (output, row) => {
      // Since 1970, every calendar agrees.
      if (inMicros && words[2 * row + 1]! >= 0) return output.signedWords(words[2 * row]!, words[2 * row + 1]!);
      const micros = type.kind === 'timestamp' ? calendar.micros(data[row]!) : data[row]!;
      output.long(inMicros ? micros : floorDivide(micros, 1000n));
    };
  });
}

function enumEncoder(type: DataType, { symbols, name }: AvroOf<'enum'>, path: string): Encoder {
  const positions = new Map(symbols.map((symbol, position) => [symbol, position]));
  return ofValues<string>(type, (output, symbol) => {
    const position = positions.get(symbol);
    if (position === undefined) throw unfit(path, `'${symbol.slice(0, 80)}' is not a symbol of the enum ${name}`);
    output.int(position);
  });
}

/** Big-endian two's complement, in a fixed size or in as few bytes as hold the value. */
function decimalEncoder(type: DecimalType, avro: AvroType): Encoder {
  if (avro.kind === 'long') return ofValues<Decimal>(type, (output, { unscaled }) => output.long(unscaled));
  const width = type.precision > MAX_LONG_PRECISION ? 16 : 8;
  return ofNumbers((data) => {
    const bytes = new Int8Array(data.buffer, data.byteOffset, data.byteLength);
    return (output, row) => {
      const first = row * width;
      let size = avro.kind === 'fixed' ? avro.size : width;
      if (avro.kind !== 'fixed') {
        while (size > 1 && bytes[first + size - 1] === bytes[first + size - 2]! >> 7) size--;
        output.int(size);
      }
      const last = output.advance(size) + size - 1;
      for (let at = 0; at < size; at++)
        output.buffer[last - at] = at < width ? bytes[first + at]! : bytes[first + width - 1]! >> 7;
    };
  });
}
