import { tableFromIPC } from '@uwdata/flechette';
import { asBuffer } from '../../core/bytes.ts';
import { messageOf, SparkError } from '../../core/errors.ts';
import { quoteName, type StructType } from '../../types/data-types.ts';
import { containsType } from '../../types/type-traits.ts';
import { BATCH_BYTES, type Batch } from '../batch.ts';
import { checkedBatch } from '../check.ts';
import { batchOfRows } from '../from-values.ts';
import { fieldTypes } from '../layout.ts';
import { splitBatch } from '../select.ts';
import { decodeMessages } from './decode.ts';
import { encodeArrow } from './encode.ts';
import { END_OF_STREAM, type Message, malformedArrow } from './messages.ts';
import { schemaOfArrow } from './types.ts';

/** Gives a whole stream, with its schema, for each batch. */
export function arrowEncoder(schema: StructType): (batch: Batch) => Uint8Array {
  const field = schema.fields.find(({ dataType }) => containsType(dataType, ({ kind }) => kind === 'variant'));
  if (!field) return (batch) => encodeArrow(schema, batch, 'kept');
  throw new SparkError(
    'UNSUPPORTED_DATATYPE',
    `${quoteName(field.name)} holds a VARIANT, which is not written as Arrow.`,
    {
      hint: 'Apply to_json to it.',
    },
  );
}

/** One stream, in pieces: the schema, each batch, and the end. */
export async function* arrowStream(schema: StructType, batches: AsyncIterable<Batch>): AsyncGenerator<Uint8Array> {
  const encode = arrowEncoder(schema);
  const empty = asBuffer(encode(batchOfRows([], fieldTypes(schema))));
  const schemaBytes = 8 + empty.readInt32LE(4);
  yield empty.subarray(0, schemaBytes);
  for await (const batch of batches)
    if (batch.length > 0) yield encode(batch).subarray(schemaBytes, -END_OF_STREAM.length);
  yield END_OF_STREAM.slice();
}

/** Decodes messages in turn. Streams may follow one another, if their schemas agree. */
export class ArrowDecoder {
  schema: StructType | undefined;
  /** What a batch is decoded with: the schema, and the dictionaries that are in force. */
  #context: Message[] = [];

  read(message: Message): Batch[] {
    try {
      return this.#read(message);
    } catch (error) {
      if (!(error instanceof SparkError)) throw malformedArrow(messageOf(error).replace(/\.$/, ''), error);
      throw error.errorClass === 'DATA_SOURCE_RETURN_SCHEMA_MISMATCH'
        ? malformedArrow('a batch is damaged', error)
        : error;
    }
  }

  #read(message: Message): Batch[] {
    if (message.kind === 'schema') {
      const schema = schemaOfArrow(tableFromIPC(message.bytes).schema.fields);
      if (this.schema && !this.schema.equals(schema))
        throw malformedArrow(`the schema changes from ${this.schema.sql()} to ${schema.sql()}`);
      [this.schema, this.#context] = [schema, [message]];
      return [];
    }
    const { schema } = this;
    if (!schema) throw malformedArrow('they do not start with a schema');
    const { dictionary } = message;
    if (dictionary) {
      const kept = this.#context.filter((earlier) => dictionary.isDelta || earlier.dictionary?.id !== dictionary.id);
      this.#context = [...kept, message];
      return [];
    }
    const messages = [...this.#context, message].map(({ bytes }) => bytes);
    return decodeMessages(messages, schema).flatMap((batch) => [
      ...splitBatch(checkedBatch(batch, schema.fields, 'Arrow'), BATCH_BYTES),
    ]);
  }
}
