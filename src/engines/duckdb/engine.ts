import { analyze } from '../../analyzer/analyzer.ts';
import { schemaOf } from '../../analyzer/relation.ts';
import { unsupportedStatement } from '../../analyzer/sql/tables.ts';
import type { Connectors } from '../../connector/connectors.ts';
import type { FileFormat } from '../../connector/file-format.ts';
import type { Table as ConnectorTable, FileTable, WriteInput } from '../../connector/table.ts';
import { SparkError } from '../../core/errors.ts';
import type { Options } from '../../core/options.ts';
import { SPARK_VERSION } from '../../core/spark-version.ts';
import { temporaryPath } from '../../core/temporary.ts';
import type { Partition, PartitionedRows } from '../../data/batch.ts';
import { allRows } from '../../data/to-values.ts';
import { openTable, writeTable } from '../../formats/tables.ts';
import type { RowsWriter } from '../../formats/write.ts';
import {
  plan as makePlan,
  type Plan,
  type PlanOf,
  type ReadRequest,
  type WriteRequest,
  type WriteResult,
} from '../../plan/plan.ts';
import type { ResolvedPlan } from '../../plan/resolved-plan.ts';
import type { DataType, StructType } from '../../types/data-types.ts';
import type { EmbeddedEngine, EngineJob, ExplainMode, OpenEmbedded, Rows } from '../engine.ts';
import { SettledReads } from '../settled-reads.ts';
import { Compiler } from './compile/compiler.ts';
import { ANY_ORDER, FIXED_ORDER } from './compile/row-order.ts';
import { Database } from './run/database.ts';
import { Execution } from './run/execution.ts';
import { Cache, type StoredRows, storePartitions, storeUnordered } from './run/stored-rows.ts';
import type { RowSource, Table } from './scan/table.ts';
import { connectorTable } from './scan/tables.ts';
import { refuseImplicitCrossJoins, refuseUnfollowedSettings } from './settings-check.ts';

const typesOf = ({ output }: ResolvedPlan): DataType[] => output.map(({ type }) => type);

const openEmbedded: OpenEmbedded = async (settings, connectors) =>
  new DuckDbEngine(await Database.open(settings), connectors);

/** Runs plans on this machine. */
export class DuckDbEngine implements EmbeddedEngine {
  private readonly cache = new Cache();
  private readonly checkpoints: StoredRows[] = [];
  private readonly staged = new WeakMap<Plan, Table>();
  private readonly tables = new SettledReads<Table>();

  constructor(
    private readonly database: Database,
    private readonly connectors: Connectors,
  ) {}

  async schema(plan: Plan, job: EngineJob): Promise<StructType> {
    return schemaOf((await this.resolve(plan, this.execution(job))).output);
  }

  async execute(plan: Plan, job: EngineJob, whole: boolean): Promise<Rows> {
    const compiler = await this.compiler(plan, job);
    const { root, execution } = compiler;
    return {
      schema: schemaOf(root.output),
      batches: execution.stream(await compiler.whole(whole), typesOf(root), job.signal, whole),
    };
  }

  async partitions(plan: Plan, job: EngineJob): Promise<PartitionedRows> {
    const compiler = await this.compiler(plan, job);
    return partitionedRows(compiler, await compiler.partitions());
  }

  async write(plan: Plan, request: WriteRequest, job: EngineJob): Promise<WriteResult> {
    const compiler = await this.compiler(plan, job);
    const schema = schemaOf(compiler.root.output);
    const writeFiles: WriteInput['writeFiles'] = async (files, committer) => {
      const [{ fileSource }, { writeFiles }] = await Promise.all([
        import('./write/write.ts'),
        import('../../formats/write.ts'),
      ]);
      const query = {
        open: () => compiler.partitions(files.partitionBy.length === 0),
        openWhole: () => compiler.whole(),
      };
      const source = fileSource(schema, query, compiler.execution);
      return writeFiles(source, files, this.connectors, job, committer);
    };
    if (!this.connectors.isTable(request)) return writeFiles(request);
    const open = async (): Promise<PartitionedRows> => partitionedRows(compiler, await compiler.partitions());
    const { connectors } = this;
    const workspace: WriteInput['workspace'] = async () =>
      (await import('../workspace.ts')).openWorkspace(plan, this, { connectors, openEmbedded, job });
    return writeTable({ schema, open, writeFiles, workspace }, request, connectors, job);
  }

  async writerOf(
    format: FileFormat,
    schema: StructType,
    options: Options,
    job: EngineJob,
  ): Promise<RowsWriter<Partition>> {
    const { writerOf } = await import('./write/write.ts');
    const { extension, write } = await writerOf(format, schema, options, this.execution(job));
    return { extension, write: (batches, path, signal) => write({ batches }, path, signal) };
  }

