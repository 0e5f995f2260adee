import { type Job, type Options, StructType } from 'firesteel/connector';
import { carriedDesign } from './carried.ts';
import type { Design } from './design.ts';
import { type DocumentWriter, documentWriter } from './document-writer.ts';
import { styleOf } from './documents.ts';
import { checkFieldNames, METADATA_FIELDS, withValidNames } from './field-names.ts';
import { selectFields } from './field-selection.ts';
import { elementOf, type IndexMapping } from './mapping.ts';
import { flag, list } from './options.ts';
import { noColumnError, positionOf, type Reference, referenceTo } from './references.ts';
import { REJECTED_FIELD } from './rejects.ts';

/** How the rows of a frame become the `_source` of documents. */
export interface Sources {
  /** The fields to map, under their names in the documents. */
  readonly schema: StructType;
  /** The fields whose types are recorded in the index, where those are not the same. */
  readonly recorded?: StructType | undefined;
  readonly carried: Design;
  /** What an option means by a name. */
  reference(path: string): Reference | undefined;
  /** The dotted path in the documents of what an option names. */
  fieldOf(path: string): string;
  /** A field's mapping may decide how its values are spelt. */
  writerFor(mapping: IndexMapping): DocumentWriter;
}

const NAME_HINT = "Rename it, set 'es.mapping.rename' to have that done, or leave it out with 'es.mapping.exclude'.";

function selectedFields(frame: StructType, options: Options, named: readonly string[]): StructType {
  const included = list(options, 'es.mapping.include');
  // A misspelt name here would drop a column without a word.
  const idle = included.find((pattern) => !pattern.includes('*') && selectFields(frame, [pattern], []).length === 0);
  if (idle !== undefined) throw noColumnError("'es.mapping.include'", idle, frame);
  // A column named `_id` can give the id, but cannot be in the document too.
  const consumed = named.filter((name) => METADATA_FIELDS.includes(name));
  return selectFields(frame, included, [...list(options, 'es.mapping.exclude'), ...consumed, REJECTED_FIELD]);
}

/**
 * Each row's columns are its document's fields. `consumed` are the columns that alone give an id, a routing or a
 * version, and without `hasDocuments` rows give nothing else.
 */
export function columnSources(
  frame: StructType,
  options: Options,
  { consumed, hasDocuments }: Readonly<{ consumed: readonly string[]; hasDocuments: boolean }>,
  job: Job,
): Sources {
  const selected = hasDocuments ? selectedFields(frame, options, consumed) : new StructType();
  const renames = flag(options, 'es.mapping.rename', false);
  const named = renames ? withValidNames(selected, (message) => job.notice(message)) : selected;
  checkFieldNames(named, NAME_HINT);

  const fieldIn = (path: string, given: StructType, valid: StructType): string | undefined => {
    const position = Math.max(positionOf(path, given, job.settings), valid.fieldNames().indexOf(path));
    if (position >= 0) return valid.fields[position]!.name;
    const dot = path.indexOf('.');
    const outer = dot < 0 ? -1 : positionOf(path.slice(0, dot), given, job.settings);
    if (outer < 0) return undefined;
    const [from, to] = [given, valid].map(({ fields }) => elementOf(fields[outer]!.dataType));
    const rest = from?.kind === 'struct' ? fieldIn(path.slice(dot + 1), from, to as StructType) : undefined;
    return rest && `${valid.fields[outer]!.name}.${rest}`;
  };
  return {
    schema: named,
    carried: carriedDesign(named),
    reference: (path) => referenceTo(path, frame, job.settings),
    fieldOf(path) {
      const field = fieldIn(path, selected, named);
      if (field === undefined) throw noColumnError("'es.mapping.types'", path, selected);
      return field;
    },
    writerFor: (mapping) => documentWriter(frame, styleOf(options), { selected, named, mapping }),
  };
}
