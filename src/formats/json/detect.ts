import type { Settings } from '../../core/settings.ts';
import { jsonOptions } from '../../records/json/options.ts';
import { JsonFault, JsonReader } from '../../records/json/reader.ts';
import type { Detected } from '../detected.ts';
import type { Sample } from '../text/detect-encoding.ts';

const LEADING_COMMENTS = /^(?:\s*(?:\/\/.*|\/\*[\s\S]*?\*\/)){1,100}/;

/** Where the first value of a text ends; or, if it is broken, where that shows. */
function firstValue(reader: JsonReader, text: string): { end: number; isWhole: boolean } {
  try {
    reader.reset(text).skip();
    return { end: reader.slice(0, reader.position).length, isWhole: true };
  } catch (fault) {
    if (fault instanceof JsonFault) return { end: reader.slice(0, fault.position).length, isWhole: false };
    throw fault;
  }
}

/** Finds JSON whose records are not a line each. */
export function detectJson(sample: Sample, settings: Settings, detected: Detected): void {
  if (!detected.isUnset('multiLine', 'concatenated', 'lineSep')) return;
  const reader = new JsonReader(jsonOptions(detected.options, settings));
  const text = sample.bytes.toString().replace(LEADING_COMMENTS, '').trimStart();
  if (!/^[[{]/.test(text)) return;
  const { end, isWhole } = firstValue(reader, text);
  const lineEnd = text.search(/[\r\n]|$/);
  const outlastsSample = !isWhole && !sample.isWhole && end > text.length - 100;
  const opensAlone = /^[[{\s]+$/.test(text.slice(0, lineEnd)) && !/^.*\s+\{.*\}\s*\{/.test(text);
  const spansLines = end > lineEnd && (isWhole || outlastsSample || opensAlone);
  if (!spansLines && !(outlastsSample && text[0] === '[')) return;
  const hasMore = isWhole ? reader.peek() !== 'end' : outlastsSample && text[0] === '{';
  if (hasMore) detected.add('JSON documents that span lines', { concatenated: true });
  else detected.add('one JSON document, not a record a line', { multiLine: true });
}
