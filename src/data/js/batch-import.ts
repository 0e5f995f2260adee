import { generated } from '../../core/generated-code.ts';
import type { Settings } from '../../core/settings.ts';
import type { StructType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import type { Batch } from '../batch.ts';
import { batchesOfColumns } from '../from-values.ts';
import { fieldTypes } from '../layout.ts';
import { type Importer, importerFor, Misfit, rowImporter } from './import.ts';

/** Fewer rows are done before code could be made for them. */
const WORTHWHILE_ROWS = 1024;

/** Imports rows from `start` on while they are plain objects with every field, all fitting. Gives where it stopped. */
type ObjectsImporter = (rows: readonly unknown[], start: number, columns: Value[][]) => number;

const importsNone: ObjectsImporter = (_, start) => start;

function objectsImporter({ fields }: StructType, settings: Settings | undefined): ObjectsImporter {
  if (fields.some(({ name }) => name in Object.prototype)) return importsNone;
  const each = (text: (index: number) => string): string => fields.map((_, index) => text(index)).join('');
  const body = `const [${each((at) => `import${at},`)}] = importers;
    return (rows, start, [${each((at) => `column${at},`)}]) => {
      let place = start;
      try {
        for (; place < rows.length; place++) {
          const row = rows[place];
          if (row?.constructor !== Object) break;
          ${each(
            (at) => `const value${at} = row[${JSON.stringify(fields[at]!.name)}];
              if (value${at} === undefined) break;
              column${at}[place] = import${at}(value${at});`,
          )}
        }
      } catch (error) {
        if (!(error instanceof Misfit)) throw error;
      }
      return place;
    };`;
  const make = generated<(importers: Importer[], misfit: typeof Misfit) => ObjectsImporter>(
    ['importers', 'Misfit'],
    body,
  );
  const importers = fields.map((field) => importerFor(field.dataType, field.nullable, settings));
  return make?.(importers, Misfit) ?? importsNone;
}

/** Makes batches of users' rows. `origin` names a row, by its position in the list, in an error. */
export function batchImporter(
  schema: StructType,
  origin: (index: number) => string,
  settings?: Settings,
): (rows: readonly unknown[]) => Iterable<Batch> {
  const importRow = rowImporter(schema, settings);
  const types = fieldTypes(schema);
  let importObjects: ObjectsImporter | undefined;
  return (rows) => {
    if (rows.length >= WORTHWHILE_ROWS) importObjects ??= objectsImporter(schema, settings);
    const columns = schema.fields.map(() => new Array<Value>(rows.length));
    let index = 0;
    try {
      for (; index < rows.length; index++) {
        if (importObjects && !Array.isArray(rows[index])) index = importObjects(rows, index, columns);
        if (index < rows.length) importRow(rows[index], columns, index);
      }
    } catch (error) {
      throw error instanceof Misfit ? error.at(origin(index)) : error;
    }
    return batchesOfColumns(rows.length, columns, types);
  };
}
