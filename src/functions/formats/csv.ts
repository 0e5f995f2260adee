import { AnalysisError } from '../../core/errors.ts';
import { columnNames, inferredSchema, typeWidener } from '../../records/csv/inference.ts';
import { CSV_OPTIONS, type CsvOptions, csvOptions } from '../../records/csv/options.ts';
import { csvRowPrinter } from '../../records/csv/printer.ts';
import { csvRowParser } from '../../records/csv/row-parser.ts';
import { CsvTokenizer } from '../../records/csv/tokenizer.ts';
import { NullType, type StructType } from '../../types/data-types.ts';
import { childTypes, containsType, isNested } from '../../types/type-traits.ts';
import { recordFunctions } from './common.ts';

const csv = recordFunctions<CsvOptions, Record<string, unknown> | null>({
  name: 'csv',
  optionNames: CSV_OPTIONS,
  options: (given, settings, use) => csvOptions(given.without('header'), settings, use),
  checkReadable(type) {
    if (type.kind !== 'struct') {
      throw new AnalysisError(
        'INVALID_SCHEMA.NON_STRUCT_TYPE',
        `The schema of from_csv must be a struct, not ${type.sql()}.`,
      );
    }
    const lacking = childTypes(type).find(
      (field) => isNested(field) || field.kind === 'void' || field.kind === 'variant',
    );
    if (lacking)
      throw new AnalysisError('UNSUPPORTED_DATATYPE', `A CSV field cannot hold the type "${lacking.sql()}".`);
  },
  parser: (type, options) => csvRowParser(type as StructType, [...childTypes(type).keys()], options),
  parsesAnyText: true,
  infer(example, options) {
    const [fields, widen] = [new CsvTokenizer(options).split(example), typeWidener(options)];
    return inferredSchema(
      columnNames(fields, options),
      fields.map((field) => widen(NullType, field)),
    );
  },
  printable: 'any',
  checkPrintable(type, call) {
    if (type.kind === 'struct' && !containsType(type, ({ kind }) => kind === 'variant')) return;
    throw call.mismatch('UNSUPPORTED_INPUT_TYPE', `It takes a struct with no VARIANT, not ${type.sql()}.`);
  },
  printer: (type, options) => csvRowPrinter(childTypes(type), options),
});

/** Reads a line of CSV as a struct. It takes the options of reading CSV files. */
export const from_csv = csv.from;
/** The schema of a line of CSV, as DDL text that `from_csv` takes. */
export const schema_of_csv = csv.schemaOf;
/** Writes a struct as a line of CSV. It takes the options of writing CSV files. */
export const to_csv = csv.to;
