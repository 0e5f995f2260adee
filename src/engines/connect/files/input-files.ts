import { listedFiles } from '../../../formats/files.ts';
import { type Plan, plan } from '../../../plan/plan.ts';
import type { Action } from '../action.ts';
import { rootOf } from '../remote-session.ts';
import type { Route } from './read.ts';

async function askCluster(node: Plan, { session, job }: Action): Promise<readonly string[]> {
  const result = await session.analyze(
    (encode) => ({ case: 'inputFiles', value: { plan: rootOf(encode(node)) } }),
    job,
  );
  return result.case === 'inputFiles' ? result.value.files : [];
}

async function filesOf({ request, obstacle }: Route, action: Action): Promise<readonly string[]> {
  if (obstacle === undefined) return askCluster(plan({ kind: 'read', request }), action);
  const { files } = await listedFiles(request, action.connectors, action.job);
  return files.map(({ fileSystem, path }) => fileSystem.url(path));
}

/** The files of a prepared plan, and of the reads that the client's share of it hides. */
export async function inputFilesOf(prepared: Plan, hidden: readonly Route[], action: Action): Promise<string[]> {
  const lists = await Promise.all([askCluster(prepared, action), ...hidden.map((route) => filesOf(route, action))]);
  return [...new Set(lists.flat())];
}
