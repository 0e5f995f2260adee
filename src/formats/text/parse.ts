// Blocks of records become batches on the pool. The calling thread only finds where records start and end.
import { asBuffer } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import { Options } from '../../core/options.ts';
import { pool, type Task } from '../../core/pool.ts';
import { Settings } from '../../core/settings.ts';
import { BATCH_BYTES, type Batch, type StructVector } from '../../data/batch.ts';
import { builderFor, StructBuilder } from '../../data/builders.ts';
import type { ParseMode, RecordOptions } from '../../records/options.ts';
import type { RecordAppender, RecordParser } from '../../records/parser.ts';
import type { StructType, TypeJson } from '../../types/data-types.ts';
import { typeFromJson } from '../../types/type-json.ts';
import { malformedRecord, type OpenSplit, placedError, type RecordBlock } from './records.ts';

/** Batches start small, so that a limit is soon met, and double up to this. */
const [FIRST_BATCH_RECORDS, MAX_BATCH_RECORDS] = [1024, 32_768];
/** Each takes room, also where a short record leaves it null. */
const MAX_BATCH_VALUES = 1 << 20;
const MAX_IDLE_PARSERS = 4;

/** Which columns of a schema are read, and how. */
export interface Selection<Parsed extends RecordOptions> {
  readonly schema: StructType;
  readonly columns: readonly number[];
  readonly options: Parsed;
}

/** What a format gives to the task that parses it. */
interface RecordFormat<Parsed extends RecordOptions> {
  options(given: Options, settings: Settings): Parsed;
  appender(selection: Selection<Parsed>, rows: StructBuilder): RecordAppender;
  /** For the records that the appender leaves. */
  parser(selection: Selection<Parsed>): RecordParser;
}

/** A selection as plain data. */
interface SelectionJson {
  readonly schema: TypeJson;
  readonly columns: readonly number[];
  readonly options: readonly [string, string][];
  readonly conf: readonly [string, string][];
}

interface ParseRequest {
  /** The text of a `SelectionJson`. */
  readonly selection: string;
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly lines: Float64Array;
}

type Failure = { readonly line: number } & (
  | { readonly text: string; readonly problem: string }
  | { readonly error: Pick<SparkError, 'errorClass' | 'detail' | 'hint'> }
);

interface ParseOutcome {
  /** The rows before the failure, if there is one. */
  readonly batch: Batch;
  /** By what happened: how often, and where first. */
  readonly findings: Map<string, { count: number; readonly line: number; readonly detail: string | undefined }>;
  readonly failure: Failure | undefined;
}

export type ParseTask = Task<ParseRequest, ParseOutcome>;

interface Parsers {
  readonly mode: ParseMode;
  readonly rows: StructBuilder;
  readonly append: RecordAppender;
  readonly parse: RecordParser;
}

function parsersFor<Parsed extends RecordOptions>(text: string, format: RecordFormat<Parsed>): Parsers {
  const { columns, ...json }: SelectionJson = JSON.parse(text);
  const schema = typeFromJson(json.schema) as StructType;
  const options = format.options(new Options(json.options), new Settings(new Options(json.conf)));
  const selection = { schema, columns, options };
  const rows = new StructBuilder(columns.map((column) => builderFor(schema.fields[column]!.dataType)));
  return { mode: options.mode, rows, append: format.appender(selection, rows), parse: format.parser(selection) };
}

function parseRecords(request: ParseRequest, { mode, rows, append, parse }: Parsers): ParseOutcome {
  const { starts, ends, lines } = request;
  const bytes = asBuffer(request.bytes);
  const findings: ParseOutcome['findings'] = new Map();
  const note = (what: string, line: number, detail?: string): void => {
    if (!findings.has(what)) findings.set(what, { count: 0, line, detail });
    findings.get(what)!.count++;
  };
  const takeOddRecord = (text: string, line: number): Failure | undefined => {
    const { rows: values, problem, doubt } = parse(text);
    if (problem !== undefined && mode === 'FAILFAST') return { line, text, problem };
    const isKept = problem === undefined || mode === 'PERMISSIVE';
    if (doubt !== undefined) note(`% ${doubt}`, line);
    if (problem !== undefined)
      note(isKept ? 'malformed % read with nulls for what did not fit' : 'malformed % dropped', line, problem);
    if (isKept) rows.appendAll(values);
    return undefined;
  };

  let failure: Failure | undefined;
  for (let record = 0; record < starts.length && !failure; record++) {
    const before = rows.length;
    try {
      if (append(bytes, starts[record]!, ends[record]!)) continue;
      rows.truncate(before);
      failure = takeOddRecord(bytes.toString('utf8', starts[record], ends[record]), lines[record]!);
    } catch (error) {
      if (!(error instanceof SparkError)) throw error;
      rows.truncate(before);
      failure = {
        line: lines[record]!,
        error: { errorClass: error.errorClass, detail: error.detail, hint: error.hint },
      };
    }
  }
  const { length, fields } = rows.finish() as StructVector;
  return { batch: { length, vectors: fields }, findings, failure };
}

export function parseTask<Parsed extends RecordOptions>(name: string, format: RecordFormat<Parsed>): ParseTask {
  // Parsers serve block after block, since V8 drops the code that it optimized for them when they are collected.
  const idle = new Map<string, Parsers>();
  return {
    name,
    run(request) {
      const parsers = idle.get(request.selection) ?? parsersFor(request.selection, format);
      idle.delete(request.selection);
      const outcome = parseRecords(request, parsers);
      if (idle.size === MAX_IDLE_PARSERS) idle.clear();
      // Their builders keep their size.
      if (request.bytes.length <= BATCH_BYTES) idle.set(request.selection, parsers);
      return outcome;
    },
  };
}

async function* requestsFor(
  blocks: AsyncIterable<RecordBlock>,
  { schema, columns, options: { given, settings } }: Selection<RecordOptions>,
): AsyncIterable<ParseRequest> {
  const conf = settings.conf.with({ 'spark.sql.session.timeZone': settings.timeZone });
  const json: SelectionJson = { schema: schema.jsonValue(), columns, options: [...given], conf: [...conf] };
  const selection = JSON.stringify(json);
  const most = Math.min(MAX_BATCH_RECORDS, Math.ceil(MAX_BATCH_VALUES / columns.length));
  let count = Math.min(FIRST_BATCH_RECORDS, most);
  for await (const { bytes, starts, ends, lines } of blocks) {
    for (let first = 0; first < starts.length; first += count, count = Math.min(2 * count, most)) {
      yield {
        selection,
        bytes,
        starts: new Int32Array(starts.slice(first, first + count)),
        ends: new Int32Array(ends.slice(first, first + count)),
        lines: new Float64Array(lines.slice(first, first + count)),
      };
    }
  }
}

/** The rows of some records, in order. Those before a fault are still given, so a limit may never meet it. */
export async function* parsedBatches(
  blocks: AsyncIterable<RecordBlock>,
  task: ParseTask,
  selection: Selection<RecordOptions>,
  split: OpenSplit,
): AsyncIterable<Batch> {
  for await (const { batch, findings, failure } of pool.map(task, requestsFor(blocks, selection))) {
    for (const [what, { count, line, detail }] of findings) split.findings.add(what, line, detail, count);
    if (batch.length > 0) yield batch;
    if (!failure) continue;
    if ('problem' in failure) throw await malformedRecord(split, failure.line, failure.text, failure.problem);
    const { errorClass, detail, hint } = failure.error;
    throw await placedError(new SparkError(errorClass, detail, { hint }), split, failure.line);
  }
}
