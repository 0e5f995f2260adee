/** The names in a staging folder are a stored format: see docs/writing.md. */
import { createHash, randomBytes } from 'node:crypto';
import type { FileSystem } from '../../connector/file-system.ts';
import { SparkError } from '../../core/errors.ts';
import { hasEnded, processSpace } from '../../core/system.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';

const VERSION = 1;
const STAGING_NAME = /^\.firesteel-(in|write|[\da-f]{16})-v(\d+)-(?:([\da-f]{16})-(\d+)-[\da-f]+$)?/;

// All start with `_`, so that Spark skips them even when a glob takes it into the staging folder.
export const NEW = '_new';
export const OLD = '_old-';
export const JOURNAL = '_journal';
export const COMMITTED = '_committed';
export const HEARTBEAT = '_beat-';
export const SCRATCH = '_scratch';

/** Old data keeps its extension, from which a reader tells its compression. */
export function oldName(position: number, path: string): string {
  return `${OLD}${position}${/(\.\w{1,15}){1,4}$/.exec(nameOf(path))?.[0] ?? ''}`;
}

export const oldPosition = (path: string): number => Number.parseInt(nameOf(path).slice(OLD.length), 10);

export const HEARTBEAT_MILLIS = 10_000;

/** A wrong guess fails the silent write and harms no data. One in mid-commit blocks others, so it gets less time. */
export const SILENCE_MILLIS = { committing: 60_000, staging: 3_600_000 } as const;

/** Where a write stages: inside its target to add to it, or beside it to take its place. */
export type Placement = 'inside' | 'beside';

export interface StagingName {
  readonly placement: Placement;
  readonly machine: string;
  readonly pid: number;
}

const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);

const thisMachine = (): string => digest(processSpace());

/** The folder that holds a target's staging folders, and how their names start. */
export function stagingArea(target: string, placement: Placement): { folder: string; prefix: string } {
  return placement === 'inside'
    ? { folder: target, prefix: '.firesteel-in-' }
    : { folder: parentOf(target), prefix: `.firesteel-${digest(nameOf(target))}-` };
}

/** A new staging path that this process owns. */
export function newStagingPath(target: string, placement: Placement): string {
  const { folder, prefix } = stagingArea(target, placement);
  return childOf(folder, newOwnedName(prefix));
}

export const newOwnedName = (prefix: string): string =>
  `${prefix}v${VERSION}-${thisMachine()}-${process.pid}-${randomBytes(6).toString('hex')}`;

export const isStagingPath = (path: string): boolean => STAGING_NAME.test(nameOf(path));

export function parseStagingPath(fileSystem: FileSystem, path: string): StagingName {
  const [, scope, version, machine, pid] = STAGING_NAME.exec(nameOf(path)) ?? [];
  if (Number(version) !== VERSION || machine === undefined) {
    throw new SparkError('UNKNOWN_STAGING_VERSION', `${fileSystem.display(path)} is a write by a newer Firesteel.`, {
      hint: 'Let it finish, or use that version here.',
    });
  }
  return { placement: scope === 'in' ? 'inside' : 'beside', machine, pid: Number(pid) };
}

/** Folders that this process gave up and could not remove, as when the server was down. */
export const abandonedNames = new Set<string>();

/** True only when that is certain, which it can be on this machine alone. */
export function ownerHasEnded(fileSystem: FileSystem, path: string): boolean {
  if (abandonedNames.has(nameOf(path))) return true;
  const { machine, pid } = parseStagingPath(fileSystem, path);
  return machine === thisMachine() && hasEnded(pid);
}
