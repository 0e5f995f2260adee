import type { Creation, StoreContext, StoreWrite } from '../../../connector/table-store.ts';
import { AnalysisError, excerpt, unsupported } from '../../../core/errors.ts';
import type { Job } from '../../../core/job.ts';
import { Settings } from '../../../core/settings.ts';
import type { Expr } from '../../../plan/expr.ts';
import type { Plan, WriteResult } from '../../../plan/plan.ts';
import { isDynamicOverwrite, remedyFor } from '../../../storage/overwrite-options.ts';
import { nameOf } from '../../../storage/paths.ts';
import type { StructType } from '../../../types/data-types.ts';
import { asNullable } from '../../../types/type-traits.ts';
import { refuseRepeatedNames } from '../../schema-checks.ts';
import type { AddFile, Metadata } from '../log/actions.ts';
import { initialProperties } from '../log/properties.ts';
import { fieldNamed, withoutMetadata } from '../log/schema.ts';
import { isProperty, noticeUnknownOptions, unknownOptions } from '../options.ts';
import { sqlExpr } from '../plans.ts';
import { partitionReader, sizeOf } from '../read/scan.ts';
import { deleteRows } from '../statements/dml.ts';
import { partitionPredicate, predicateText } from './conditions.ts';
import type { ReadPredicate } from './conflicts.ts';
import { asTableRows, checkedRows, checkOf, generationOf } from './constraints.ts';
import { addRows } from './data-files.ts';
import { mergeTypes, newMetadata, partitionColumnsIn } from './metadata.ts';
import { rowsIn } from './row-changes.ts';
import { Transaction } from './transaction.ts';

const MODE_NAMES = { append: 'Append', overwrite: 'Overwrite', errorifexists: 'ErrorIfExists', ignore: 'Ignore' };
const SKIPPED: WriteResult = { rows: 0, skipped: true, files: 0, bytes: 0 };

/** Which of the table's rows a write replaces. */
type Replaced = 'none' | 'all' | 'partitions' | Expr;

const resultOf = (files: readonly AddFile[]): WriteResult => ({
  rows: rowsIn(files),
  skipped: false,
  files: files.length,
  bytes: sizeOf(files),
});

const metricsOf = (files: readonly AddFile[]): Record<string, number> => ({
  numFiles: files.length,
  numOutputRows: rowsIn(files),
  numOutputBytes: sizeOf(files),
});

function replacedBy(request: StoreWrite, job: Job): Replaced {
  const { mode, options } = request;
  if (mode !== 'overwrite') return 'none';
  const isDynamic = isDynamicOverwrite(request, job);
  const unheeded = unknownOptions(options).find((key) => remedyFor(key, options.get(key)!, request, isDynamic));
  if (unheeded) {
    const detail = `The option '${excerpt(unheeded)}' has no effect, so this overwrite could remove data that was to be kept. Nothing was changed.`;
    throw new AnalysisError('UNSAFE_OVERWRITE', detail, {
      hint: "Choose what to replace with 'replaceWhere' or 'partitionOverwriteMode'.",
    });
  }
  const text = options.get('replaceWhere');
  const condition = request.replaceWhere ?? (text === undefined ? undefined : sqlExpr(text));
  if (condition && isDynamic && options.has('partitionOverwriteMode'))
    throw new AnalysisError(
      'DELTA_REPLACE_WHERE_WITH_DYNAMIC_PARTITION_OVERWRITE',
      'A write cannot have both replaceWhere and a dynamic overwrite.',
    );
  return condition ?? (isDynamic ? 'partitions' : 'all');
}

const mismatch = (detail: string, hint: string): AnalysisError =>
  new AnalysisError('DELTA_METADATA_MISMATCH', detail, { hint });

