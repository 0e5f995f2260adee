import { AnalysisError } from '../../../core/errors.ts';
import { unionOf } from '../../../plan/balanced.ts';
import type { Expr } from '../../../plan/expr.ts';
import { type JoinType, type Plan, plan } from '../../../plan/plan.ts';
import type { AlignedRowChange, MergeClause } from '../../../plan/table-changes.ts';
import { asNullable } from '../../../types/type-traits.ts';
import type { AddFile } from '../log/actions.ts';
import { liveRows } from '../log/statistics.ts';
import { filter, localRows } from '../plans.ts';
import { sizeOf } from '../read/scan.ts';
import {
  conjunctsOf,
  dependsOnlyOn,
  isDeterministic,
  parsed,
  partitionPredicate,
  predicateText,
} from '../write/conditions.ts';
import { conflict } from '../write/conflicts.ts';
import { mergeTypes } from '../write/metadata.ts';
import { type ChangeCounts, RowEditor, rowsIn } from '../write/row-changes.ts';
import type { Transaction } from '../write/transaction.ts';

type Change<Kind> = AlignedRowChange & Readonly<{ kind: Kind }>;

const NO_CHANGES: ChangeCounts = {
  deleted: 0,
  updated: 0,
  inserted: 0,
  copied: 0,
  filesRemoved: 0,
  filesAdded: 0,
  bytesRemoved: 0,
  bytesAdded: 0,
  changeFiles: 0,
};

const fileMetrics = (counts: ChangeCounts): Record<string, number> => ({
  numCopiedRows: counts.copied,
  numAddedFiles: counts.filesAdded,
  numRemovedFiles: counts.filesRemoved,
  numAddedBytes: counts.bytesAdded,
  numRemovedBytes: counts.bytesRemoved,
  numAddedChangeFiles: counts.changeFiles,
});

/**
 * Records the removal of the rows that pass a condition. Where partition values decide it, no file is opened, and
 * `deleted` is -1 if the log does not count their rows. `added` are new files of the same commit.
 */
export async function deleteRows(
  transaction: Transaction,
  alias: string,
  condition: Expr | undefined,
  added: readonly AddFile[] = [],
): Promise<ChangeCounts> {
  const predicate = await partitionPredicate(transaction, condition, alias);
  if (!predicate) {
    const editor = new RowEditor(transaction, alias);
    return editor.apply(editor.changes(filter(editor.scan(), condition), [{}], 'rows'), { added });
  }
  const files = await transaction.read(predicate);
  transaction.remove(files);
  const deleted = files.some((file) => liveRows(file) === undefined) ? -1 : rowsIn(files);
  return { ...NO_CHANGES, deleted, filesRemoved: files.length, bytesRemoved: sizeOf(files) };
}

async function runDelete(transaction: Transaction, { alias, condition }: Change<'delete'>): Promise<ChangeCounts> {
  const counts = await deleteRows(transaction, alias, condition);
  const predicate = await predicateText(new RowEditor(transaction, alias).scan(), condition, transaction.log.context);
  const metrics = { numDeletedRows: counts.deleted, ...fileMetrics(counts) };
  await transaction.commitIfChanged({ name: 'DELETE', parameters: { predicate }, metrics });
  return counts;
}

async function runUpdate(
  transaction: Transaction,
  { alias, condition, values }: Change<'update'>,
): Promise<ChangeCounts> {
  const editor = new RowEditor(transaction, alias);
  const predicate = await predicateText(editor.scan(), condition, transaction.log.context);
  const counts = await editor.apply(editor.changes(filter(editor.scan(), condition), [{ values }], 'rows'));
  const metrics = { numUpdatedRows: counts.updated, ...fileMetrics(counts) };
  await transaction.commitIfChanged({ name: 'UPDATE', parameters: { predicate }, metrics });
  return counts;
}

const clausesText = (clauses: readonly MergeClause<unknown>[], withValues: string): string =>
  JSON.stringify(clauses.map(({ values }) => ({ actionType: values ? withValues : 'delete' })));

