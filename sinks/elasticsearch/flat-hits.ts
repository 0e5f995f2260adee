import { isDeepStrictEqual } from 'node:util';
import type { Batch } from '../../src/data/batch.ts';
import { batchOfColumns } from '../../src/data/from-values.ts';
import { Misfit } from '../../src/data/js/import.ts';
import { fieldTypes } from '../../src/data/layout.ts';
import type { StructType } from '../../src/types/data-types.ts';
import { isNested, isNumeric } from '../../src/types/type-traits.ts';
import type { Value } from '../../src/types/values.ts';
import { type Decoder, decoderFor, fieldName, type ReadStyle } from './decoders.ts';
import { JsonCursor, Names, UnexpectedJson } from './json-cursor.ts';
import { type Mappings, mappingAt } from './mapping.ts';
import type { Page } from './search.ts';

// Parsing a page makes three objects and two strings for each hit, only to throw them away. Where each column is a
// top-level field of one value, the columns are filled from the reply's bytes instead.

interface Field {
  readonly column: number;
  readonly isNumber: boolean;
  readonly decode: Decoder;
}

/** By their names in documents. Undefined unless the columns are flat, and the same in every index. */
function flatFields(schema: StructType, mappings: Mappings, style: ReadStyle): Map<string, Field> | undefined {
  const [first, ...others] = mappings.values();
  const fields = new Map<string, Field>();
  for (const [column, { name: given, dataType }] of schema.fields.entries()) {
    const name = fieldName(given, first, style);
    const mapping = mappingAt(first, name);
    const differs = others.some(
      (other) =>
        !isDeepStrictEqual(mappingAt(other, fieldName(given, other, style)), mapping) ||
        fieldName(given, other, style) !== name,
    );
    if (differs || isNested(dataType) || mapping?.properties || name.includes('.') || fields.has(name))
      return undefined;
    const decode = decoderFor(dataType, mapping, { ...style, hasDigits: true });
    fields.set(name, { column, isNumber: isNumeric(dataType), decode });
  }
  return fields;
}

function readSource(cursor: JsonCursor, names: Names<Field | undefined>, columns: Value[][], row: number): void {
  let previous = names.start;
  for (let more = cursor.enterObject(); more; more = cursor.next()) {
    const name = cursor.name(names, previous);
    const field = name.meaning;
    if (field) columns[field.column]![row] = field.decode(field.isNumber ? cursor.value() : cursor.exactValue());
    else cursor.skipValue();
    previous = name;
  }
}

function readHits(cursor: JsonCursor, fields: ReadonlyMap<string, Field>, schema: StructType): Batch {
  const hitNames = new Names((name) => name === '_source');
  const sourceNames = new Names((name) => fields.get(name));
  const columns = Array.from(fields, (): Value[] => []);
  let length = 0;
  for (; cursor.next(); length++) {
    for (const column of columns) column.push(null);
    let previous = hitNames.start;
    for (let more = cursor.enterObject(); more; more = cursor.next()) {
      const name = cursor.name(hitNames, previous);
      if (name.meaning) readSource(cursor, sourceNames, columns, length);
      else cursor.skipValue();
      previous = name;
    }
  }
  return batchOfColumns(length, columns, fieldTypes(schema));
}

/** Undefined for a schema that is not flat. The decoder gives undefined for a page that must be parsed after all. */
export function flatHitsDecoder(
  schema: StructType,
  mappings: Mappings,
  style: ReadStyle,
): ((page: Page) => Batch | undefined) | undefined {
  const fields = flatFields(schema, mappings, style);
  if (!fields) return undefined;
  return ({ bytes, firstHitAt }) => {
    try {
      return firstHitAt === undefined ? undefined : readHits(new JsonCursor(bytes, firstHitAt), fields, schema);
    } catch (error) {
      // The parsed page has the id for the message.
      if (error instanceof Misfit || error instanceof UnexpectedJson) return undefined;
      throw error;
    }
  };
}
