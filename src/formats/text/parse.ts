// Blocks of records become batches on the pool. The calling thread only finds where records start and end.
import { asBuffer } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import { Options } from '../../core/options.ts';
import { pool, type Task } from '../../core/pool.ts';
import { Settings } from '../../core/settings.ts';
import type { Batch } from '../../data/batch.ts';
import { builderFor, StructBuilder } from '../../data/builders.ts';
import type { RecordOptions } from '../../records/options.ts';
import type { RecordAppender, RecordParser } from '../../records/parser.ts';
import type { StructType, TypeJson } from '../../types/data-types.ts';
import { typeFromJson } from '../../types/type-json.ts';
import { malformedRecord, type OpenSplit, placedError, type RecordBlock } from './records.ts';

/** Batches start small, so that a limit is soon met, and double up to this. */
const [FIRST_BATCH_RECORDS, MAX_BATCH_RECORDS] = [1024, 32_768];
/** Each takes room, also where a short record leaves it null. */
const MAX_BATCH_VALUES = 1 << 20;

/** Which columns of a schema are read, and how. */
export interface Selection<Parsed extends RecordOptions> {
  readonly schema: StructType;
  readonly columns: readonly number[];
  readonly options: Parsed;
}

/** What a format gives to the task that parses it. */
interface RecordFormat<Parsed extends RecordOptions> {
  options(given: Options, settings: Settings): Parsed;
  appender(selection: Selection<Parsed>, bytes: Uint8Array, rows: StructBuilder): RecordAppender;
  /** For the records that the appender leaves. */
  parser(selection: Selection<Parsed>): RecordParser;
}

interface ParseRequest {
  readonly schema: TypeJson;
  readonly columns: readonly number[];
  readonly options: readonly [string, string][];
  readonly conf: readonly [string, string][];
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

function parseRecords<Parsed extends RecordOptions>(request: ParseRequest, format: RecordFormat<Parsed>): ParseOutcome {
  const { columns, starts, ends, lines } = request;
  const bytes = asBuffer(request.bytes);
  const schema = typeFromJson(request.schema) as StructType;
  const options = format.options(new Options(request.options), new Settings(new Options(request.conf)));
  const selection = { schema, columns, options };
  const rows = new StructBuilder(columns.map((column) => builderFor(schema.fields[column]!.dataType, starts.length)));
  const append = format.appender(selection, bytes, rows);
  let parse: RecordParser | undefined;

  const findings: ParseOutcome['findings'] = new Map();
  const note = (what: string, line: number, detail?: string): void => {
    if (!findings.has(what)) findings.set(what, { count: 0, line, detail });
    findings.get(what)!.count++;
  };
  const takeOddRecord = (text: string, line: number): Failure | undefined => {
    parse ??= format.parser(selection);
    const { rows: values, problem, doubt } = parse(text);
    if (problem !== undefined && options.mode === 'FAILFAST') return { line, text, problem };
    const isKept = problem === undefined || options.mode === 'PERMISSIVE';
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
      if (append(starts[record]!, ends[record]!)) continue;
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
  return { batch: { length: rows.length, vectors: rows.fields.map((field) => field.finish()) }, findings, failure };
}

export const parseTask = <Parsed extends RecordOptions>(name: string, format: RecordFormat<Parsed>): ParseTask => ({
  name,
  run: (request) => parseRecords(request, format),
});

async function* requestsFor(
  blocks: AsyncIterable<RecordBlock>,
  { schema, columns, options: { given, settings } }: Selection<RecordOptions>,
): AsyncIterable<ParseRequest> {
  const conf = settings.conf.with({ 'spark.sql.session.timeZone': settings.timeZone });
  const shared = { schema: schema.jsonValue(), columns, options: [...given], conf: [...conf] };
  const most = Math.min(MAX_BATCH_RECORDS, Math.ceil(MAX_BATCH_VALUES / columns.length));
  let count = Math.min(FIRST_BATCH_RECORDS, most);
  for await (const { bytes, starts, ends, lines } of blocks) {
    for (let first = 0; first < starts.length; first += count, count = Math.min(2 * count, most)) {
      yield {
        ...shared,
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
