import { ByteWriter } from '../../core/byte-writer.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { fieldTypes } from '../../data/layout.ts';
import { columnsOf } from '../../data/to-values.ts';
import { type JsonMember, objectWriter } from '../../records/json/objects.ts';
import { type JsonOptions, jsonOptions } from '../../records/json/options.ts';
import { jsonPrinter, jsonString } from '../../records/json/printer.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import { isIntegral } from '../../types/type-traits.ts';
import { type LinePrinter, type LineWriter, lineWriter, rowByRow } from '../text/write.ts';

/** A batch gets room for rows a little longer than the last one's. */
const SPARE = 1.1;

const numbersOf = (type: DataType): JsonMember['numbers'] =>
  isIntegral(type) ? 'js' : type.kind === 'double' ? 'java' : undefined;

/** Prints a batch's rows as `jsonPrinter` does, straight into UTF-8. Undefined for options that change the layout. */
export function jsonLinesPrinter(schema: StructType, json: JsonOptions): LinePrinter | undefined {
  if (json.pretty || json.asciiOnly || json.sortKeys) return undefined;
  const members = schema.fields.map(({ name, dataType }, position) => ({
    name: jsonString(name),
    position,
    numbers: numbersOf(dataType),
    print: jsonPrinter(dataType, json),
  }));
  const write = objectWriter(members, !json.ignoreNullFields);
  let rowBytes = 0;
  return (batch, lineEnd) => {
    const [columns, length] = [columnsOf(batch, fieldTypes(schema)), batch.length];
    const out = new ByteWriter(length * rowBytes);
    for (let row = 0; row < length; row++) {
      write(out, columns, row);
      out.text(lineEnd);
    }
    if (length > 0) rowBytes = Math.ceil((SPARE * out.length) / length);
    return out.written();
  };
}

export function jsonWriter(schema: StructType, options: Options, job: Job): Promise<LineWriter> {
  const json = jsonOptions(options, job.settings);
  const print = jsonLinesPrinter(schema, json) ?? rowByRow(schema, jsonPrinter(schema, json));
  return lineWriter({ extension: '.json', print }, options, job);
}
