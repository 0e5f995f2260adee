import {
  type Batch,
  fieldTypes,
  isNumeric,
  type JsonCursor,
  JsonFault,
  MapType,
  Misfit,
  SparkError,
  StringType,
  type StructType,
  type Value,
  vectorOf,
} from 'firesteel/connector';
import { DigitsLost, type Field, fieldsOf, fieldValue, type ReadStyle, SEVERAL_VALUES } from './decoders.ts';
import { atField } from './documents.ts';
import { quoted } from './index-names.ts';
import { digitsOf, type JsonObject, readJson, readText } from './json.ts';
import type { Mappings } from './mapping.ts';
import type { Hit, Page } from './search.ts';

/** Gives undefined for a page of filtered documents, if the filtering may have changed a value. */
export type PageDecoder = (page: Page, isFiltered: boolean) => Batch[] | undefined;

/** Takes the `_source` at hand, and sets one row of the columns. */
type SourceReader = (cursor: JsonCursor, columns: Value[][], row: number) => void;

export const METADATA_TYPE = new MapType(StringType, StringType);
/** The values of a whole page would outlive several garbage collections. */
export const BATCH_ROWS = 1024;
/** A number of so many characters has no digit that a double would lose. */
const SHORT_NUMBER = 15;

/** As `readJson`, and quicker, where only a number's value matters and not its spelling. */
function readNumber(cursor: JsonCursor): unknown {
  if (cursor.peek() === 'number') {
    const start = cursor.position;
    const number = cursor.double();
    const length = cursor.position - start;
    // An exponent may take a short number beyond a double's range, either way.
    if (number === 0 ? length < '1e-400'.length : length <= SHORT_NUMBER && Number.isFinite(number)) return number;
    cursor.position = start;
  }
  return readJson(cursor);
}

/** Makes no object of a document whose columns are each one of its members. */
function sourceReader(fields: readonly Field[]): SourceReader {
  const byName = new Map(
    fields.map(({ name, type, decode }, column) => [name, { column, isNumber: isNumeric(type), decode }]),
  );
  if (
    byName.size < fields.length ||
    fields.some(({ name, isObject, absent }) => isObject || absent !== undefined || name.includes('.'))
  ) {
    return (cursor, columns, row) => {
      const source = readJson(cursor) as JsonObject;
      for (const [column, field] of fields.entries()) columns[column]![row] = fieldValue(source, field);
    };
  }
  return (cursor, columns, row) => {
    for (let more = cursor.enter(); more; more = cursor.more('}')) {
      const name = cursor.name();
      const field = byName.get(name);
      try {
        if (field) columns[field.column]![row] = field.decode(field.isNumber ? readNumber(cursor) : readJson(cursor));
        else cursor.skip();
      } catch (error) {
        throw atField(name, error);
      }
    }
  };
}

/** For a column of whole documents, with their fields in order and every digit. */
const verbatimReader: SourceReader = (cursor, columns, row) => {
  columns[0]![row] = readText(cursor);
};

function metadataOf({ _index, _id, _routing, _version }: Partial<Hit>): Map<Value, Value> {
  const entries = Object.entries({ _index, _id, _routing, _version: digitsOf(_version) });
  return new Map(entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'));
}

function readError(misfit: Misfit, { _id, _index }: Hit): SparkError {
  const { detail } = misfit.at(`The document ${quoted(String(_id))} of ${quoted(String(_index))}`);
  const hint =
    misfit.errorClass === SEVERAL_VALUES
      ? `List '${misfit.path.join('.')}' in 'es.read.field.as.array.include'.`
      : "Give the column another type with schema(); STRING holds any value. 'es.mapping.date.rich' = false reads dates as text.";
  return new SparkError(misfit.errorClass, detail, { hint });
}

export function pageDecoder(
  schema: StructType,
  withMetadata: boolean,
  mappings: Mappings,
  style: ReadStyle,
): PageDecoder {
  const types = [...fieldTypes(schema), ...(withMetadata ? [METADATA_TYPE] : [])];
  const needsHit = withMetadata || mappings.size > 1;
  const readersFor = (isFiltered: boolean): ((index: unknown) => SourceReader) => {
    const readers = new Map<unknown, SourceReader>();
    for (const [index, mapping] of mappings)
      readers.set(
        index,
        style.isJson && schema.length > 0
          ? verbatimReader
          : sourceReader(fieldsOf(schema, mapping, { ...style, isFiltered })),
      );
    const last = [...readers.values()].at(-1)!;
    return (index) => readers.get(index) ?? last;
  };
  const [whole, filtered] = [readersFor(false), readersFor(true)];

  const readHit = (cursor: JsonCursor, readerOf: typeof whole, columns: Value[][], row: number): void => {
    const hit: JsonObject | undefined = needsHit ? {} : undefined;
    if (cursor.peek() !== 'object') throw new JsonFault('a hit is no object', cursor.position);
    for (let more = cursor.enter(); more; more = cursor.more('}')) {
      const name = cursor.name();
      // A server names a hit's index before it gives the source.
      if (name === '_source' && cursor.peek() === 'object') readerOf(hit?._index)(cursor, columns, row);
      else if (hit) hit[name] = readJson(cursor);
      else cursor.skip();
    }
    if (withMetadata) columns.at(-1)![row] = metadataOf(hit!);
  };

  return (page, isFiltered) =>
    page.readHits((cursor) => {
      const batches: Batch[] = [];
      for (let more = cursor.enter(); more; ) {
        const columns = types.map((): Value[] => new Array(BATCH_ROWS).fill(null));
        let length = 0;
        try {
          for (; more && length < BATCH_ROWS; length++, more = cursor.more(']'))
            readHit(cursor, isFiltered ? filtered : whole, columns, length);
        } catch (error) {
          if (error instanceof DigitsLost) return undefined;
          throw error instanceof Misfit ? readError(error, page.hits()[batches.length * BATCH_ROWS + length]!) : error;
        }
        batches.push({
          length,
          vectors: columns.map((values, column) => vectorOf(values.slice(0, length), types[column]!)),
        });
      }
      return batches;
    });
}
