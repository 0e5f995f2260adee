import {
  AnalysisError,
  type DataType,
  isDatetime,
  isNested,
  type JsonRowWriter,
  Misfit,
  microsOf,
  nearest,
  type Options,
  type Settings,
  StringType,
  StructType,
  unsupported,
  utcFormatter,
  utcParser,
  type Value,
  type Values,
} from 'firesteel/connector';
import type { Action } from './bulk.ts';
import { needsId, type Operation } from './bulk-settings.ts';
import { atField, documentWriter, styleOf, textOf } from './documents.ts';
import { checkFieldNames, METADATA_FIELDS } from './field-names.ts';
import { selectFields } from './field-selection.ts';
import { checkedId } from './ids.ts';
import { checkedName, nameProblem, quoted } from './index-names.ts';
import { list } from './options.ts';
import { REJECTED_FIELD } from './rejects.ts';

type Columns = readonly Values[];
type TextOfRow = (columns: Columns, row: number) => string;

interface Reference {
  readonly type: DataType;
  read(columns: Columns, row: number): Value;
}

/** A column by its name, or something inside a struct or map column by a dotted path. */
function referenceTo(path: string, parent: StructType, settings: Settings): Reference | undefined {
  const whole = parent.fields.findIndex(({ name }) => name === path);
  const position = whole >= 0 ? whole : parent.fields.findIndex(({ name }) => settings.sameName(name, path));
  if (position >= 0)
    return { type: parent.fields[position]!.dataType, read: (columns, row) => columns[position]![row]! };
  const dot = path.indexOf('.');
  const outer = dot < 0 ? undefined : referenceTo(path.slice(0, dot), parent, settings);
  const rest = path.slice(dot + 1);
  if (outer?.type.kind === 'map') {
    return {
      type: outer.type.valueType,
      read: (columns, row) => (outer.read(columns, row) as Map<Value, Value> | null)?.get(rest) ?? null,
    };
  }
  const inner = outer?.type.kind === 'struct' ? referenceTo(rest, outer.type, settings) : undefined;
  return (
    inner && {
      type: inner.type,
      read: (columns, row) => {
        const fields = outer!.read(columns, row) as Value[] | null;
        return (
          fields &&
          inner.read(
            fields.map((field) => [field]),
            0,
          )
        );
      },
    }
  );
}

const PLACEHOLDER = /\{([^{}]*)\}/;

export const isPattern = (resource: string): boolean => PLACEHOLDER.test(resource);

/** Turns the rows of a frame into bulk items, as the `es.mapping.*` options say. */
export class RowItems {
  /** The part of the frame's schema that documents hold. */
  readonly written: StructType;
  readonly writeSource: JsonRowWriter;
  /** Set if rows differ in nothing but their documents. */
  readonly #sharedAction: Action | undefined;
  readonly #index: TextOfRow;
  readonly #id: TextOfRow | undefined;
  readonly #routing: TextOfRow | undefined;
  readonly #version: TextOfRow | undefined;

  constructor(
    private readonly schema: StructType,
    resource: string,
    operation: Operation,
    private readonly options: Options,
    private readonly settings: Settings,
  ) {
    this.#index = this.#indexReader(resource);
    this.#id = this.#optionReader('es.mapping.id', 'id', checkedId);
    this.#routing = this.#optionReader('es.mapping.routing', 'routing');
    this.#version = this.#optionReader('es.mapping.version', 'version', checkedVersion);
    if (!this.#id && (needsId(operation) || this.#version)) {
      const subject = this.#version ? "'es.mapping.version'" : `The operation '${operation}'`;
      throw new AnalysisError(
        'INVALID_OPTION_VALUE',
        `${subject} needs 'es.mapping.id', the column that holds each id.`,
      );
    }
    if (this.#version && operation !== 'index' && operation !== 'delete') {
      throw unsupported(
        `'es.mapping.version' with the operation '${operation}'`,
        'The server takes versions for index and delete only.',
      );
    }
    // A column named `_id` can give the id, but cannot be in the document too.
    const consumed = ['id', 'routing', 'version'].flatMap((name) =>
      METADATA_FIELDS.filter((field) => field === options.get(`es.mapping.${name}`)),
    );
    const excluded = [...list(options, 'es.mapping.exclude'), ...consumed, REJECTED_FIELD];
    this.written = operation === 'delete' ? new StructType() : selectFields(schema, this.#included(), excluded);
    checkFieldNames(this.written);
    this.writeSource = documentWriter(schema, styleOf(options), this.written);
    this.#sharedAction = this.#id || this.#routing || isPattern(resource) ? undefined : { index: resource };
  }

  /** Throws a `Misfit` for a row that cannot be sent. */
  actionOf(columns: Columns, row: number): Action {
    return (
      this.#sharedAction ?? {
        index: this.#index(columns, row),
        id: this.#id?.(columns, row),
        routing: this.#routing?.(columns, row),
        version: this.#version?.(columns, row),
      }
    );
  }

