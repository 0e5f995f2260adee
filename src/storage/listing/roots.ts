import { AnalysisError, SparkError } from '../../core/errors.ts';
import { byPath, childOf, isHiddenName, nameOf, parentOf } from '../paths.ts';
import { expandBraces, hasGlob, nameMatcher } from './glob.ts';
import type { Entry, View } from './view.ts';

async function deepestExisting(view: View, path: string): Promise<Entry | undefined> {
  // A pattern need not be a valid name: it may be too long for one.
  const entry = await view.status(path).catch((error) => {
    if (hasGlob(path) && error instanceof SparkError && error.errorClass === 'FILE_SYSTEM_ERROR') return undefined;
    throw error;
  });
  return entry ?? (parentOf(path) === path ? undefined : deepestExisting(view, parentOf(path)));
}

function matching(entries: readonly Entry[], glob: string): Entry[] {
  const literal = entries.filter(({ path }) => nameOf(path) === glob);
  if (literal.length > 0) return literal;
  const isMatch = nameMatcher(glob);
  return entries.filter(({ path }) => isMatch(nameOf(path)));
}

async function expand(view: View, start: Entry, glob: string): Promise<Entry[]> {
  const found = new Map<string, Entry>();
  const listed = new Map<string, Entry[]>();
  for (const alternative of expandBraces(glob)) {
    let entries = [start];
    for (const name of alternative.split('/').filter(Boolean)) {
      const next: Entry[][] = [];
      for (const folder of entries.filter((entry) => entry.isDirectory)) {
        await view.enter(folder);
        if (!listed.has(folder.path)) listed.set(folder.path, await view.children(folder));
        next.push(matching(listed.get(folder.path)!, name));
      }
      entries = next.flat();
    }
    for (const entry of entries) found.set(entry.path, entry);
  }
  return [...found.values()].sort(byPath);
}

async function hintFor(view: View, existing: Entry, rest: string): Promise<string> {
  const shown = view.fileSystem.display(existing.path);
  if (!existing.isDirectory) return `${shown} is a file, not a folder.`;
  const children = await view.children(existing).catch(() => undefined);
  if (!children) return `${shown} exists, but cannot be listed.`;
  const names = children.map(({ path }) => nameOf(path)).filter((name) => !isHiddenName(name));
  const { nearest } = await import('../../core/suggest.ts');
  if (names.length === 0) return `${shown} is empty.`;
  return `The nearest names in ${shown} are: ${nearest(rest.split('/')[0]!, names, 3).join(', ')}.`;
}

/** What a user's path names. A path that exists as it is written is never taken for a glob. */
export async function findRoots(view: View, path: string): Promise<Entry[]> {
  const existing = await deepestExisting(view, path);
  if (existing?.path === path) return [existing];
  const rest = existing ? path.slice(childOf(existing.path, '').length) : path;
  const found = existing && hasGlob(rest) ? await expand(view, existing, rest) : [];
  if (found.length > 0) return found;
  throw new AnalysisError('PATH_NOT_FOUND', `Path does not exist: ${view.fileSystem.display(path)}.`, {
    hint: existing && (await hintFor(view, existing, rest)),
  });
}
