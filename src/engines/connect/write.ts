import { randomUUID } from 'node:crypto';
import { call, literal } from '../../plan/expr.ts';
import { type Plan, plan, type SaveMode, type WriteRequest, type WriteResult } from '../../plan/plan.ts';
import { locate } from '../../storage/locate.ts';
import { IntegerType } from '../../types/data-types.ts';
import { type Action, jobWith } from './action.ts';
import { WriteOperation_SaveMode as ProtoMode } from './generated/connect_pb.ts';
import { clusterPath, isLocalPath, isReachable } from './paths.ts';

const MODES: Readonly<Record<SaveMode, ProtoMode>> = {
  append: ProtoMode.APPEND,
  overwrite: ProtoMode.OVERWRITE,
  errorifexists: ProtoMode.ERROR_IF_EXISTS,
  ignore: ProtoMode.IGNORE,
};

async function exists(path: string, { connectors, job }: Action): Promise<boolean> {
  const location = await locate(path, connectors, job);
  return (await location.fileSystem.status(location.path)) !== undefined;
}

/** A write that the cluster does. `prepare` may run JavaScript, so a write that is skipped never calls it. */
export async function writeOnCluster(
  prepare: () => Promise<Plan>,
  request: WriteRequest,
  action: Action,
): Promise<WriteResult> {
  const { path, mode } = request;
  const isVisible = path !== undefined && isReachable(path, action);
  if (mode === 'ignore' && isVisible && (await exists(path, action))) return { rows: 0, skipped: true };

  const name = `firesteel-written-${randomUUID()}`;
  const counted = plan({
    kind: 'observe',
    input: await prepare(),
    name,
    metrics: [call('count', literal(1, IntegerType))],
  });
  let rows: number | undefined;
  const job = jobWith(action.job, {
    observed(metrics) {
      if (metrics.name === name) rows = Number(metrics.values[0]);
      else action.job.observed(metrics);
    },
  });
  const target = path === undefined ? undefined : await clusterPath(path, action);
  await action.session.command(
    (encode) => ({
      case: 'writeOperation',
      value: {
        input: encode(counted),
        source: request.format,
        saveType: target === undefined ? undefined : { case: 'path', value: target },
        mode: MODES[mode],
        options: Object.fromEntries(request.options),
        partitioningColumns: [...request.partitionBy],
        sortColumnNames: [...request.sortBy],
      },
    }),
    job,
  );
  if (isVisible && isLocalPath(path) && !(await exists(path, action))) {
    job.notice(`${path} was written on the cluster's own disks, which this machine does not share.`);
  }
  return { rows: rows ?? 0, skipped: mode === 'ignore' && rows === undefined && !isVisible };
}
