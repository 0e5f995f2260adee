// Files that wrap documents in JSON. Each document is rewritten as a plain record, which JSON's own reader then takes.
import type { FileFormat } from '../../connector/file-format.ts';
import { SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { JSON_OPTIONS, jsonOptions } from '../../records/json/options.ts';
import { JsonReader } from '../../records/json/reader.ts';
import type { StructType } from '../../types/data-types.ts';
import { streamedBlocks } from '../json/documents.ts';
import { inferJsonSchema, type JsonFormat, readJson } from '../json/read.ts';
import { LINE_OPTIONS } from '../known-options.ts';
import { placeOf } from '../text/findings.ts';
import { textLayout } from '../text/read.ts';
import { type OpenSplit, RecordBlock } from '../text/records.ts';
import { type Dialect, type Document, jsonOf, membersOf, NoDocument } from './document.ts';
import { bulk, elasticdump } from './elasticsearch.ts';
import { geojson } from './geojson.ts';
import { mongo } from './mongo.ts';
import { rawSchema, withDates } from './schema.ts';

const DIALECTS = { bulk, elasticdump, geojson, mongo };

export type DialectName = keyof typeof DIALECTS;

function recordOf({ metadata, fields }: Document, { opaque }: Dialect, isRaw: boolean): string {
  const named = Object.entries({ ...metadata, ...(isRaw && { _source: jsonOf(fields) }) });
  const members = named.flatMap(([name, text]) => (text === undefined ? [] : [[name, JSON.stringify(text)] as const]));
  if (isRaw) return jsonOf(members);
  const asText = (json: string): string => (json === 'null' ? json : JSON.stringify(json.replace(/[\r\n]\s*/g, '')));
  for (const [name, json] of fields) members.push([name, name === opaque ? asText(json) : json]);
  return jsonOf(members);
}

function blockOf(records: readonly { text: string; line: number }[]): RecordBlock {
  const block = new RecordBlock(Buffer.from(records.map(({ text }) => text).join('')));
  let end = 0;
  for (const { text, line } of records) {
    const start = end;
    end += Buffer.byteLength(text);
    block.add(start, end, line);
  }
  return block;
}

function formatOf(
  dialect: Dialect,
  options: Options,
  job: Job,
  dates = new Map<string, boolean>(),
): Required<JsonFormat> {
  const json = jsonOptions(options, job.settings);
  const isRaw = options.boolean('raw', false);
  const reader = new JsonReader(json);
  async function* blocks(split: OpenSplit): AsyncIterable<RecordBlock> {
    const unwrapper = dialect.unwrapper(reader, dates);
    let line = 0;
    const note = (what: string): void => split.findings.add(what, line);
    try {
      for await (const block of streamedBlocks(split, { ...json, concatenated: true }, dialect.collection)) {
        yield blockOf(
          block.lines.flatMap((first, record) => {
            line = first;
            const document = unwrapper.take(membersOf(block.text(record), reader), note);
            return document ? [{ text: recordOf(document, dialect, isRaw), line }] : [];
          }),
        );
      }
      unwrapper.end?.();
    } catch (error) {
      if (!(error instanceof NoDocument)) throw error;
      const place = await placeOf(split, split.layout, line);
      throw new SparkError('FAILED_READ_FILE.NO_HINT', `The record at ${place} gives no document: ${error.message}.`, {
        hint: `The file was read as ${dialect.name}. The format json reads its records as they are.`,
      });
    }
  }
  return { json, layout: textLayout(options), blocks };
}

export function documentFormat(name: DialectName): FileFormat {
  const dialect = DIALECTS[name];
  return {
    name: dialect.name,
    options: [...JSON_OPTIONS, ...LINE_OPTIONS, 'raw'],
    isRepeatable: true,
    async inferSchema(files, options, job) {
      const dates = new Map<string, boolean>();
      const format = formatOf(dialect, options.without('raw'), job, dates);
      if (options.boolean('raw', false)) return rawSchema(files, format, dates, job);
      return withDates(await inferJsonSchema(files, format, job), dates) as StructType;
    },
    reader({ schema, columns, options }, job) {
      return (split) => readJson(split, { ...formatOf(dialect, options, job), schema, columns, job });
    },
  };
}