  /** A misspelt name here would drop a column without a word. */
  #included(): string[] {
    const patterns = list(this.options, 'es.mapping.include');
    const idle = patterns.find(
      (pattern) => !pattern.includes('*') && selectFields(this.schema, [pattern], []).length === 0,
    );
    if (idle !== undefined) throw this.#noColumn("'es.mapping.include'", idle);
    return patterns;
  }

  #noColumn(subject: string, path: string): AnalysisError {
    return new AnalysisError(
      'UNRESOLVED_COLUMN.WITH_SUGGESTION',
      `${subject} names the column \`${path}\`, which the frame lacks.`,
      {
        hint: `The nearest are ${nearest(path, this.schema.fieldNames())
          .map((name) => `\`${name}\``)
          .join(', ')}.`,
      },
    );
  }

  #optionReader(key: string, role: string, check: (text: string) => string = (text) => text): TextOfRow | undefined {
    const path = this.options.get(key);
    if (path === undefined) return undefined;
    const constant = /^<(.*)>$/s.exec(path)?.[1];
    const reference =
      constant === undefined ? this.#scalar(`'${key}'`, path) : { type: StringType, read: () => constant };
    return valueReader(reference, path, role, (value) => check(textOf(value, reference.type)));
  }

  #scalar(subject: string, path: string): Reference {
    const reference = referenceTo(path, this.schema, this.settings);
    if (!reference) throw this.#noColumn(subject, path);
    if (!isNested(reference.type)) return reference;
    throw new AnalysisError(
      'INVALID_OPTION_VALUE',
      `${subject} names \`${path}\`, a ${reference.type.sql()}, and needs a single value.`,
    );
  }

  #indexReader(resource: string): TextOfRow {
    const segments = resource.split(PLACEHOLDER);
    checkedName(segments.map((segment, position) => (position % 2 === 0 ? segment : 'x')).join(''));
    if (segments.length === 1) return () => resource;
    const parts = segments.map(
      (segment, position): TextOfRow => (position % 2 === 0 ? () => segment : this.#placeholder(segment)),
    );
    const field = segments[1]!.split('|')[0]!;
    return (columns, row) => {
      const name = parts.map((part) => part(columns, row)).join('');
      // A leading dot would let a row's value reach the cluster's own indices.
      const problem = name.startsWith('.') && !resource.startsWith('.') ? "it starts with '.'" : nameProblem(name);
      if (problem) throw atField(field, new Misfit(`${quoted(name)} cannot name an index: ${problem}`));
      return name;
    };
  }

  #placeholder(text: string): TextOfRow {
    const [path = '', pattern] = text.split(/\|(.*)/s).map((part) => part.trim());
    const reference = this.#scalar('The index pattern', path);
    return valueReader(
      reference,
      path,
      'index',
      pattern ? dateReader(reference.type, pattern) : (value) => textOf(value, reference.type),
    );
  }
}

function valueReader(reference: Reference, path: string, role: string, toText: (value: Value) => string): TextOfRow {
  return (columns, row) => {
    try {
      const value = reference.read(columns, row);
      if (value === null) throw new Misfit(`it gives the document's ${role}, and is null`);
      return toText(value);
    } catch (error) {
      throw atField(path, error);
    }
  };
}

function dateReader(type: DataType, pattern: string): (value: Value) => string {
  const [parse, format] = [utcParser(), utcFormatter(pattern)];
  return (value) => {
    if (isDatetime(type)) return format(microsOf(value as Date));
    const micros = typeof value === 'bigint' ? value * 1000n : parse(String(value));
    if (micros === undefined) throw new Misfit(`${quoted(String(value))} is not a date, which the index's name needs`);
    return format(micros);
  };
}

function checkedVersion(text: string): string {
  if (/^(0|[1-9]\d{0,18})$/.test(text) && BigInt(text) < 2n ** 63n) return text;
  throw new Misfit(`a version is a whole number from 0, not ${quoted(text)}`);
}
