// What `saveAsTable`, `insertInto` and `writeTo` do on the embedded engine.

import { AnalysisError, unsupported } from '../../core/errors.ts';
import type { WriteResult } from '../../plan/plan.ts';
import type { OnConflict, TableWrite } from '../../plan/table-statement.ts';
import { isDynamicOverwrite, refuseUnheededOptions } from '../../storage/overwrite-options.ts';
import { lacksOperation, type TableContext, type Target } from './context.ts';
import { type Creation, createTable } from './create.ts';
import { insertInto, insertTarget } from './insert.ts';

const DYNAMIC = { partitionOverwriteMode: 'dynamic' };

function create(
  write: TableWrite,
  onConflict: OnConflict,
  context: TableContext,
  mode?: Creation['mode'],
): Promise<WriteResult> {
  const { name, rows: query, format, options, partitionBy, properties } = write;
  const location = options.get('path');
  const table = { name, query, format, partitionBy, properties, location, options: options.without('path') };
  return createTable({ ...table, onConflict, mode }, context);
}

async function requireSameLayout(write: TableWrite, target: Target, context: TableContext): Promise<void> {
  const { connectors, settings, queries } = context;
  const mismatch = (what: string, own: string): AnalysisError =>
    new AnalysisError(
      'INCOMPATIBLE_DATA_FOR_TABLE',
      `The write has another ${what} than ${target.shown}, whose ${what} is ${own}.`,
    );
  const { format, options } = write;
  if (format !== undefined && (connectors.fileFormatName({ format }) ?? format) !== target.format)
    throw mismatch('format', target.format);
  if (options.has('path') && !(await isAt(options.get('path')!, target, context)))
    throw mismatch('path', target.location);
  if (target.store) return;
  const { partitionBy, schema } = await context.definitionOf(target);
  if (write.partitionBy.length > 0 && !settings.sameName(write.partitionBy.join(), partitionBy.join()))
    throw mismatch('partitioning', `(${partitionBy.join(', ')})`);
  if ((await queries.schema(write.rows)).length !== schema.length)
    throw mismatch('number of columns', String(schema.length));
}

async function isAt(url: string, { location }: Target, { queries, job }: TableContext): Promise<boolean> {
  if (url === location) return true;
  const { fileSystem, path } = await queries.locate(url, job);
  return fileSystem.display(path) === location;
}

/** Spark drops the table first, so its partitions would go too. */
async function refuseLossOfPartitions(write: TableWrite, target: Target, context: TableContext): Promise<void> {
  const { options, partitionBy } = write;
  const request = { format: target.format, mode: 'overwrite', options, partitionBy, sortBy: [] } as const;
  await refuseUnheededOptions(request, context.connectors, context.job);
  if (options.has('path') || !target.entry?.partitionBy?.length || !isDynamicOverwrite(request, context.job)) return;
  const advice = 'insertInto replaces only the partitions that it has rows for.';
  const fact = `saveAsTable replaces all of ${target.shown}, although partitionOverwriteMode is dynamic.`;
  if (options.has('partitionOverwriteMode'))
    throw new AnalysisError('UNSAFE_OVERWRITE', `${fact} Nothing was changed.`, { hint: advice });
  context.job.notice(`${fact} ${advice}`);
}

async function saveAsTable(write: TableWrite, context: TableContext): Promise<WriteResult> {
  const { mode, rows, partitionBy, format } = write;
  if (mode !== 'append' && mode !== 'overwrite') return create(write, mode === 'ignore' ? 'skip' : 'fail', context);
  const target = await context.find(write.name);
  const path = write.options.get('path');
  const options = write.options.without('path');
  if (!target)
    return mode === 'append' ? createOrAppend(write, context) : create(write, 'replace', context, 'overwrite');
  if (target.entry?.view) await context.requireTable(write.name, 'saveAsTable');
  if (mode === 'append') await requireSameLayout(write, target, context);
  if (
    target.store &&
    (format ?? target.format) === target.format &&
    (path === undefined || (await isAt(path, target, context)))
  ) {
    const request = { format: target.format, path: target.location, mode, options, partitionBy, sortBy: [] };
    return target.store.write(rows, request, context.queries);
  }
  if (mode === 'append')
    return insertInto(target, { query: rows, overwrite: false, columns: 'byName', partition: [], options }, context);
  if (!target.store) await refuseLossOfPartitions(write, target, context);
  return create(write, 'replace', context, 'overwrite');
}

/** If another process makes the table first, the rows are added to that. */
async function createOrAppend(write: TableWrite, context: TableContext): Promise<WriteResult> {
  const result = await create(write, 'skip', context, 'append');
  if (!result.skipped) return result;
  context.forgetContents();
  return saveAsTable(write, context);
}

export async function writeTable(write: TableWrite, context: TableContext): Promise<WriteResult> {
  const { method, mode, name, rows: query, options, condition: replaceWhere } = write;
  if (write.buckets) throw unsupported('A bucketed table on the embedded engine');
  if (method === 'saveAsTable') return saveAsTable(write, context);
  if (mode === 'create') return create(write, 'fail', context);
  if (mode === 'replace' || mode === 'createOrReplace')
    return create(write, mode === 'replace' ? 'mustReplace' : 'replace', context);
  const target = await insertTarget(name, context);
  if (method === 'insertInto')
    return insertInto(target, { query, overwrite: mode === 'overwrite', partition: [], options }, context);
  if (context.isFiles(target))
    throw lacksOperation(target, `writeTo().${mode}(), as in Spark. Use insertInto or saveAsTable`);
  const insert = { query, overwrite: mode !== 'append', columns: 'byName', partition: [], replaceWhere } as const;
  return insertInto(
    target,
    { ...insert, options: mode === 'overwritePartitions' ? options.with(DYNAMIC) : options },
    context,
  );
}
