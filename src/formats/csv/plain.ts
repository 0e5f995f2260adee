import type { CsvOptions } from '../../records/csv/options.ts';
import { ownDigits, selectionOf } from '../../records/csv/row-parser.ts';
import type { StructType } from '../../types/data-types.ts';
import { MAX_PLAIN_FIELDS, type PlainForm, plainKindsOf } from '../plain/template.ts';
import { hasRegularDialect } from './regular.ts';

function allowsPlainLines(csv: CsvOptions): boolean {
  const specialValues = [csv.nanValue, csv.positiveInf, csv.negativeInf];
  return (
    hasRegularDialect(csv) &&
    !(csv.multiLine || csv.trimsLeading || csv.trimsTrailing || csv.skipEmptyRows) &&
    (csv.comment ?? csv.recordSeparator ?? ownDigits(csv)) === undefined &&
    !specialValues.some((text) => /^-?\d/.test(text))
  );
}

/** Undefined if the options or the columns' types leave no line plain. */
export function plainCsv(schema: StructType, columns: readonly number[], csv: CsvOptions): PlainForm | undefined {
  const { width, positions } = selectionOf(schema, columns, csv);
  const types = columns.map((column) => schema.fields[column]!.dataType);
  const kinds = plainKindsOf(types, csv);
  if (!kinds || !allowsPlainLines(csv) || positions.includes(-1)) return undefined;
  if (width === 0 || width > Math.min(csv.maxColumns, MAX_PLAIN_FIELDS)) return undefined;
  const fields = Array.from({ length: width }, (_, position) => ({
    before: position === 0 ? '' : csv.separator,
    kind: kinds[positions.indexOf(position)] ?? 'string',
    isKept: positions.includes(position),
  }));
  return {
    positions,
    template: {
      syntax: 'csv',
      fields,
      after: '',
      nullText: csv.nullValue,
      // The spelling of null would count in quotes too.
      quote: csv.nullValue === '' ? csv.quote : undefined,
      bareStops: csv.separator + (csv.quote ?? ''),
      quotedStops: csv.escape ?? '',
    },
  };
}
