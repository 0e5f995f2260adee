import { AnalysisError, unsupported } from '../../../core/errors.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { Maintenance } from '../../../plan/table-changes.ts';
import { nameOf } from '../../../storage/paths.ts';
import type { Value } from '../../../types/values.ts';
import type { AddFile } from '../log/actions.ts';
import { localRows } from '../plans.ts';
import { sizeOf } from '../read/scan.ts';
import { partitionPredicate } from '../write/conditions.ts';
import { packFiles, partitionKey, rewriteFiles } from '../write/data-files.ts';
import type { Transaction } from '../write/transaction.ts';

const SETTINGS = 'spark.databricks.delta.optimize';
const FILE_BYTES = 1 << 30;

const SIZES = 'STRUCT<min BIGINT, max BIGINT, avg DOUBLE, totalFiles BIGINT, totalSize BIGINT>';
const RESULT = `path STRING, metrics STRUCT<numFilesAdded BIGINT, numFilesRemoved BIGINT, filesAdded ${SIZES},
  filesRemoved ${SIZES}, partitionsOptimized BIGINT, totalConsideredFiles BIGINT, totalFilesSkipped BIGINT>`;

function sizesOf(files: readonly AddFile[]): Value {
  const sizes = files
    .map(({ size }) => size)
    .sort((a, b) => a - b)
    .map(BigInt);
  const total = sizeOf(files);
  return [
    sizes[0] ?? null,
    sizes.at(-1) ?? null,
    total / Math.max(1, files.length),
    BigInt(files.length),
    BigInt(total),
  ];
}

/** OPTIMIZE: makes few large files of each partition's small ones, and drops the rows that deletion vectors hide. */
export async function optimize(
  transaction: Transaction,
  { condition, zOrderBy }: Maintenance & { kind: 'optimize' },
): Promise<Plan> {
  if (zOrderBy.length > 0) throw unsupported('ZORDER BY', 'Leave it out, or use a cluster that has Delta Lake.');
  const { log } = transaction;
  const { conf } = log.context.job.settings;
  const predicate = await partitionPredicate(transaction, condition, nameOf(log.root));
  if (!predicate)
    throw new AnalysisError(
      'DELTA_NON_PARTITION_COLUMN_REFERENCE',
      'The condition of OPTIMIZE can only name partition columns.',
    );
  const considered = await predicate(transaction.files);
  const small = conf.bytes(`${SETTINGS}.minFileSize`, FILE_BYTES);
  const groups = packFiles(
    considered.filter((file) => file.size < small || file.deletionVector),
    conf.bytes(`${SETTINGS}.maxFileSize`, FILE_BYTES),
  ).filter((group) => group.length > 1 || group[0]!.deletionVector);
  const removed = groups.flat();
  const added = await rewriteFiles(transaction, { groups, dataChange: false });
  await transaction.commitIfChanged({
    name: 'OPTIMIZE',
    parameters: { zOrderBy: '[]' },
    metrics: {
      numAddedFiles: added.length,
      numRemovedFiles: removed.length,
      numAddedBytes: sizeOf(added),
      numRemovedBytes: sizeOf(removed),
    },
  });
  const counts = [new Set(removed.map(partitionKey)).size, considered.length, considered.length - removed.length];
  const metrics = [
    BigInt(added.length),
    BigInt(removed.length),
    sizesOf(added),
    sizesOf(removed),
    ...counts.map(BigInt),
  ];
  return localRows(RESULT, [[log.location(), metrics]]);
}
