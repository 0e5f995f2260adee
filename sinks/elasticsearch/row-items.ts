import {
  AnalysisError,
  type Batch,
  type DataType,
  isDatetime,
  isNested,
  type Job,
  Misfit,
  microsOf,
  type Options,
  StringType,
  type StructType,
  unsupported,
  utcFormatter,
  utcParser,
  type Value,
  type Values,
  valuesOf,
} from 'firesteel/connector';
import type { Action } from './bulk.ts';
import { needsId, type Operation } from './bulk-settings.ts';
import { atField, textOf } from './documents.ts';
import { METADATA_FIELDS } from './field-names.ts';
import { checkedId, joinedId } from './ids.ts';
import { checkedName, nameProblem, quoted } from './index-names.ts';
import { JsonSources } from './json-sources.ts';
import { flag } from './options.ts';
import { type Columns, namesIn, noColumnError, type Reference, referenceTo } from './references.ts';
import { columnSources, type Sources } from './sources.ts';

type TextOfRow<Text = string> = (columns: Columns, row: number) => Text;
type Role = 'id' | 'routing' | 'version';

const PLACEHOLDER = /\{([^{}]*)\}/;
const CONSTANT = /^<(.*)>$/s;

export const isPattern = (resource: string): boolean => PLACEHOLDER.test(resource);

const partsOf = (placeholder: string): string[] => placeholder.split(/\|(.*)/s).map((part) => part.trim());

/** Turns the rows of a frame into bulk items, as the `es.mapping.*` options say. */
export class RowItems {
  readonly sources: Sources;
  /** False if some ids may have to be generated. */
  readonly hasEveryId: boolean;
  /** Set if rows differ in nothing but their documents. */
  #sharedAction: Action | undefined;
  #index: TextOfRow;
  readonly #id: TextOfRow<string | undefined> | undefined;
  readonly #routing: TextOfRow<string | undefined> | undefined;
  readonly #version: TextOfRow<string | undefined> | undefined;

  constructor(
    private readonly schema: StructType,
    resource: string,
    operation: Operation,
    options: Options,
    job: Job,
  ) {
    const [ids, routings, versions] = (['id', 'routing', 'version'] as const).map((role) => {
      const given = options.get(`es.mapping.${role}`);
      if (given === undefined) return [];
      const isOne = role !== 'id' || CONSTANT.test(given) || referenceTo(given, schema, job.settings);
      const names = isOne ? [] : namesIn(given);
      return names.length > 0 ? names : [given];
    }) as [string[], string[], string[]];
    if (flag(options, 'es.input.json', false)) {
      const placeholders = resource.split(PLACEHOLDER).filter((_, position) => position % 2 === 1);
      const named = [...ids, ...routings, ...versions, ...placeholders.map((text) => partsOf(text)[0]!)];
      this.sources = new JsonSources(schema, options, named, job.settings);
    } else {
      const consumed = [...ids, ...routings, ...versions];
      this.sources = columnSources(schema, options, { consumed, hasDocuments: operation !== 'delete' }, job);
    }
    const allowsNull = nullPolicy(options, [...ids, ...routings, ...versions]);
    this.#index = this.#indexReader(resource);
    this.hasEveryId = ids.length > 0 && (needsId(operation) || !allowsNull(ids));
    this.#id = this.#reader('id', ids, !this.hasEveryId, checkedId);
    this.#routing = this.#reader('routing', routings, allowsNull(routings));
    this.#version = this.#reader('version', versions, allowsNull(versions), checkedVersion);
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
    this.#sharedAction = this.#id || this.#routing || isPattern(resource) ? undefined : { index: resource };
  }

  /** Sends every row to another name. */
  redirect(index: string): void {
    this.#index = () => index;
    this.#sharedAction &&= { index };
  }

  get hasIds(): boolean {
    return this.#id !== undefined;
  }

  /** Gives where each row of a batch goes. That throws a `Misfit` for a row that cannot be sent. */
  readonly actionsOf = ({ vectors }: Batch): ((row: number) => Action) => {
    // Few columns are needed, so each is made into values when it is first asked for.
    const made: Values[] = [];
    const columns: Columns = (position) =>
      (made[position] ??= valuesOf(vectors[position]!, this.schema.fields[position]!.dataType));
    return (row) =>
      this.#sharedAction ?? {
        index: this.#index(columns, row),
        id: this.#id?.(columns, row),
        routing: this.#routing?.(columns, row),
        version: this.#version?.(columns, row),
      };
  };

  #reader(
    role: Role,
    paths: readonly string[],
    allowsNull: boolean,
    check: (text: string) => string = (text) => text,
  ): TextOfRow<string | undefined> | undefined {
    if (paths.length === 0) return undefined;
    const references = paths.map((path): Reference => {
      const constant = CONSTANT.exec(path)?.[1];
      return constant === undefined
        ? this.#scalar(`'es.mapping.${role}'`, path)
        : { type: StringType, read: () => constant };
    });
    const checkPart = paths.length === 1 ? check : (text: string) => text;
    const parts = references.map((reference, position) =>
      valueReader(reference, paths[position]!, role, (value) => checkPart(textOf(value, reference.type))),
    );
    const read: TextOfRow =
      paths.length === 1 ? parts[0]! : (columns, row) => check(joinedId(parts.map((part) => part(columns, row))));
    if (!allowsNull) return read;
    return (columns, row) =>
      references.every(({ read }) => read(columns, row) === null) ? undefined : read(columns, row);
  }

  #scalar(subject: string, path: string): Reference {
    const reference = this.sources.reference(path);
    if (!reference) throw noColumnError(subject, path, this.schema);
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
    const [path = '', pattern] = partsOf(text);
    const reference = this.#scalar('The index pattern', path);
    return valueReader(
      reference,
      path,
      'index',
      pattern ? dateReader(reference.type, pattern) : (value) => textOf(value, reference.type),
    );
  }
}

/** Tells whether the columns of an id, a routing or a version may be null. The option is a flag, or lists columns. */
function nullPolicy(options: Options, columns: readonly string[]): (paths: readonly string[]) => boolean {
  const key = 'es.mapping.allow.null';
  const listed = namesIn(options.get(key) ?? '');
  if (listed.length > 0 && listed.every((name) => columns.includes(name) || METADATA_FIELDS.includes(name)))
    return (paths) => paths.every((path) => listed.includes(path));
  const allowsAll = flag(options, key, false);
  return () => allowsAll;
}

function valueReader(reference: Reference, path: string, role: string, toText: (value: Value) => string): TextOfRow {
  return (columns, row) => {
    try {
      const value = reference.read(columns, row);
      if (value === null) throw new Misfit(`it gives the document's ${role}, and is null`);
      return toText(value);
    } catch (error) {
      // A document that cannot be parsed has named its column.
      throw error instanceof Misfit && error.path.length > 0 ? error : atField(path, error);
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
