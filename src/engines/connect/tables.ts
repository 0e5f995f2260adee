// Writes and merges into the cluster's own tables.

import { create } from '@bufbuild/protobuf';
import { AnalysisError, unsupported } from '../../core/errors.ts';
import { column, type Expr } from '../../plan/expr.ts';
import type { Plan, SaveMode, WriteResult } from '../../plan/plan.ts';
import type { Merge } from '../../plan/table-changes.ts';
import type { TableWrite } from '../../plan/table-statement.ts';
import { isDynamicOverwrite, refuseUnheededOptions } from '../../storage/overwrite-options.ts';
import { quotePath } from '../../types/data-types.ts';
import type { Action } from './action.ts';
import { countedWrite, countOf, MODES } from './files/write.ts';
import {
  MergeAction_ActionType as ActionType,
  type Expression,
  ExpressionSchema,
  WriteOperation_SaveTable_TableSaveMethod as SaveMethod,
  WriteOperationV2_Mode as V2Mode,
} from './generated/connect_pb.ts';
import { ExpressionEncoder } from './protocol/expressions.ts';
import { selfContained } from './sql-text.ts';

const V2_MODES: Partial<Record<TableWrite['mode'], V2Mode>> = {
  create: V2Mode.CREATE,
  replace: V2Mode.REPLACE,
  createOrReplace: V2Mode.CREATE_OR_REPLACE,
  append: V2Mode.APPEND,
  overwrite: V2Mode.OVERWRITE,
  overwritePartitions: V2Mode.OVERWRITE_PARTITIONS,
};

const OVERWRITE_MODE = 'partitionOverwriteMode';

function encoded(expr: Expr): Expression {
  const encoder = new ExpressionEncoder();
  const expression = encoder.encode(expr);
  if (encoder.subqueries.size === 0) return expression;
  throw unsupported("A frame as a subquery in the condition or values of a cluster's write", 'Write it as SQL text.');
}

/** For a table of files, Spark ignores the options that are meant to spare some of its rows. */
async function refuseIgnoredOptions(write: TableWrite, { connectors, job }: Action): Promise<void> {
  const { method, options, partitionBy, format = 'parquet' } = write;
  const request = { format, mode: 'overwrite', options, partitionBy, sortBy: [] } as const;
  await refuseUnheededOptions(request, connectors, job);
  const isAsked = options.has(OVERWRITE_MODE) && isDynamicOverwrite(request, job);
  const isFollowed =
    method === 'insertInto'
      ? isDynamicOverwrite({ ...request, options: options.without(OVERWRITE_MODE) }, job)
      : options.has('path') || !connectors.fileFormatName(request);
  if (!isAsked || isFollowed) return;
  throw new AnalysisError(
    'UNSAFE_OVERWRITE',
    `A cluster's ${method} may ignore the option '${OVERWRITE_MODE}'. Nothing was changed.`,
    {
      hint: `Use insertInto, with the setting spark.sql.sources.${OVERWRITE_MODE} in place of the option.`,
    },
  );
}

export async function writeTable(write: TableWrite, rows: Plan, action: Action): Promise<WriteResult> {
  const { method, mode, format, partitionBy, condition, buckets } = write;
  const [tableName, options] = [quotePath(write.name), Object.fromEntries(write.options)];
  const { session, job } = action;
  if (mode === 'overwrite' && method !== 'writeTo') await refuseIgnoredOptions(write, action);
  if (mode === 'ignore' && method === 'saveAsTable') {
    const [answer] = await session.askCatalog({ case: 'tableExists', value: { tableName } }, job);
    if (answer?.[0] === true) return { rows: 0, skipped: true };
  }
  const saveMethod = method === 'insertInto' ? SaveMethod.INSERT_INTO : SaveMethod.SAVE_AS_TABLE;
  const count = await countedWrite(rows, action, (input) =>
    method === 'writeTo'
      ? {
          case: 'writeOperationV2',
          value: {
            input,
            tableName,
            options,
            provider: format,
            partitioningColumns: partitionBy.map((name) => encoded(column(name))),
            tableProperties: write.properties,
            mode: V2_MODES[mode],
            overwriteCondition: condition && encoded(condition),
          },
        }
      : {
          case: 'writeOperation',
          value: {
            input,
            options,
            source: format,
            saveType: { case: 'table', value: { tableName, saveMethod } },
            mode: MODES[mode as SaveMode],
            partitioningColumns: [...partitionBy],
            bucketBy: buckets && { numBuckets: buckets.count, bucketColumnNames: [...buckets.columns] },
            sortColumnNames: [...(buckets?.sortBy ?? [])],
          },
        },
  );
  return { rows: count ?? (await countOf(rows, action)), skipped: false };
}

function actionsOf(clauses: Merge['matched'], some: ActionType, all: ActionType): Expression[] {
  return clauses.map(({ condition, values }) => {
    const assignments = typeof values === 'object' ? values : [];
    const value = {
      actionType: values === undefined ? ActionType.DELETE : values === 'all' ? all : some,
      condition: condition && encoded(condition),
      assignments: assignments.map(({ path, value }) => ({
        key: encoded(column(...path)),
        value: encoded(value ?? column('default')),
      })),
    };
    return create(ExpressionSchema, { exprType: { case: 'mergeAction', value } });
  });
}

export async function mergeInto(table: readonly string[], merge: Merge, action: Action): Promise<void> {
  const source = await selfContained(merge.source, action);
  await action.session.command(
    (encode) => ({
      case: 'mergeIntoTableCommand',
      value: {
        targetTableName: quotePath(table),
        sourceTablePlan: encode(source),
        mergeCondition: encoded(merge.condition),
        matchActions: actionsOf(merge.matched, ActionType.UPDATE, ActionType.UPDATE_STAR),
        notMatchedActions: actionsOf(merge.notMatched, ActionType.INSERT, ActionType.INSERT_STAR),
        notMatchedBySourceActions: actionsOf(merge.notMatchedBySource, ActionType.UPDATE, ActionType.UPDATE_STAR),
        withSchemaEvolution: merge.evolvesSchema,
      },
    }),
    action.job,
  );
}
