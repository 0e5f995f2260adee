import {
  AnalysisError,
  asNullable,
  invalidArgument,
  type Job,
  type Options,
  type Partition,
  type ReadRequest,
  runTasks,
  type ScanRequest,
  type Table as SourceTable,
  SparkError,
  type StructType,
} from 'firesteel/connector';
import { YtClient } from './client.ts';
import { configOf, ytOptions } from './config.ts';
import { noticeIgnoredInRead } from './options.ts';
import { escapeName, parseTablePath, type RowRange, type TablePath } from './paths.ts';
import { columnDecoder, inferColumns, sparkSchemaOf } from './read-schema.ts';
import { Retries } from './retries.ts';
import { rangePath, readRange } from './scan.ts';
import { CONCURRENT_QUERIES, chunkRanges, evenRanges, missingTable, type Snapshot, snapshotOf } from './snapshot.ts';
import { checkStaticTable, describeNode, type NodeInfo } from './tables.ts';
import { isNullable, type Member, optional, required, typeText } from './types.ts';
import { ItemStream } from './yson/stream.ts';
import { listAt, textAt, type Yson } from './yson/value.ts';

const SAMPLE_ROWS = 1000;
const MAX_PARTITIONS = 1_000_000;
const MAX_FOLDER_DEPTH = 64;
const ALL_ROWS: readonly RowRange[] = [{ start: 0, end: Number.POSITIVE_INFINITY }];

interface Table extends TablePath {
  readonly info: NodeInfo;
}

const sizeOf = (ranges: readonly RowRange[]): number =>
  ranges.reduce((total, { start, end }) => total + end - start, 0);

const overlaps = (range: RowRange, others: readonly RowRange[]): RowRange[] =>
  others
    .map(({ start, end }) => ({ start: Math.max(start, range.start), end: Math.min(end, range.end) }))
    .filter(({ start, end }) => start < end);

/** A part of the rows that `ranges` give one after the other. */
function slice(ranges: readonly RowRange[], part: RowRange): RowRange[] {
  let before = 0;
  return ranges.flatMap((range) => {
    const shift = range.start - before;
    before += range.end - range.start;
    return overlaps(range, [{ start: part.start + shift, end: part.end + shift }]);
  });
}

const schemaText = (columns: readonly Member[]): string => typeText({ kind: 'struct', members: columns });

/** The tables of one `load`. */
class TableReader {
  private readonly client: YtClient;
  private readonly transaction: string | undefined;

  constructor(private readonly options: Options) {
    this.client = new YtClient(configOf(options));
    this.transaction = options.get('transaction');
  }

  /** The table at a path, or those under a folder. */
  async tablesAt(given: TablePath, job: Job, depth = 0): Promise<Table[]> {
    const { path } = given;
    const call = { what: `read ${path}`, signal: job.signal };
    const info = await describeNode(this.client, path, this.transaction, call);
    if (!info && depth === 0) throw missingTable(path, this.client);
    if (!info || (depth > 0 && info.type !== 'table' && info.type !== 'map_node')) return [];
    if (info.type !== 'map_node') {
      checkStaticTable(info, path);
      return [{ ...given, info }];
    }
    if (depth > 0 && !this.options.boolean('recursiveFileLookup', true)) return [];
    if (depth > MAX_FOLDER_DEPTH) throw invalidArgument(`${path} is more than ${MAX_FOLDER_DEPTH} folders deep.`);
    const listing = await this.client.query('list', { path, transaction_id: this.transaction }, call);
    const children = listAt(listing, 'value').map((name) => `${path}/${escapeName(textAt(name) ?? '')}`);
    const found = await runTasks(children.sort(), depth === 0 ? CONCURRENT_QUERIES : 1, job.signal, (child) =>
      this.tablesAt({ ...given, path: child }, job, depth + 1),
    );
    if (depth === 0 && found.flat().length === 0) throw missingTable(`under ${path}`, this.client);
    return found.flat();
  }

  /** The chosen columns of the table's schema or, if it has none, of its first rows. */
  async columnsOf({ path, info, columns: chosen }: Table, job: Job): Promise<readonly Member[]> {
    const columns = info.columns.length > 0 || info.isStrict ? info.columns : await this.sampleColumns(path, job);
    const unknown = chosen?.find((name) => !columns.some((column) => column.name === name));
    if (unknown === undefined) return chosen ? columns.filter(({ name }) => chosen.includes(name)) : columns;
    throw new AnalysisError('UNRESOLVED_COLUMN.WITH_SUGGESTION', `${path} has no column '${unknown}'.`, {
      hint: `It has: ${columns.map(({ name }) => name).join(', ')}.`,
    });
  }

  private async sampleColumns(path: string, job: Job): Promise<Member[]> {
    const call = { what: `read ${path}`, signal: job.signal };
    const parameters = { path: rangePath(path, { start: 0, end: SAMPLE_ROWS }), transaction_id: this.transaction };
    const columns = await new Retries(this.client, job.signal).run(async () => {
      const rows: Yson[] = [];
      const stream = new ItemStream((reader) => rows.push(reader.value()));
      for await (const chunk of this.client.download('read_table', parameters, call)) stream.push(chunk);
      stream.end();
      return inferColumns(rows);
    });
    if (columns.length === 0)
      throw new AnalysisError('UNABLE_TO_INFER_SCHEMA', `${path} has no schema and no rows.`, {
        hint: 'Give a schema.',
      });
    job.notice(
      `${path} has no schema, so its columns are those of its first ${SAMPLE_ROWS} rows. A schema can name others.`,
    );
    return columns;
  }

