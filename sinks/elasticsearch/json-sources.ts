import {
  JsonFault,
  Misfit,
  type Options,
  type Settings,
  StringType,
  type StructField,
  StructType,
  toStructType,
  type Value,
  valuesOf,
} from 'firesteel/connector';
import { carriedBy } from './carried.ts';
import type { Design } from './design.ts';
import type { DocumentWriter } from './document-writer.ts';
import { atField } from './documents.ts';
import { METADATA_FIELDS } from './field-names.ts';
import { withFloatsOf } from './fractions.ts';
import { asOneLine, digitsOf, isJsonObject, type JsonObject, member, parseJson, printJson } from './json.ts';
import { markedSchema } from './marks.ts';
import { invalidOption, list, pathMatcher } from './options.ts';
import { type Reference, referenceTo } from './references.ts';
import { REJECTED_FIELD } from './rejects.ts';
import type { Sources } from './sources.ts';

const KEY = 'es.input.json';

/** The one column that no option has a use for. Any other would be dropped without a word. */
function documentColumn(
  frame: StructType,
  options: Options,
  named: readonly string[],
  settings: Settings,
): StructField {
  const excluded = list(options, 'es.mapping.exclude');
  if (options.get('es.mapping.include') || excluded.some((name) => !frame.fieldNames().some(pathMatcher([name]))))
    throw invalidOption(KEY, 'sends each document whole, so its fields cannot be included or excluded');
  const isExcluded = pathMatcher([...excluded, REJECTED_FIELD]);
  const kept = frame.fields.filter(({ name }) => !isExcluded(name));
  const isNamed = (field: StructField): boolean =>
    named.some((path) => referenceTo(path, new StructType([field]), settings));
  const [column, ...others] = kept.length === 1 ? kept : kept.filter((field) => !isNamed(field));
  if (column && others.length === 0 && ['string', 'variant'].includes(column.dataType.kind)) return column;
  throw invalidOption(
    KEY,
    `needs one column of strings for the documents, and the frame has ${frame.simpleString()}`,
    "Other columns may give the id, routing, version or index, or be left out with 'es.mapping.exclude'.",
  );
}

/** A document may spell one field as `{"a":{"b":1}}` or as `{"a.b":1}`. */
function valueAt(json: unknown, path: string): unknown {
  if (!isJsonObject(json)) return undefined;
  const dot = path.indexOf('.');
  return member(json, path) ?? (dot < 0 ? undefined : valueAt(member(json, path.slice(0, dot)), path.slice(dot + 1)));
}

function parseDocument(text: string | null): JsonObject {
  if (text === null) throw new Misfit('it holds the document, and is null');
  try {
    const json = parseJson(text);
    if (isJsonObject(json)) return json;
  } catch (error) {
    throw error instanceof JsonFault ? new Misfit(`it is not valid JSON (${error.reason})`) : error;
  }
  throw new Misfit('it is not a JSON object');
}

/** One column holds each document as JSON text, which is sent as it is written. */
export class JsonSources implements Sources {
  /** The fields that the job lists, and those that have held a fraction so far, which the server would map too narrowly. */
  schema: StructType;
  readonly recorded: StructType;
  readonly carried: Design;
  readonly #column: StructField;
  readonly #position: number;
  /** Such as `_id`, which can give the id but cannot be in the document too. */
  readonly #consumed: string[] = [];
  #last: { text: unknown; document: JsonObject } | undefined;

  /** `named` are the columns or fields that options name. */
  constructor(
    private readonly frame: StructType,
    options: Options,
    named: readonly string[],
    private readonly settings: Settings,
  ) {
    this.#column = documentColumn(frame, options, named, settings);
    const listed = options.get('es.input.json.schema');
    this.schema = listed ? toStructType(listed) : new StructType();
    this.#position = frame.fields.indexOf(this.#column);
    const { mapping = {}, settings: analysis = {} } = carriedBy(this.#column) ?? {};
    this.carried = { mappings: mapping.properties ? mapping : {}, settings: analysis };
    this.recorded = markedSchema(this.carried.mappings);
  }

  reference(path: string): Reference {
    const column = !this.settings.sameName(path, this.#column.name) && referenceTo(path, this.frame, this.settings);
    if (column) return column;
    if (METADATA_FIELDS.includes(path)) this.#consumed.push(path);
    return {
      type: StringType,
      read: (columns, row) => {
        const json = valueAt(this.#document(columns(this.#position)[row]!), path) ?? null;
        if (isJsonObject(json) || Array.isArray(json)) throw new Misfit('it holds more than a single value');
        return json === null ? null : (digitsOf(json) ?? String(json));
      },
    };
  }

  fieldOf(path: string): string {
    return path;
  }

  writerFor(): DocumentWriter {
    return ({ vectors }) => {
      const texts = valuesOf(vectors[this.#position]!, StringType);
      return (out, row) => {
        const document = this.#document(texts[row]!);
        this.schema = withFloatsOf(this.schema, document) as StructType;
        const dropped = this.#consumed.map((name) => [name, undefined]);
        out.text(
          dropped.length > 0
            ? printJson({ ...document, ...Object.fromEntries(dropped) })
            : asOneLine(texts[row] as string),
        );
      };
    };
  }

  #document(text: Value): JsonObject {
    try {
      if (this.#last?.text !== text) this.#last = { text, document: parseDocument(text as string | null) };
      return this.#last.document;
    } catch (error) {
      throw atField(this.#column.name, error);
    }
  }
}