/** The table's metadata once it has taken data of this schema. It is the same object if nothing changes. */
function evolvedMetadata(
  { layout, log }: Transaction,
  data: StructType,
  request: StoreWrite,
  replaced: Replaced,
): Metadata {
  const { options, partitionBy } = request;
  const { metadata, schema, partitionFields } = layout;
  if (replaced !== 'none' && options.boolean('overwriteSchema', false)) {
    // Rows that stay would be read under a schema that they were not written with.
    if (replaced === 'partitions')
      throw new AnalysisError(
        'DELTA_OVERWRITE_SCHEMA_WITH_DYNAMIC_PARTITION_OVERWRITE',
        'A dynamic overwrite cannot have overwriteSchema.',
      );
    if (replaced === 'all')
      return { ...metadata, schemaString: data.json(), partitionColumns: partitionColumnsIn(data, partitionBy) };
  }
  const names = partitionFields.map(({ name }) => name);
  if (partitionBy.length > 0 && partitionBy.join('\0').toLowerCase() !== names.join('\0').toLowerCase()) {
    const detail = `The write is partitioned by (${partitionBy.join(', ')}), and ${log.name} by (${names.join(', ')}).`;
    throw mismatch(detail, 'Leave out partitionBy, or overwrite the table with the option overwriteSchema.');
  }
  const absent = partitionFields.find(
    (field) => !fieldNamed(data, field.name) && !generationOf(field) && !field.metadata.CURRENT_DEFAULT,
  );
  if (absent) partitionColumnsIn(data, [absent.name]);
  const merged = mergeTypes(schema, data);
  if (merged.equals(schema)) return metadata;
  if (
    options.boolean(
      'mergeSchema',
      log.context.job.settings.conf.boolean('spark.databricks.delta.schema.autoMerge.enabled', false),
    )
  )
    return { ...metadata, schemaString: merged.json() };
  throw mismatch(
    `A schema mismatch detected when writing to the Delta table ${log.name}. It has ${schema.simpleString()}, and the data has ${data.simpleString()}.`,
    'To add the new columns, set the option mergeSchema. To replace the schema in an overwrite, set overwriteSchema.',
  );
}

/** Picks the files that are in the same partitions as some new ones. */
function samePartitions({ log, layout }: Transaction, added: readonly AddFile[]): ReadPredicate {
  const valuesOf = partitionReader(log, layout, log.context.job.settings);
  const keyOf = (file: AddFile): string =>
    JSON.stringify(
      valuesOf(file).map((value) => (value === null || typeof value === 'object' ? value : String(value))),
    );
  const partitions = new Set(added.map(keyOf));
  return (files) => files.filter((file) => partitions.has(keyOf(file)));
}

/** Records the rows' files, and the removal of what they replace. */
async function replaceRows(
  transaction: Transaction,
  rows: Plan,
  given: StructType,
  replaced: Replaced,
): Promise<AddFile[]> {
  const { log, layout, options } = transaction;
  const dataChange = options.boolean('dataChange', true);
  const conforming = asTableRows(rows, given, layout, log.name);
  if (typeof replaced === 'string') {
    const added = await addRows(transaction, checkedRows(conforming, layout), dataChange);
    if (replaced !== 'none')
      transaction.remove(
        await transaction.read(replaced === 'all' ? undefined : samePartitions(transaction, added)),
        dataChange,
      );
    return added;
  }
  const partitions = await partitionPredicate(transaction, replaced);
  if (!partitions && !dataChange)
    throw new AnalysisError(
      'DELTA_REPLACE_WHERE_WITH_FILTER_DATA_CHANGE_UNSET',
      'With dataChange false, replaceWhere can only name partition columns.',
    );
  const [text] = JSON.parse(await predicateText(conforming, replaced, log.context));
  const check = checkOf(
    replaced,
    'DELTA_REPLACE_WHERE_MISMATCH',
    `The new rows must all pass replaceWhere, which is ${text}.`,
    layout.schema,
  );
  const isChecked = log.context.job.settings.conf.boolean(
    'spark.databricks.delta.replaceWhere.constraintCheck.enabled',
    true,
  );
  const added = await addRows(transaction, checkedRows(conforming, layout, isChecked ? [check] : []), dataChange);
  if (partitions) transaction.remove(await transaction.read(partitions), dataChange);
  else await deleteRows(transaction, nameOf(log.root), replaced, added);
  return added;
}