  /** The columns of all the tables, by name. */
  merge(tables: readonly Table[], lists: readonly (readonly Member[])[]): Member[] {
    const differing = (index: number, how: string, hint: string): AnalysisError =>
      new AnalysisError('CANNOT_MERGE_SCHEMAS', `${tables[index]!.path} differs from the tables before it: ${how}.`, {
        hint,
      });
    const mayDiffer = this.options.boolean('mergeSchema', false);
    const merged = new Map<string, Member>();
    for (const [index, columns] of lists.entries()) {
      for (const { name, type } of columns) {
        const known = merged.get(name)?.type ?? type;
        if (typeText(required(known)) !== typeText(required(type)))
          throw differing(index, `'${name}' is ${typeText(type)}, and not ${typeText(known)}`, 'Give a schema.');
        merged.set(name, { name, type: isNullable(type) ? type : known });
      }
      if (!mayDiffer && (columns.length !== merged.size || merged.size !== lists[0]!.length))
        throw differing(index, `it is ${schemaText(columns)}`, "Set the option 'mergeSchema', or give a schema.");
    }
    const names = lists.map((columns) => new Set(columns.map(({ name }) => name)));
    return Array.from(merged.values(), ({ name, type }) => ({
      name,
      type: optional(
        type,
        names.some((set) => !set.has(name)),
      ),
    }));
  }

  /** The ranges of each of a table's partitions. `share` is its part of all the rows that are read. */
  private async cut(snapshot: Snapshot, ranges: readonly RowRange[], share: number, job: Job): Promise<RowRange[][]> {
    const parallelism = this.options.integer('readParallelism', 0, 1);
    if (parallelism > MAX_PARTITIONS) throw this.options.invalid('readParallelism', `at most ${MAX_PARTITIONS}`);
    const rows = sizeOf(ranges);
    if (rows === 0) return [];
    if (parallelism > 0)
      return evenRanges(rows, Math.min(Math.max(Math.round(parallelism * share), 1), rows)).map((part) =>
        slice(ranges, part),
      );
    const chunks = await chunkRanges(snapshot, { what: `read ${snapshot.path}`, signal: job.signal });
    return ranges.flatMap((range) => overlaps(range, chunks)).map((range) => [range]);
  }

  async scan(
    tables: readonly Table[],
    inferred: readonly (readonly Member[])[],
    schema: StructType,
    request: ScanRequest,
    job: Job,
  ): Promise<Partition[]> {
    const snapshots = await runTasks(tables, CONCURRENT_QUERIES, job.signal, ({ path }) =>
      snapshotOf(this.client, path, this.transaction, job),
    );
    const chosen = snapshots.map(({ rows }, index) =>
      overlaps({ start: 0, end: rows }, tables[index]!.ranges ?? ALL_ROWS),
    );
    const total = sizeOf(chosen.flat());
    const limit = {
      start: 0,
      end: (request.filters.length === 0 ? request.limit : undefined) ?? Number.POSITIVE_INFINITY,
    };
    const partitions: Partition[] = [];
    for (const [index, snapshot] of snapshots.entries()) {
      checkUnchanged(tables[index]!, snapshot);
      const stored = snapshot.columns.length > 0 ? snapshot.columns : (inferred[index] ?? []);
      const columns = request.columns.map((at) =>
        columnDecoder(schema.fields[at]!, stored, snapshot.path, job.settings),
      );
      for (const ranges of await this.cut(snapshot, chosen[index]!, sizeOf(chosen[index]!) / total, job)) {
        partitions.push(async function* (signal) {
          for (const range of slice(ranges, limit)) yield* readRange(snapshot, range, columns, signal);
        });
      }
    }
    return partitions;
  }
}

/** A frame keeps its schema from one action to the next, while its table may be replaced. */
function checkUnchanged({ path, info }: Table, now: NodeInfo): void {
  const types = new Map(now.columns.map(({ name, type }) => [name, typeText(required(type))]));
  const changed = info.columns.find(({ name, type }) => types.get(name) !== typeText(required(type)));
  if (!changed) return;
  throw new SparkError(
    'YT_SCHEMA_CHANGED',
    `The column '${changed.name}' of ${path} has changed since the frame was made.`,
    {
      hint: 'Read the table again.',
    },
  );
}

export async function readTables(request: ReadRequest, job: Job): Promise<SourceTable> {
  if (request.paths.length === 0)
    throw invalidArgument('Name the YTsaurus table to read.', "For example: load('//home/sales').");
  const paths = request.paths.map(parseTablePath);
  const options = ytOptions(job.settings.conf, request.options);
  const reader = new TableReader(options);
  const tables = (await runTasks(paths, CONCURRENT_QUERIES, job.signal, (path) => reader.tablesAt(path, job))).flat();
  const lists = request.schema
    ? []
    : await runTasks(tables, CONCURRENT_QUERIES, job.signal, (table) => reader.columnsOf(table, job));
  const schema: StructType = request.schema
    ? asNullable(request.schema)
    : sparkSchemaOf(reader.merge(tables, lists), paths[0]!.path, options);
  noticeIgnoredInRead(request.options, request.schema ? undefined : schema, job);
  return {
    schema,
    description: `yt ${request.paths.join(', ')}`,
    scan: (scan, scanJob) => reader.scan(tables, lists, schema, scan, scanJob),
  };
}
