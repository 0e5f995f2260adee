import { AnalysisError, type StructType } from 'firesteel/connector';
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
];

/** Refuses names that the server would refuse, or take for one another. */
export function checkFieldNames(schema: StructType, parent = ''): void {
  const refuse = (name: string, problem: string): never => {
    throw new AnalysisError('ES_INVALID_FIELD_NAME', `The column \`${parent}${name}\` ${problem}.`, {
      hint: "Rename it, or leave it out with 'es.mapping.exclude'.",
    });
  };
  const names = schema.fieldNames();
  const taken = new Set<string>();
  for (const { name, dataType } of schema.fields) {
    if (taken.has(name)) refuse(name, 'appears twice');
    taken.add(name);
    if (name.split('.').some((step) => step.trim() === ''))
      refuse(name, 'has an empty name, or a dot with no name beside it');
    if (parent === '' && METADATA_FIELDS.includes(name)) refuse(name, 'has a name that Elasticsearch keeps for itself');
    const outer = name.includes('.') ? names.find((other) => name.startsWith(`${other}.`)) : undefined;
    if (outer) refuse(name, `would be indexed inside the column \`${parent}${outer}\``);
    const element = elementOf(dataType);
    if (element.kind === 'struct') checkFieldNames(element, `${parent}${name}.`);
  }
}
