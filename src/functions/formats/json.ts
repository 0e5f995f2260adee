import type { Column } from '../../plan/column.ts';
import { ArrayType, type DataType, StringType, StructType, type TypeLike } from '../../types/data-types.ts';
import { SparkError } from '../../types/errors.ts';
import { JsonInference } from '../../types/json/inference.ts';
import { type JsonOptions, jsonOptions } from '../../types/json/options.ts';
import { jsonPrinter } from '../../types/json/printer.ts';
import { hasOtherKeys, jsonRowParser, jsonValueParser } from '../../types/json/row-parser.ts';
import { corruptColumnOf, excerpt } from '../../types/records/parser.ts';
import { asNullable, isNested } from '../../types/type-traits.ts';
import { type Col, scalar, type Text } from '../define.ts';
import type { AnalysedCall, Call } from '../definition.ts';
import {
  type FormatOptions,
  optionsColumn,
  optionsOf,
  requireOptions,
  requireSchema,
  schemaText,
} from '../format-arguments.ts';
import { firstArgumentLabel, onlyRow, refuseDropping, requireExample } from './common.ts';

const checkedOptions = (call: AnalysedCall, index: number): JsonOptions =>
  jsonOptions(requireOptions(call, index), call.settings);
const givenOptions = (call: Call, index: number): JsonOptions => jsonOptions(optionsOf(call, index), call.settings);

function requireDocumentType(type: DataType, call: AnalysedCall): void {
  if (isNested(type) || type.kind === 'variant') return;
  throw call.mismatch(
    'INVALID_JSON_SCHEMA',
    `The type must be a struct, an array, a map or a variant, not ${type.sql()}.`,
  );
}

const parse = scalar<[json: Col, schema: Text, options?: Column], unknown>({
  name: 'from_json',
  args: [StringType, 'any', 'any'],
  required: 2,
  textAt: [1],
  label: firstArgumentLabel,
  returns: (call) => {
    const type = requireSchema(call, 1);
    requireDocumentType(type, call);
    if (hasOtherKeys(type))
      throw call.mismatch('INVALID_JSON_MAP_KEY_TYPE', `The keys of maps in ${type.sql()} must be strings.`);
    const json = refuseDropping(checkedOptions(call, 2), call);
    if (type.kind === 'struct') corruptColumnOf(type, json);
    return asNullable(type);
  },
  nullable: true,
  js: (call) => {
    const json = givenOptions(call, 2);
    if (call.type.kind === 'struct') return onlyRow(jsonRowParser(call.type, json, 'column'), json);
    const rowOf = onlyRow(jsonValueParser(call.type, json), json);
    return (text: string) => rowOf(text)?.[0] ?? null;
  },
});

/** Reads JSON text as a struct, an array or a map. It takes the options of reading JSON files. */
export const from_json = (json: Col, schema: TypeLike | Column, options?: FormatOptions): Column =>
  parse(json, schemaText(schema), optionsColumn(options));

function typeOfExample(text: string, json: JsonOptions): DataType {
  const inference = new JsonInference(json);
  const problem = inference.addValue(text);
  if (problem !== undefined)
    throw new SparkError(
      'MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION',
      `The example ${excerpt(text)} is malformed: ${problem}.`,
    );
  const { root } = inference;
  const empty = (root.element ?? root).members ? new StructType() : StringType;
  return inference.typeOf(root) ?? (root.element ? new ArrayType(empty) : empty);
}

const infer = scalar<[json: Text, options?: Column], string>({
  name: 'schema_of_json',
  args: [StringType, 'any'],
  required: 1,
  textAt: [0],
  label: firstArgumentLabel,
  rewrite: (call) => call.literal(typeOfExample(requireExample(call), checkedOptions(call, 1)).sql(), StringType),
});

/** The type of a JSON text, as DDL that `from_json` takes. */
export const schema_of_json = (json: Text, options?: FormatOptions): Column<string> =>
  infer(json, optionsColumn(options));

const print = scalar<[value: Col, options?: Column], string | null>({
  name: 'to_json',
  args: ['any', 'any'],
  required: 1,
  label: firstArgumentLabel,
  returns: (call) => {
    requireDocumentType(call.args[0]!.type, call);
    checkedOptions(call, 1);
    return StringType;
  },
  nullable: true,
  js: (call) => jsonPrinter(call.args[0]!.type, givenOptions(call, 1)),
});

/** Writes a struct, an array or a map as JSON text. It takes the options of writing JSON files. */
export const to_json = (value: Col, options?: FormatOptions): Column<string | null> =>
  print(value, optionsColumn(options));
