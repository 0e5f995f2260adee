import type { PlanOf, ReadRequest } from '../plan/plan.ts';
import { absoluteLocalPath } from '../storage/local-file-system.ts';
import { fixedFolderOf, isWithin, schemeOf } from '../storage/paths.ts';

function comparable(url: string): string {
  if ((schemeOf(url) ?? 'file') !== 'file') return url.replace(/\/+$/, '');
  return absoluteLocalPath(url.replace(/^file:(\/\/(localhost)?)?/i, ''));
}

/** Whether a read may take files at or under a path. */
export function readsPath({ paths }: ReadRequest, url: string): boolean {
  const path = comparable(url);
  return paths.map(comparable).some((read) => isWithin(read, path) || isWithin(path, fixedFolderOf(read)));
}

/** What each read's first action found out, as Spark does when the frame is made. A refresh of its path forgets it. */
export class SettledReads<Findings> {
  readonly #settled = new WeakMap<PlanOf<'read'>, { findings: Findings; refreshes: number }>();
  /** The number of each path's latest refresh. */
  readonly #refreshed = new Map<string, number>();
  #refreshes = 0;

  get(node: PlanOf<'read'>): Findings | undefined {
    const entry = this.#settled.get(node);
    if (!entry || entry.refreshes === this.#refreshes) return entry?.findings;
    for (const [path, at] of this.#refreshed)
      if (at > entry.refreshes && readsPath(node.request, path)) return undefined;
    entry.refreshes = this.#refreshes;
    return entry.findings;
  }

  set(node: PlanOf<'read'>, findings: Findings): void {
    this.#settled.set(node, { findings, refreshes: this.#refreshes });
  }

  refresh(path: string): void {
    this.#refreshed.set(path, ++this.#refreshes);
  }
}