/** A schema that comes from a query may still have the marks of the table that it was read from. */
const unmarked = (schema: StructType): StructType =>
  withoutMetadata(schema, /^(delta\.columnMapping\.|parquet\.field\.id$)/);

/** Every `save`, `saveAsTable` and INSERT. */
export function writeDelta(rows: Plan, request: StoreWrite, context: StoreContext): Promise<WriteResult> {
  const { mode, options, partitionBy } = request;
  const { job } = context;
  if (request.sortBy.length > 0)
    throw unsupported('sortBy in a write of a Delta table', 'Call sortWithinPartitions before the write.');
  const replaced = replacedBy(request, job);
  noticeUnknownOptions(options, 'write', job);
  return Transaction.run(request.path, context, options, async (transaction) => {
    const { previous, log } = transaction;
    if (previous && mode === 'errorifexists') {
      throw new AnalysisError('DELTA_PATH_EXISTS', `There is already a Delta table at ${log.name}.`, {
        hint: "Set the mode to 'overwrite' to replace its rows, 'append' to add to them or 'ignore' to leave them.",
      });
    }
    if ((previous && mode === 'ignore') || transaction.isRepeated) return SKIPPED;
    const given = await context.schema(rows);
    refuseRepeatedNames(given, new Settings());
    const schema = withoutMetadata(asNullable(unmarked(given)), /^(CURRENT|EXISTS)_DEFAULT$/);
    if (previous) {
      const metadata = evolvedMetadata(transaction, schema, request, replaced);
      if (metadata !== previous.layout.metadata) transaction.setMetadata(metadata);
    } else {
      const properties = initialProperties(
        [...options].filter(([key]) => isProperty(key)),
        job.settings,
      );
      transaction.setMetadata(newMetadata({ schema, partitionBy, properties }));
    }
    if (transaction.layout !== previous?.layout && !options.boolean('dataChange', true))
      throw new AnalysisError(
        'DELTA_DATA_CHANGE_FALSE',
        'With dataChange false, a write cannot create a table or change its schema.',
      );
    const added = await replaceRows(transaction, rows, given, replaced);
    const parameters = {
      mode: MODE_NAMES[mode],
      partitionBy: JSON.stringify(partitionBy),
      predicate: options.get('replaceWhere'),
    };
    await transaction.commitIfChanged({ name: 'WRITE', parameters, metrics: metricsOf(added) });
    return resultOf(added);
  });
}

/** CREATE TABLE and REPLACE TABLE, with or without AS SELECT. */
export function createDelta(url: string, creation: Creation, context: StoreContext): Promise<WriteResult> {
  const { rows, options, partitionBy, comment } = creation;
  return Transaction.run(url, context, options, async (transaction) => {
    const { previous, log } = transaction;
    if (previous && !creation.replace)
      throw new AnalysisError('DELTA_PATH_EXISTS', `There is already a Delta table at ${log.name}.`);
    if (transaction.isRepeated) return SKIPPED;
    const given = [...[...options].filter(([key]) => isProperty(key)), ...Object.entries(creation.properties)];
    const properties = initialProperties(given, context.job.settings);
    const schema = unmarked(creation.schema);
    transaction.setMetadata(newMetadata({ ...creation, schema, properties }, previous?.layout.metadata), true);
    const added = rows ? await replaceRows(transaction, rows, await context.schema(rows), 'none') : [];
    if (previous) transaction.remove(await transaction.read());
    await transaction.commit({
      name: `${creation.replace ? 'CREATE OR REPLACE' : 'CREATE'} TABLE${rows ? ' AS SELECT' : ''}`,
      parameters: {
        partitionBy: JSON.stringify(partitionBy),
        description: comment,
        properties: JSON.stringify(properties),
      },
      metrics: rows ? metricsOf(added) : {},
    });
    return resultOf(added);
  });
}