  async explain(plan: Plan, mode: ExplainMode, job: EngineJob): Promise<string> {
    const { explainPlan } = await import('./explain.ts');
    return explainPlan(await this.resolve(plan, this.execution(job)), mode);
  }

  async inputFiles(plan: Plan, job: EngineJob): Promise<string[]> {
    const { inputFilesOf } = await import('./scan/input-files.ts');
    const execution = this.execution(job);
    return inputFilesOf(await this.resolve(plan, execution), execution);
  }

  async setCached(plan: Plan, cached: boolean): Promise<void> {
    if (cached) this.cache.add(String(plan.id));
    else await this.cache.delete(String(plan.id));
  }

  async refresh(path: string): Promise<void> {
    this.tables.refresh(path);
  }

  async checkpoint(plan: Plan, job: EngineJob): Promise<string> {
    const compiler = await this.compiler(plan, job, FIXED_ORDER);
    const stored = await storePartitions(
      await compiler.partitions(),
      schemaOf(compiler.root.output),
      compiler.execution,
      temporaryPath,
    );
    return String(this.checkpoints.push(stored) - 1);
  }

  async stage(plan: Plan, job: EngineJob): Promise<Plan> {
    const compiler = await this.compiler(plan, job);
    const node = makePlan({ kind: 'stored', key: '' });
    this.staged.set(
      node,
      await storeUnordered(await compiler.whole(), schemaOf(compiler.root.output), compiler.execution),
    );
    return node;
  }

  async command(plan: Plan): Promise<Plan> {
    const words = plan.kind === 'sql' ? plan.text.trim().split(/\s+/, 2).join(' ').toUpperCase() : plan.kind;
    throw unsupportedStatement(words);
  }

  async version(): Promise<string> {
    return SPARK_VERSION;
  }

  async close(): Promise<void> {
    await Promise.all([
      ...this.cache.keys().map((key) => this.cache.delete(key)),
      ...this.checkpoints.map((stored) => stored.remove()),
    ]);
    await this.database.close();
  }

  private execution(job: EngineJob): Execution {
    return new Execution(this.database, job, this.connectors);
  }

  private async compiler(plan: Plan, job: EngineJob, need = ANY_ORDER): Promise<Compiler> {
    const execution = this.execution(job);
    return new Compiler(await this.resolve(plan, execution), execution, this.cache, { need });
  }

  private async resolve(plan: Plan, execution: Execution): Promise<ResolvedPlan> {
    refuseUnfollowedSettings(execution.job.settings);
    const root = await analyze(plan, {
      settings: execution.job.settings,
      catalog: execution.job.catalog,
      open: (node) => this.open(node, execution),
      readOf: (table) => this.connectors.readOfTable(table),
      table: async (lookup) => execution.job.table?.(lookup, this),
      routine: async (name, database) => execution.job.routine?.(name, database, this),
      isCached: ({ id }) => this.cache.has(String(id)),
      rows: async (resolved) => {
        const [rows, types] = [await new Compiler(resolved, execution, this.cache).whole(), typesOf(resolved)];
        return allRows(execution.stream(rows, types, undefined, true), types);
      },
    });
    refuseImplicitCrossJoins(root, execution.job.settings);
    return root;
  }

  private checkpointed(key: string): Table {
    const stored = this.checkpoints[Number(key)]!;
    if (stored.areIntact()) return stored.table;
    throw new SparkError('CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND', "A checkpoint's temporary files have been removed.", {
      hint: 'Make the checkpoint again, and set TMPDIR to a folder that nothing cleans.',
    });
  }

  private async open(node: PlanOf<'read' | 'stored'>, execution: Execution): Promise<Table> {
    if (node.kind === 'stored') return this.staged.get(node) ?? this.checkpointed(node.key);
    const table = this.tables.get(node) ?? (await this.read(node.request, execution));
    this.tables.set(node, table);
    return table;
  }

  private async read(request: ReadRequest, execution: Execution): Promise<Table> {
    if (!this.connectors.isTable(request)) return (await import('./scan/files/index.ts')).openFiles(request, execution);
    const table = await this.openTable(request, execution.job);
    return 'scan' in table
      ? connectorTable(table)
      : (await import('./scan/files/index.ts')).openFileTable(table, execution);
  }

  private async openTable(request: ReadRequest, job: EngineJob): Promise<ConnectorTable | FileTable> {
    const store = await this.connectors.storeOf(request);
    if (!store) return openTable(request, this.connectors, job);
    const { storeContext } = await import('../store-context.ts');
    // A table is scanned only with the jobs that this engine was given.
    return store.open(request, job, (during) => storeContext(this, during as EngineJob, this.connectors));
  }
}

function partitionedRows({ root, execution }: Compiler, partitions: readonly RowSource[]): PartitionedRows {
  return {
    schema: schemaOf(root.output),
    partitions: partitions.map((partition) => (signal) => execution.stream(partition, typesOf(root), signal)),
    parallelism: execution.job.settings.cores,
  };
}
