import type { DataType, StructType } from '../../types/data-types.ts';
import { bytesOfSpan, JsonBytes, spanOf } from '../../types/json/bytes.ts';
import type { JsonOptions } from '../../types/json/options.ts';
import { jsonPrinter, jsonString } from '../../types/json/printer.ts';
import { isIntegral } from '../../types/type-traits.ts';
import type { Batch, Value } from '../../types/values.ts';

const POINT_ZERO = spanOf('.0');
/** A batch gets room for rows a little longer than the last one's. */
const SPARE = 1.1;

/** Writes the usual numbers without making a string. Gives false for any other value. */
function wroteNumber(out: JsonBytes, value: Value, form: 'whole' | 'double'): boolean {
  if (form === 'whole') return out.shortNumber(Number(value));
  const size = Math.abs(value as number);
  // Outside this range, Java gives a double an exponent.
  if (!(size >= 1e-3 && size < 1e7 && out.shortNumber(value as number))) return false;
  if (Number.isInteger(size)) out.span(POINT_ZERO);
  return true;
}

const numberForm = (type: DataType): 'whole' | 'double' | undefined =>
  isIntegral(type) ? 'whole' : type.kind === 'double' ? 'double' : undefined;

/** Prints a batch's rows as `jsonPrinter` does, straight into UTF-8. Undefined for options that change the layout. */
export function jsonLinesPrinter(
  schema: StructType,
  json: JsonOptions,
): ((batch: Batch, lineEnd: string) => Uint8Array) | undefined {
  if (json.pretty || json.asciiOnly || json.sortKeys) return undefined;
  const fields = schema.fields.map(({ name, dataType }, position) => ({
    position,
    form: numberForm(dataType),
    print: jsonPrinter(dataType, json),
    first: spanOf(`{${jsonString(name)}:`),
    later: spanOf(`,${jsonString(name)}:`),
  }));
  let rowBytes = 0;
  return ({ columns, length }, lineEnd) => {
    const out = new JsonBytes(length * rowBytes);
    const [end, emptyRow] = [spanOf(`}${lineEnd}`), spanOf(`{}${lineEnd}`)];
    for (let row = 0; row < length; row++) {
      let isEmpty = true;
      for (const { position, form, print, first, later } of fields) {
        const value = columns[position]![row] as Value;
        if (value === null && json.ignoreNullFields) continue;
        out.span(isEmpty ? first : later);
        isEmpty = false;
        if (value === null || form === undefined || !wroteNumber(out, value, form)) out.text(print(value));
      }
      out.span(isEmpty ? emptyRow : end);
    }
    const bytes = bytesOfSpan(out.take());
    if (length > 0) rowBytes = Math.ceil((SPARE * bytes.length) / length);
    return bytes;
  };
}
