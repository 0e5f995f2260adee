import type { Column } from '../../plan/column.ts';
import { columnNames, inferredSchema, typeWidener } from '../../types/csv/inference.ts';
import { type CsvOptions, csvOptions } from '../../types/csv/options.ts';
import { csvRowPrinter } from '../../types/csv/printer.ts';
import { csvRowParser } from '../../types/csv/row-parser.ts';
import { CsvTokenizer } from '../../types/csv/tokenizer.ts';
import { NullType, StringType, type StructType } from '../../types/data-types.ts';
import { AnalysisError } from '../../types/errors.ts';
import type { Options } from '../../types/options.ts';
import { asNullable, childTypes, containsType, isNested } from '../../types/type-traits.ts';
import { type Col, scalar, type Text } from '../define.ts';
import type { Call } from '../definition.ts';
import {
  type FormatOptions,
  optionsColumn,
  optionsOf,
  requireOptions,
  requireSchema,
  schemaText,
} from '../format-arguments.ts';
import { firstArgumentLabel, onlyRow, refuseDropping, requireExample } from './common.ts';

const readOptions = (options: Options, call: Call): CsvOptions => ({
  ...csvOptions(options, call.settings, 'read'),
  header: false,
});

const parse = scalar<[csv: Col, schema: Text, options?: Column], Record<string, unknown> | null>({
  name: 'from_csv',
  args: [StringType, 'any', 'any'],
  required: 2,
  textAt: [1],
  label: firstArgumentLabel,
  returns: (call) => {
    const schema = requireSchema(call, 1);
    if (schema.kind !== 'struct') {
      throw new AnalysisError(
        'INVALID_SCHEMA.NON_STRUCT_TYPE',
        `The schema of from_csv must be a struct, not ${schema.sql()}.`,
      );
    }
    const lacking = childTypes(schema).find(
      (type) => isNested(type) || type.kind === 'void' || type.kind === 'variant',
    );
    if (lacking)
      throw new AnalysisError('UNSUPPORTED_DATATYPE', `A CSV field cannot hold the type "${lacking.sql()}".`);
    refuseDropping(readOptions(requireOptions(call, 2), call), call);
    return asNullable(schema);
  },
  nullable: (call) => call.args[0]!.nullable,
  js: (call) => {
    const [schema, csv] = [call.type as StructType, readOptions(optionsOf(call, 2), call)];
    return onlyRow(csvRowParser(schema, [...schema.fields.keys()], csv), csv);
  },
});

/** Reads a line of CSV as a struct. It takes the options of reading CSV files. */
export const from_csv = (
  csv: Col,
  schema: StructType | Text,
  options?: FormatOptions,
): Column<Record<string, unknown> | null> => parse(csv, schemaText(schema), optionsColumn(options));

const infer = scalar<[csv: Text, options?: Column], string>({
  name: 'schema_of_csv',
  args: [StringType, 'any'],
  required: 1,
  textAt: [0],
  label: firstArgumentLabel,
  rewrite: (call) => {
    const text = requireExample(call);
    const csv = readOptions(requireOptions(call, 1), call);
    const [fields, widen] = [new CsvTokenizer(csv).split(text), typeWidener(csv)];
    const schema = inferredSchema(
      columnNames(fields, csv),
      fields.map((field) => widen(NullType, field)),
    );
    return call.literal(schema.sql(), StringType);
  },
});

/** The schema of a line of CSV, as DDL text that `from_csv` takes. */
export const schema_of_csv = (csv: Text, options?: FormatOptions): Column<string> => infer(csv, optionsColumn(options));

const print = scalar<[struct: Col, options?: Column], string | null>({
  name: 'to_csv',
  args: ['any', 'any'],
  required: 1,
  label: firstArgumentLabel,
  returns: (call) => {
    const { type } = call.args[0]!;
    if (type.kind !== 'struct' || containsType(type, ({ kind }) => kind === 'variant')) {
      throw call.mismatch('UNSUPPORTED_INPUT_TYPE', `It takes a struct with no VARIANT, not ${type.sql()}.`);
    }
    csvOptions(requireOptions(call, 1), call.settings, 'write');
    return StringType;
  },
  nullable: true,
  js: (call) => csvRowPrinter(childTypes(call.args[0]!.type), csvOptions(optionsOf(call, 1), call.settings, 'write')),
});

/** Writes a struct as a line of CSV. It takes the options of writing CSV files. */
export const to_csv = (struct: Col, options?: FormatOptions): Column<string | null> =>
  print(struct, optionsColumn(options));
