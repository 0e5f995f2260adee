import { SparkError } from '../../src/core/errors.ts';
import type { Batch } from '../../src/data/batch.ts';
import { batchOfColumns } from '../../src/data/from-values.ts';
import { Misfit } from '../../src/data/js/import.ts';
import { fieldTypes } from '../../src/data/layout.ts';
import { MapType, StringType, type StructType } from '../../src/types/data-types.ts';
import type { Value } from '../../src/types/values.ts';
import { DigitsNeeded, fieldsDecoder, type ReadStyle, SEVERAL_VALUES } from './decoders.ts';
import { digitsOf, type JsonObject } from './exact-json.ts';
import { flatHitsDecoder } from './flat-hits.ts';
import { quoted } from './index-names.ts';
import type { Mappings } from './mapping.ts';
import type { Hit, Page } from './search.ts';

function metadataOf({ _index, _id, _routing, _version }: Hit): Map<Value, Value> {
  const entries = Object.entries({ _index, _id, _routing, _version: digitsOf(_version) });
  return new Map(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

function readError(misfit: Misfit, { _id, _index }: Hit): SparkError {
  const { detail } = misfit.at(`The document ${quoted(_id)} of ${quoted(_index)}`);
  const hint =
    misfit.errorClass === SEVERAL_VALUES
      ? `List '${misfit.path.join('.')}' in 'es.read.field.as.array.include'.`
      : "Give the column another type with schema(); STRING holds any value. 'es.mapping.date.rich' = false reads dates as text.";
  return new SparkError(misfit.errorClass, detail, { hint });
}

function batchDecoder(
  schema: StructType,
  withMetadata: boolean,
  mappings: Mappings,
  style: ReadStyle,
): (hits: readonly Hit[]) => Batch {
  const decoders = new Map<string, (source: JsonObject) => Value[]>();
  const decoderOf = (index: string): ((source: JsonObject) => Value[]) =>
    decoders.get(index) ??
    decoders.set(index, fieldsDecoder(schema, mappings.get(index) ?? [...mappings.values()].at(-1), style)).get(index)!;
  return (hits) => {
    const columns = schema.fields.map((): Value[] => new Array(hits.length));
    hits.forEach((hit, row) => {
      try {
        const values = decoderOf(hit._index)(hit._source ?? {});
        for (let column = 0; column < values.length; column++) columns[column]![row] = values[column]!;
      } catch (error) {
        throw error instanceof Misfit ? readError(error, hit) : error;
      }
    });
    if (!withMetadata) return batchOfColumns(hits.length, columns, fieldTypes(schema));
    return batchOfColumns(
      hits.length,
      [...columns, hits.map(metadataOf)],
      [...fieldTypes(schema), new MapType(StringType, StringType)],
    );
  };
}

/** Most pages hold no number that a double would change, and are parsed only once. */
export function parsedPageDecoder(
  schema: StructType,
  withMetadata: boolean,
  mappings: Mappings,
  style: ReadStyle,
): (page: Page) => Batch {
  const quickly = batchDecoder(schema, withMetadata, mappings, style);
  const exactly = batchDecoder(schema, withMetadata, mappings, { ...style, hasDigits: true });
  return (page) => {
    try {
      if (page.hits[0]?._version === undefined) return quickly(page.hits);
    } catch (error) {
      if (!(error instanceof DigitsNeeded)) throw error;
    }
    return exactly(page.exactHits());
  };
}

/** Flat rows are read straight from the bytes, unless the page has been parsed already. */
export function pageDecoder(
  schema: StructType,
  withMetadata: boolean,
  mappings: Mappings,
  style: ReadStyle,
): (page: Page) => Batch {
  const flat = withMetadata ? undefined : flatHitsDecoder(schema, mappings, style);
  const parsed = parsedPageDecoder(schema, withMetadata, mappings, style);
  return (page) => (page.isParsed ? undefined : flat?.(page)) ?? parsed(page);
}
