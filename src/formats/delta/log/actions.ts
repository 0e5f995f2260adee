import { messageOf, SparkError } from '../../../core/errors.ts';

// The records of the log, under the protocol's names. Fields that we do not use are carried along as they are.

export type Properties = Readonly<Record<string, string>>;
export type PartitionTexts = Readonly<Record<string, string | null>>;

export interface Protocol {
  readonly minReaderVersion: number;
  readonly minWriterVersion: number;
  readonly readerFeatures?: readonly string[] | undefined;
  readonly writerFeatures?: readonly string[] | undefined;
}

export interface Metadata {
  readonly id: string;
  readonly name?: string | undefined;
  readonly description?: string | undefined;
  readonly format: Readonly<{ provider: string; options: Properties }>;
  readonly schemaString: string;
  readonly partitionColumns: readonly string[];
  readonly configuration?: Properties | undefined;
  readonly createdTime?: number | undefined;
}

export interface DeletionVector {
  readonly storageType: string;
  readonly pathOrInlineDv: string;
  readonly offset?: number | undefined;
  readonly sizeInBytes: number;
  readonly cardinality: number;
}

/** What `add`, `remove` and `cdc` share. */
export interface FileAction {
  /** A URI, relative to the table or absolute. */
  readonly path: string;
  readonly partitionValues?: PartitionTexts | undefined;
  readonly size?: number | undefined;
  readonly dataChange: boolean;
  readonly stats?: string | undefined;
  readonly deletionVector?: DeletionVector | undefined;
}

export interface AddFile extends FileAction {
  readonly partitionValues: PartitionTexts;
  readonly size: number;
  readonly modificationTime: number;
}

export interface RemoveFile extends FileAction {
  readonly deletionTimestamp?: number | undefined;
  readonly extendedFileMetadata?: boolean | undefined;
}

export interface AppTransaction {
  readonly appId: string;
  readonly version: number;
  readonly lastUpdated?: number | undefined;
}

export interface DomainMetadata {
  readonly domain: string;
  readonly configuration: string;
  readonly removed: boolean;
}

/** A writer may put anything here. */
export interface CommitInfo {
  readonly inCommitTimestamp?: number | undefined;
  readonly isBlindAppend?: boolean | undefined;
  readonly operationMetrics?: Readonly<Record<string, unknown>> | undefined;
  readonly tags?: Properties | undefined;
  readonly [key: string]: unknown;
}

export interface Action {
  readonly commitInfo?: CommitInfo | undefined;
  readonly protocol?: Protocol | undefined;
  readonly metaData?: Metadata | undefined;
  readonly txn?: AppTransaction | undefined;
  readonly domainMetadata?: DomainMetadata | undefined;
  readonly add?: AddFile | undefined;
  readonly remove?: RemoveFile | undefined;
  readonly cdc?: FileAction | undefined;
  readonly sidecar?: Readonly<{ path: string }> | undefined;
  readonly checkpointMetadata?: Readonly<{ version: number }> | undefined;
}

/** The tag in which our commits count their actions, so that one that has lost whole lines is known. */
const COUNT_TAG = 'firesteel.v1.actions';

/** The fields that an action is of no use without, and their types. */
const REQUIRED: Readonly<Record<keyof Action, Readonly<Record<string, string>>>> = {
  commitInfo: {},
  protocol: { minReaderVersion: 'number', minWriterVersion: 'number' },
  // Old tables began with metadata that had no schema yet.
  metaData: {},
  txn: { appId: 'string', version: 'number' },
  domainMetadata: { domain: 'string' },
  add: { path: 'string', size: 'number' },
  remove: { path: 'string' },
  cdc: { path: 'string' },
  sidecar: { path: 'string' },
  checkpointMetadata: { version: 'number' },
};

export function damagedLog(shown: string, reason: string, cause?: unknown): SparkError {
  return new SparkError('DELTA_LOG_DAMAGED', `Cannot read ${shown}: ${reason.replace(/\.$/, '')}.`, {
    hint: 'Put the file back from a copy. Earlier versions can still be read with versionAsOf.',
    cause,
  });
}

/** Throws if an action lacks what it needs. False for one of a later protocol, which readers are to pass over. */
export function checkAction(action: Action): boolean {
  if (typeof action !== 'object' || action === null || Array.isArray(action)) throw new Error('it is not an object');
  let isKnown = false;
  for (const kind in action) {
    const content = action[kind as keyof Action] as Readonly<Record<string, unknown>> | null;
    if (content === null || !Object.hasOwn(REQUIRED, kind)) continue;
    const required = REQUIRED[kind as keyof Action];
    for (const field in required)
      if (content[field] === null || typeof content[field] !== required[field])
        throw new Error(`its ${kind} has no ${field}`);
    isKnown = true;
  }
  return isKnown;
}

/** The actions of a commit or of a checkpoint in JSON, which has one on each line. */
export function parseActions(text: string, shown: string): Action[] {
  if (text.trim() === '') throw damagedLog(shown, 'it is empty');
  const actions: Action[] = [];
  for (const [index, line] of text.split('\n').entries()) {
    if (line.trim() === '') continue;
    try {
      const action = JSON.parse(line);
      if (checkAction(action)) actions.push(action);
    } catch (cause) {
      throw damagedLog(shown, `line ${index + 1} is damaged (${messageOf(cause)})`, cause);
    }
  }
  const written = actions[0]?.commitInfo?.tags?.[COUNT_TAG];
  if (written !== undefined && Number(written) > actions.length)
    throw damagedLog(shown, `it has ${actions.length} of the ${written} actions that were written`);
  return actions;
}

export function commitText(info: CommitInfo, actions: readonly Action[]): string {
  const commitInfo = { ...info, tags: { [COUNT_TAG]: String(actions.length + 1) } };
  return [{ commitInfo }, ...actions].map((action) => `${JSON.stringify(action)}\n`).join('');
}

/** The actions of one kind. */
export const actionsOf = <Kind extends keyof Action>(
  actions: readonly Action[],
  kind: Kind,
): NonNullable<Action[Kind]>[] =>
  actions.map((action) => action[kind]).filter((content) => content !== undefined && content !== null);

export function removalOf({ path, partitionValues, size, deletionVector }: AddFile, dataChange = true): RemoveFile {
  const deletionTimestamp = Date.now();
  return { path, deletionTimestamp, dataChange, extendedFileMetadata: true, partitionValues, size, deletionVector };
}
