import type { BytesVector } from '../../data/batch.ts';
import { builderFor } from '../../data/builders.ts';
import { withoutDictionary } from '../../data/select.ts';
import { JsonInference } from '../../records/json/inference.ts';
import { JSON_OPTIONS, type JsonOptions, jsonOptions } from '../../records/json/options.ts';
import { jsonPrinter } from '../../records/json/printer.ts';
import { jsonValueAppender } from '../../records/json/row-appender.ts';
import { hasOtherKeys, jsonRowParser, jsonValueParser } from '../../records/json/row-parser.ts';
import { corruptColumnOf } from '../../records/parser.ts';
import { ArrayType, type DataType, StringType, StructType } from '../../types/data-types.ts';
import { isNested } from '../../types/type-traits.ts';
import type { AnalysedCall, BatchKernel, Kernel } from '../definition.ts';
import { malformedText, recordFunctions } from './common.ts';
import { JsonSql, needsJsPrinter } from './json-sql.ts';

function requireDocumentType(type: DataType, call: AnalysedCall): void {
  if (isNested(type) || type.kind === 'variant') return;
  throw call.mismatch(
    'INVALID_JSON_SCHEMA',
    `The type must be a struct, an array, a map or a variant, not ${type.sql()}.`,
  );
}

function batchParser(type: DataType, options: JsonOptions, parseOne: Kernel): BatchKernel {
  const values = builderFor(type);
  const append = jsonValueAppender(type, options, values);
  return {
    run({ length, vectors: [texts] }) {
      const { bytes, offsets, validity } = withoutDictionary(texts as BytesVector);
      const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      // A failure may have left some rows.
      values.truncate(0);
      for (let row = 0; row < length; row++) {
        if (validity?.[row] === 0) values.appendNull();
        else if (!append(buffer, offsets[row]!, offsets[row + 1]!)) {
          values.truncate(row);
          values.append(parseOne(buffer.toString('utf8', offsets[row], offsets[row + 1])));
        }
      }
      return values.finish();
    },
  };
}

const json = recordFunctions<JsonOptions, unknown>({
  name: 'json',
  optionNames: JSON_OPTIONS,
  options: jsonOptions,
  checkReadable(type, options, call) {
    requireDocumentType(type, call);
    if (hasOtherKeys(type))
      throw call.mismatch('INVALID_JSON_MAP_KEY_TYPE', `The keys of maps in ${type.sql()} must be strings.`);
    if (type.kind === 'struct') corruptColumnOf(type, options);
  },
  parser: (type, options) =>
    type.kind === 'struct' ? jsonRowParser(type, options, 'column') : jsonValueParser(type, options),
  batchParser,
  infer(example, options) {
    const inference = new JsonInference(options);
    const problem = inference.addValue(example);
    if (problem !== undefined) throw malformedText(example, problem);
    const { root } = inference;
    const empty = (root.element ?? root).members ? new StructType() : StringType;
    return inference.typeOf(root) ?? (root.element ? new ArrayType(empty) : empty);
  },
  printable: 'any',
  checkPrintable: requireDocumentType,
  printer: jsonPrinter,
  printerSql: (tools, value, options) =>
    needsJsPrinter(options) ? undefined : tools.let(value, (bound) => new JsonSql(options, tools).text(bound)),
});

/** Reads JSON text as a struct, an array or a map. It takes the options of reading JSON files. */
export const from_json = json.from;
/** The type of a JSON text, as DDL that `from_json` takes. */
export const schema_of_json = json.schemaOf;
/** Writes a struct, an array or a map as JSON text. It takes the options of writing JSON files. */
export const to_json = json.to;
