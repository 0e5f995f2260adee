// One value in Avro's binary encoding, with no container around it, as from_avro and to_avro take it.

import { ByteWriter } from '../../core/byte-writer.ts';
import { AnalysisError, messageOf, SparkError } from '../../core/errors.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import { type BytesVector, MAX_VECTOR_BYTES, tooLargeError, type Vector } from '../../data/batch.ts';
import { builderFor } from '../../data/builders.ts';
import { mendTexts } from '../../data/from-values.ts';
import { withoutDictionary } from '../../data/select.ts';
import { type DataType, StructType } from '../../types/data-types.ts';
import { asNullable, containsType } from '../../types/type-traits.ts';
import { readingCalendar, writingCalendar } from './calendar.ts';
import { DatumReader } from './datum-reader.ts';
import { DecoderPlanner } from './decoders.ts';
import { EncoderPlanner } from './encoders.ts';
import { type AvroOf, type AvroType, parseSchema } from './schema.ts';
import { avroJsonOf, mappingOptions, sparkSchemaOf } from './type-mapping.ts';

export type Conversion = (values: Vector) => Vector;

/** A record of one field is encoded as that field is, so the planners of rows serve for a value of any type. */
const asRecord = (type: AvroType): AvroOf<'record'> => ({
  kind: 'record',
  name: '',
  aliases: [],
  properties: {},
  fields: [{ name: 'value', aliases: [], type, fallback: undefined }],
});

function parsed(text: string): AvroType {
  try {
    return parseSchema(text);
  } catch (cause) {
    throw new AnalysisError('INVALID_SCHEMA.PARSE_ERROR', `The Avro schema cannot be read: ${messageOf(cause)}.`, {
      cause,
    });
  }
}

function isPermissive(options: Options): boolean {
  const mode = options.choice('mode', ['FAILFAST', 'PERMISSIVE', 'DROPMALFORMED'], 'FAILFAST');
  if (mode !== 'DROPMALFORMED') return mode === 'PERMISSIVE';
  throw new AnalysisError(
    'PARSE_MODE_UNSUPPORTED',
    'The mode of `from_avro` is PERMISSIVE or FAILFAST: it cannot drop a row.',
  );
}

/** The type of what `schema` describes or, with the option `avroSchema`, of what it has evolved into. */
export function decodedType(schema: string, options: Options): DataType {
  const expected = asRecord(parsed(options.get('avroSchema') ?? schema));
  const type = sparkSchemaOf(expected, mappingOptions(options)).fields[0]!.dataType;
  return isPermissive(options) ? asNullable(type) : type;
}

export function decoder(schema: string, type: DataType, options: Options, settings: Settings): Conversion {
  const written = asRecord(parsed(schema));
  const evolved = options.get('avroSchema');
  const builder = builderFor(type);
  const planner = new DecoderPlanner(settings, false, readingCalendar(new Map(), options, { settings }));
  const expected = evolved === undefined ? written : asRecord(parsed(evolved));
  const fields = planner.fields(written, expected, new StructType().add('value', type), [0], [builder], '');
  const malformed = type.kind === 'struct' ? type.fields.map(() => null) : null;
  const keepsGoing = isPermissive(options);
  return (values) => {
    const { length, validity, bytes, offsets } = withoutDictionary(values as BytesVector);
    builder.truncate(0);
    for (let row = 0; row < length; row++) {
      try {
        if (validity?.[row] === 0) builder.appendNull();
        else new DatumReader(bytes.subarray(offsets[row], offsets[row + 1])).record(fields);
      } catch (cause) {
        if (!keepsGoing) {
          throw new SparkError('MALFORMED_AVRO_MESSAGE', `A value does not fit its Avro schema: ${messageOf(cause)}.`, {
            cause,
            hint: "Set the option 'mode' to 'PERMISSIVE' to get nulls instead.",
          });
        }
        builder.truncate(row);
        builder.appendAll([malformed]);
      }
    }
    return mendTexts(builder.finish(), type);
  };
}

const lacksAvroType = (type: DataType): boolean =>
  type.kind === 'variant' || type.kind === 'interval' || (type.kind === 'map' && type.keyType.kind !== 'string');

/** Without a schema, it is the one that Spark derives: a union with null, if the value may be null. */
export function encoder(type: DataType, nullable: boolean, schema: string | undefined, settings: Settings): Conversion {
  if (containsType(type, lacksAvroType))
    throw new AnalysisError('UNSUPPORTED_DATATYPE', `Avro cannot hold the type "${type.sql()}".`);
  const avro = parsed(schema ?? JSON.stringify(avroJsonOf(type, nullable, 'topLevelRecord', '')));
  const planner = new EncoderPlanner(settings, schema === undefined, writingCalendar({ settings }));
  const writerOf = planner.record(new StructType().add('value', type), asRecord(avro), '');
  return (values) => {
    const { length, validity } = values;
    const [write, output, offsets] = [writerOf([values]), new ByteWriter(), new Int32Array(length + 1)];
    for (let row = 0; row < length; row++) {
      if (validity?.[row] !== 0) write(output, row);
      if (output.length > MAX_VECTOR_BYTES) throw tooLargeError();
      offsets[row + 1] = output.length;
    }
    return { kind: 'bytes', length, validity, bytes: output.written(), offsets };
  };
}
