import { LIMITS, within } from '../../records/binary/limits.ts';
import { CONVERTED_TYPES, ELEMENT, LOGICAL_TYPES, PHYSICAL_TYPES, REPEATED } from './format.ts';
import type { Message } from './thrift.ts';

export interface StoredLeaf {
  readonly kind: 'leaf';
  readonly physical: string;
  /** Such as `DECIMAL(9,2)` or `TIMESTAMP(MICROS,true)`; empty for none. */
  readonly annotation: string;
}

/** A type as the file has it, with the layers that lists and maps are wrapped in taken off. */
export type StoredType =
  | StoredLeaf
  | Readonly<
      | { kind: 'struct'; fields: readonly StoredField[]; isVariant: boolean; isBare?: boolean }
      | { kind: 'array'; element: StoredType }
      | { kind: 'map'; key: StoredType; value: StoredType }
    >;

export interface StoredField {
  readonly name: string;
  readonly id?: number | undefined;
  readonly type: StoredType;
}

/** A top-level field, whose data is in the column chunks from `firstLeaf` up to `endLeaf`. */
export interface StoredColumn extends StoredField {
  readonly firstLeaf: number;
  readonly endLeaf: number;
}

interface Node {
  readonly name: string;
  readonly id: number | undefined;
  readonly isRepeated: boolean;
  readonly physical: string | undefined;
  readonly annotation: string;
  readonly children: readonly Node[];
  readonly leaves: number;
}

/** A decimal's digits are stated twice. DuckDB goes by the old statement, and a cast from a false one can crash it. */
function agreed(logical: number | undefined, converted: number | undefined): number {
  if (logical !== undefined && converted !== undefined && logical !== converted)
    throw new Error('its schema gives a decimal two different sizes');
  return logical ?? converted ?? 0;
}

function annotationOf(element: Message): string {
  const logical = element.message(ELEMENT.logical);
  const id = logical?.fields.keys().next().value ?? 0;
  const details = logical?.message(id);
  const name = LOGICAL_TYPES[id] || (CONVERTED_TYPES[element.number(ELEMENT.converted) ?? -1] ?? '');
  if (name === 'DECIMAL') {
    const precision = agreed(details?.number(2), element.number(ELEMENT.precision));
    return `DECIMAL(${precision},${agreed(details?.number(1), element.number(ELEMENT.scale))})`;
  }
  if (name === 'INTEGER') return `INTEGER(${details?.number(1)},${details?.flag(2)})`;
  if (name !== 'TIME' && name !== 'TIMESTAMP') return name;
  const unit = ['MILLIS', 'MICROS', 'NANOS'].find((_, index) => details?.message(2)?.has(index + 1));
  return `${name}(${unit},${details?.flag(1)})`;
}

function nextNode(elements: Iterator<Message>, depth: number): Node {
  within(depth, LIMITS.nesting, 'the depth of its schema');
  const { value: element, done } = elements.next();
  if (done) throw new Error('its schema ends too early');
  const children: Node[] = [];
  while (children.length < (element.number(ELEMENT.children) ?? 0)) children.push(nextNode(elements, depth + 1));
  const physical = children.length > 0 ? undefined : PHYSICAL_TYPES[element.number(ELEMENT.type) ?? -1];
  if (children.length === 0 && !physical && depth > 0) throw new Error('its schema has a field with no type');
  const repetition = element.number(ELEMENT.repetition);
  if (repetition === undefined && depth > 0) throw new Error('its schema has a field with no repetition');
  return {
    name: element.text(ELEMENT.name) ?? '',
    id: element.number(ELEMENT.id),
    isRepeated: repetition === REPEATED,
    physical,
    annotation: annotationOf(element),
    children,
    leaves: physical ? 1 : children.reduce((sum, child) => sum + child.leaves, 0),
  };
}

/** Old writers made the repeated layer itself the element. The specification's rules tell which. */
const isElement = (repeated: Node, list: Node): boolean =>
  repeated.children.length !== 1 ||
  repeated.children[0]!.isRepeated ||
  repeated.name === 'array' ||
  repeated.name === `${list.name}_tuple`;

function contentOf(node: Node): StoredType {
  const { physical, annotation, children } = node;
  if (physical) return { kind: 'leaf', physical, annotation };
  const repeated = children.length === 1 && children[0]!.isRepeated ? children[0]! : undefined;
  if (repeated && annotation === 'LIST') {
    return { kind: 'array', element: isElement(repeated, node) ? contentOf(repeated) : typeOf(repeated.children[0]!) };
  }
  if (repeated?.children.length === 2 && annotation === 'MAP') {
    return { kind: 'map', key: typeOf(repeated.children[0]!), value: typeOf(repeated.children[1]!) };
  }
  const fields = children.map((child) => ({ name: child.name, id: child.id, type: typeOf(child) }));
  // DuckDB reads a repeated group of one field as that field alone.
  return {
    kind: 'struct',
    fields,
    isVariant: annotation === 'VARIANT',
    isBare: node.isRepeated && fields.length === 1,
  };
}

const typeOf = (node: Node): StoredType =>
  node.isRepeated ? { kind: 'array', element: contentOf(node) } : contentOf(node);

export function storedColumns(elements: readonly Message[]): StoredColumn[] {
  within(elements.length, LIMITS.types, 'the number of its fields');
  let endLeaf = 0;
  return nextNode(elements.values(), 0).children.map((node) => {
    endLeaf += node.leaves;
    return { name: node.name, id: node.id, type: typeOf(node), firstLeaf: endLeaf - node.leaves, endLeaf };
  });
}

export function describeStored(type: StoredType): string {
  if (type.kind === 'leaf') return type.annotation ? `${type.physical} (${type.annotation})` : type.physical;
  return type.kind === 'array' ? 'a list' : `a ${type.kind}`;
}
