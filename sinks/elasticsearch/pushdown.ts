import { isDeepStrictEqual } from 'node:util';
import type { DataType, Decimal, SourceFilter, StructType, Value } from 'firesteel/connector';
import { member } from './json.ts';
import type { FieldMapping, IndexMapping } from './mapping.ts';
import { MILLIS_PER_DAY } from './mapping.ts';

// The engine checks every filter again on the values read. So a query here may match too many documents, and must
// never match too few: it is made only for fields whose index holds just what the document says, and a document
// with nothing indexed in the field (too long, malformed, or mapped after it was written) always passes.

export type Query = Readonly<Record<string, unknown>>;

/** The least and the greatest that the index may hold for a value. */
type Bounds = (value: Value) => readonly [low: unknown, high: unknown] | undefined;

interface SearchableField {
  readonly name: string;
  readonly bounds: Bounds;
  /** Different values are indexed differently. */
  readonly isExact: boolean;
  readonly format?: string;
}

const HARMLESS_PARAMETERS = [
  'type',
  'fields',
  'ignore_above',
  'ignore_malformed',
  'coerce',
  'store',
  'meta',
  'format',
  'doc_values',
  'eager_global_ordinals',
];
const MAX_TERMS = 10_000;
/** Servers refuse queries that nest much deeper, or have many more clauses. */
const MAX_DEPTH = 8;
const MAX_COMPARISONS = 100;

const hasHarmlessParameters = (mapping: FieldMapping): boolean =>
  Object.keys(mapping).every((key) => HARMLESS_PARAMETERS.includes(key));

const exactly: Bounds = (value) => {
  if (typeof value === 'string' && !value.isWellFormed()) return undefined;
  const term = typeof value === 'bigint' ? String(value) : value;
  return [term, term];
};

/** The server tells -0 from 0, and Spark does not. */
function around(number: number): ReturnType<Bounds> {
  if (!Number.isFinite(number)) return undefined;
  return number === 0 ? [-1e-30, 1e-30] : [number, number];
}

/** Within the years that `date_nanos` takes too. */
function dateBounds(width: number): Bounds {
  return (value) => {
    const date = value as Date;
    const year = date.getUTCFullYear();
    return year > 1970 && year < 2262
      ? [date.toISOString(), new Date(date.getTime() + width).toISOString()]
      : undefined;
  };
}

function searchable(name: string, type: DataType, mapping: FieldMapping): SearchableField | undefined {
  if (type.kind === 'string' && mapping.type === 'text') {
    const keyword = Object.entries(mapping.fields ?? {}).find(
      ([, field]) => field.type === 'keyword' && hasHarmlessParameters(field),
    );
    return keyword && { name: `${name}.${keyword[0]}`, bounds: exactly, isExact: true };
  }
  if (!hasHarmlessParameters(mapping)) return undefined;
  if (mapping.type === 'date' || mapping.type === 'date_nanos') {
    const width = type.kind === 'date' ? MILLIS_PER_DAY : type.kind === 'timestamp' ? 1 : undefined;
    return width === undefined
      ? undefined
      : { name, bounds: dateBounds(width), isExact: false, format: 'strict_date_optional_time' };
  }
  if (type.kind === 'decimal' && mapping.type === 'double') {
    return { name, bounds: (value) => around((value as Decimal).toNumber()), isExact: false };
  }
  if (mapping.type !== (type.kind === 'string' ? 'keyword' : type.kind)) return undefined;
  if (type.kind === 'double' || type.kind === 'float')
    return { name, bounds: (value) => around(value as number), isExact: false };
  return ['string', 'boolean', 'byte', 'short', 'integer', 'long'].includes(type.kind)
    ? { name, bounds: exactly, isExact: true }
    : undefined;
}

const anyOf = (...queries: Query[]): Query => ({ bool: { should: queries, minimum_should_match: 1 } });
const not = (query: Query): Query => ({ bool: { must_not: [query] } });
export const allOf = (...queries: Query[]): Query => ({ bool: { filter: queries } });

type Comparison = Extract<SourceFilter, { column: string }>;

const OPPOSITES = { '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;

function comparison(filter: Comparison, negated: boolean, field: SearchableField): Query | undefined {
  const { name, bounds, isExact, format } = field;
  const range = (limits: Query): Query => ({ range: { [name]: { ...limits, format } } });
  switch (filter.kind) {
    case 'isNull':
    case 'isNotNull':
      return undefined;
    case 'startsWith':
      return negated || !bounds(filter.value) ? undefined : { prefix: { [name]: filter.value } };
    case '=':
    case 'in': {
      const all = (filter.kind === 'in' ? filter.values : [filter.value]).map(bounds);
      const known = all.filter((pair) => pair !== undefined);
      if (known.length < all.length || known.length === 0 || known.length > MAX_TERMS) return undefined;
      if (!isExact) return negated || known.length > 1 ? undefined : range({ gte: known[0]![0], lte: known[0]![1] });
      const terms = { terms: { [name]: known.map(([term]) => term) } };
      return negated ? not(terms) : terms;
    }
    default: {
      const [low, high] = bounds(filter.value) ?? [];
      const kind = negated ? OPPOSITES[filter.kind] : filter.kind;
      if (low === undefined || typeof filter.value === 'boolean') return undefined;
      return kind.startsWith('<') ? range({ lte: high }) : range({ gte: low });
    }
  }
}

function receivesCopies(mapping: FieldMapping, name: string): boolean {
  return (
    [mapping.copy_to].flat().includes(name) ||
    Object.values(mapping.properties ?? {}).some((field) => receivesCopies(field, name))
  );
}

/** Queries that every row which passes the filters matches. */
export function pushedQueries(
  filters: readonly SourceFilter[],
  schema: StructType,
  mappings: readonly IndexMapping[],
  emptyAsNull: boolean,
): Query[] {
  const fieldOf = (column: string): SearchableField | undefined => {
    const type = schema.fields.find(({ name }) => name === column)?.dataType;
    const [first, ...others] = mappings.map((mapping) => member(mapping.properties, column));
    const isShadowed = mappings.some((mapping) => receivesCopies(mapping, column) || mapping.runtime !== undefined);
    // The server reads `*` in a field's name as a wildcard.
    if (
      !type ||
      !first ||
      isShadowed ||
      column.includes('*') ||
      others.some((other) => !isDeepStrictEqual(other, first))
    )
      return undefined;
    return searchable(column, type, first);
  };
  let comparisons = 0;
  const translate = (filter: SourceFilter, negated: boolean, depth: number): Query | undefined => {
    if (depth > MAX_DEPTH) return undefined;
    if (filter.kind === 'not') return translate(filter.child, !negated, depth + 1);
    if ('left' in filter) {
      const [left, right] = [translate(filter.left, negated, depth + 1), translate(filter.right, negated, depth + 1)];
      if ((filter.kind === 'and') !== negated) return left && right ? allOf(left, right) : (left ?? right);
      return left && right && anyOf(left, right);
    }
    const field = fieldOf(filter.column);
    if (!field || ++comparisons > MAX_COMPARISONS) return undefined;
    const unindexed = not({ exists: { field: field.name } });
    if (filter.kind === (negated ? 'isNotNull' : 'isNull')) return emptyAsNull ? undefined : unindexed;
    const query = comparison(filter, negated, field);
    return query && anyOf(query, unindexed);
  };
  return filters.map((filter) => translate(filter, false, 0)).filter((query) => query !== undefined);
}
