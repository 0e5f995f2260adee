import { AnalysisError, ArrayType, type DataType, StructField, StructType } from 'firesteel/connector';
import { elementOf } from './mapping.ts';

export const METADATA_FIELDS = [
  '_id',
  '_index',
  '_routing',
  '_source',
  '_type',
  '_version',
  '_seq_no',
  '_ignored',
  '_field_names',
  '_tier',
  '_tsid',
  '_nested_path',
  '_data_stream_timestamp',
];

const isBlank = (step: string): boolean => step.trim() === '';

/** Why the server would refuse a name, whatever stands beside it. */
export function ownProblem(name: string, isTop: boolean): string | undefined {
  if (name.split('.').some(isBlank)) return 'has an empty name, or a dot with no name beside it';
  const isKept = isTop && METADATA_FIELDS.includes(name.split('.', 1)[0]!);
  return isKept ? 'has a name that Elasticsearch keeps for itself' : undefined;
}

/** Why the server would refuse one of a struct's names, or take it for another. */
function problemOf(names: readonly string[], position: number, parent: string): string | undefined {
  const name = names[position]!;
  if (names.indexOf(name) < position) return 'appears twice';
  const outer = name.includes('.') ? names.find((other) => name.startsWith(`${other}.`)) : undefined;
  return ownProblem(name, parent === '') ?? (outer && `would be indexed inside the column \`${parent}${outer}\``);
}

export function checkFieldNames(schema: StructType, hint?: string, parent = ''): void {
  const names = schema.fieldNames();
  for (const [position, { name, dataType }] of schema.fields.entries()) {
    const problem = problemOf(names, position, parent);
    if (problem)
      throw new AnalysisError('ES_INVALID_FIELD_NAME', `The column \`${parent}${name}\` ${problem}.`, { hint });
    const element = elementOf(dataType);
    if (element.kind === 'struct') checkFieldNames(element, hint, `${parent}${name}.`);
  }
}

/** A name like the given one, with no dot, that neither is nor holds any of `taken`. */
function freeName(name: string, taken: readonly string[]): string {
  const steps = name.split('.').filter((step) => !isBlank(step));
  const stem = steps.join('_').replace(/^_+/, '') || 'unnamed';
  for (let count = 1; ; count++) {
    const candidate = count === 1 ? stem : `${stem}_${count}`;
    if (!taken.some((other) => other === candidate || other.startsWith(`${candidate}.`))) return candidate;
  }
}

/** The same schema, with another name for each field that the server would refuse. */
export function withValidNames(schema: StructType, tell: (message: string) => void, parent = ''): StructType {
  const given = schema.fieldNames();
  const taken = given.filter((_, position) => !problemOf(given, position, parent));
  const inside = (type: DataType, path: string): DataType => {
    if (type.kind === 'array') return new ArrayType(inside(type.elementType, path), type.containsNull);
    return type.kind === 'struct' ? withValidNames(type, tell, `${path}.`) : type;
  };
  const fields = schema.fields.map(({ name, dataType, nullable, metadata }, position) => {
    const problem = problemOf(given, position, parent);
    const valid = problem ? freeName(name, taken) : name;
    if (problem) {
      taken.push(valid);
      tell(`The column \`${parent}${name}\` ${problem}, so its field is named \`${parent}${valid}\`.`);
    }
    return new StructField(valid, inside(dataType, parent + valid), nullable, metadata);
  });
  return new StructType(fields);
}
