import fc from 'fast-check';
import Papa from 'papaparse';
import { expect, it } from 'vitest';
import { Options } from '../../src/core/options.ts';
import { Settings } from '../../src/core/settings.ts';
import { csvOptions } from '../../src/records/csv/options.ts';
import { CsvTokenizer } from '../../src/records/csv/tokenizer.ts';
import { JsonFault, JsonReader } from '../../src/records/json/reader.ts';

const runs = { numRuns: Number(process.env.FILES_RUNS ?? 2000), seed: Number(process.env.FILES_SEED ?? 1) };
const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 });
const tokenizerOf = (options: object) =>
  new CsvTokenizer(csvOptions(new Options(Object.entries(options)), new Settings(), 'read'));

it.each([
  [',', '"'],
  ['§', 'þ'],
  ['||', "'"],
])('cuts what papaparse writes with %s and %s', (sep, quote) => {
  const tokenizer = tokenizerOf({ sep, quote, escape: quote });
  // Each of the last two shares its first byte with a mark.
  const rows = fc.array(textOf('a', ' ', '\n', '\\', '😀', sep, quote, '¶', 'é'), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(rows, (fields) => {
      const line = Papa.unparse([fields], { delimiter: sep, quoteChar: quote, escapeChar: quote });
      expect(tokenizer.split(line).map((field) => field ?? '')).toEqual(fields);
      expect(tokenizer.oddity).toBeUndefined();
    }),
    runs,
  );
});

it('cuts any text alike with marks of one byte and of several', () => {
  const widened = (text: string) => text.replace(/[,"\\^]/g, (mark) => '§þ¬ß'[',"\\^'.indexOf(mark)]);
  const dialects = fc.record({
    sep: fc.constant(','),
    quote: fc.constant('"'),
    escape: fc.constantFrom('\\', '"', ''),
    charToEscapeQuoteEscaping: fc.constantFrom('\\', '^', ''),
    unescapedQuoteHandling: fc.constantFrom(
      'STOP_AT_DELIMITER',
      'STOP_AT_CLOSING_QUOTE',
      'BACK_TO_DELIMITER',
      'SKIP_VALUE',
    ),
    ignoreTrailingWhiteSpace: fc.constantFrom('true', 'false'),
  });
  fc.assert(
    fc.property(dialects, textOf('a', ' ', ',', '"', '"', '\\', '^', 'é'), (dialect, line) => {
      const wide = Object.fromEntries(Object.entries(dialect).map(([key, value]) => [key, widened(value)]));
      const fields = tokenizerOf(dialect).split(line);
      expect(tokenizerOf(wide).split(widened(line))).toEqual(fields.map((field) => field && widened(field)));
    }),
    runs,
  );
});

function nextValue(reader: JsonReader): unknown {
  const kind = reader.peek();
  if (kind === 'string') return reader.string();
  if (kind === 'boolean' || kind === 'null') return reader.word();
  if (kind !== 'object' && kind !== 'array') return reader.double();
  const items = [];
  for (let more = reader.enter(); more; more = reader.more(kind === 'array' ? ']' : '}'))
    items.push(kind === 'array' ? nextValue(reader) : [reader.name(), nextValue(reader)]);
  return kind === 'array' ? items : Object.fromEntries(items);
}

it('takes and refuses the JSON that JSON.parse does', () => {
  const damage = fc.constantFrom('', '', ...'"\\,:{}[] \n\t-+.e0é\'/', '\\u00e9', '\\ud83d', 'true');
  const documents = fc.oneof(
    fc.json({ stringUnit: 'grapheme' }),
    fc.json().map((json) => `{"a":${json},"ab":1.25,"a":0}`),
  );
  const reader = new JsonReader();
  const read = () => {
    const value = nextValue(reader);
    return reader.peek() === 'end' ? value : 'refused';
  };
  const outcome = (read: () => unknown, Fault: new (...args: never[]) => unknown) => {
    try {
      return read();
    } catch (fault) {
      if (fault instanceof Fault) return 'refused';
      throw fault;
    }
  };
  fc.assert(
    fc.property(documents, fc.nat(), fc.nat(1), damage, (json, place, removed, added) => {
      const text = [...json].toSpliced(place % json.length, removed, added).join('');
      const expected = outcome(() => JSON.parse(text), SyntaxError);
      const bytes = Buffer.from(`${text}0"`);
      reader.reset(text);
      expect(outcome(read, JsonFault)).toEqual(expected);
      reader.reset(bytes).seek(0, bytes.length - 2);
      expect(outcome(read, JsonFault)).toEqual(expected);
    }),
    runs,
  );
});