/** Each kind of clause has a join of its own, in which only the columns that it may name are in scope. */
async function runMerge(transaction: Transaction, merge: Change<'merge'>): Promise<ChangeCounts> {
  const { context } = transaction.log;
  const { matched, notMatched, notMatchedBySource } = merge;
  const condition = parsed(merge.condition, context.job.settings);
  if (!isDeterministic(condition))
    throw new AnalysisError(
      'DELTA_NON_DETERMINISTIC_FUNCTION_NOT_SUPPORTED',
      'The ON condition of a MERGE must be deterministic.',
    );
  const editor = new RowEditor(transaction, merge.alias);
  const join = (type: JoinType, left: Plan, right: Plan): Plan => plan({ kind: 'join', type, left, right, condition });
  const predicate = await predicateText(join('inner', editor.scan(), merge.source), condition, context);

  // The terms about the table alone decide which files are read, and so which writers it conflicts with.
  let candidates = editor.scan();
  for (const term of conjunctsOf(condition))
    if (await dependsOnlyOn(candidates, term, context)) candidates = filter(candidates, term);
  const onlyInserts = matched.length + notMatchedBySource.length === 0;
  const joins = Number(!onlyInserts) + Number(notMatched.length > 0) + Number(notMatchedBySource.length > 0);
  const source = joins > 1 ? await context.cached(merge.source) : merge.source;
  const changes = [
    !onlyInserts && editor.changes(join('inner', candidates, source), matched, 'matches'),
    notMatched.length > 0 && editor.changes(join('anti', source, candidates), notMatched, 'inserts'),
    notMatchedBySource.length > 0 && editor.changes(join('anti', editor.scan(), source), notMatchedBySource, 'rows'),
  ];
  const mayRepeat = matched.length === 1 && !matched[0]!.condition && !matched[0]!.values;
  const counts = await editor.apply(unionOf(changes.filter((part) => part !== false)), { mayRepeat });
  await transaction.commitIfChanged({
    name: 'MERGE',
    parameters: {
      predicate,
      matchedPredicates: clausesText(matched, 'update'),
      notMatchedPredicates: clausesText(notMatched, 'insert'),
      notMatchedBySourcePredicates: clausesText(notMatchedBySource, 'update'),
    },
    metrics: {
      numTargetRowsInserted: counts.inserted,
      numTargetRowsUpdated: counts.updated,
      numTargetRowsDeleted: counts.deleted,
      numTargetRowsCopied: counts.copied,
      numOutputRows: counts.inserted + counts.updated + counts.copied,
      numTargetFilesAdded: counts.filesAdded,
      numTargetFilesRemoved: counts.filesRemoved,
      numTargetBytesAdded: counts.bytesAdded,
      numTargetBytesRemoved: counts.bytesRemoved,
      numTargetChangeFilesAdded: counts.changeFiles,
    },
  });
  return counts;
}

function run(transaction: Transaction, change: AlignedRowChange): Promise<ChangeCounts> {
  const { log, layout } = transaction;
  const shapeOf = (schema: typeof change.schema): string => asNullable(schema).simpleString();
  if (shapeOf(change.before) !== shapeOf(layout.schema))
    throw conflict('DELTA_METADATA_CHANGED', log, 'changed the schema');
  if (shapeOf(change.schema) !== shapeOf(layout.schema))
    transaction.setMetadata({
      ...layout.metadata,
      schemaString: mergeTypes(layout.schema, asNullable(change.schema)).json(),
    });
  if (change.kind === 'merge') return runMerge(transaction, change);
  return change.kind === 'update' ? runUpdate(transaction, change) : runDelete(transaction, change);
}

/** DELETE, UPDATE or MERGE. It gives the statement's row of counts. */
export async function changeRows(transaction: Transaction, change: AlignedRowChange): Promise<Plan> {
  const { updated, deleted, inserted } = transaction.isRepeated ? NO_CHANGES : await run(transaction, change);
  const affected = updated + deleted + inserted;
  if (change.kind !== 'merge') return localRows('num_affected_rows BIGINT', [[BigInt(affected)]]);
  return localRows(
    'num_affected_rows BIGINT, num_updated_rows BIGINT, num_deleted_rows BIGINT, num_inserted_rows BIGINT',
    [[affected, updated, deleted, inserted].map(BigInt)],
  );
}
