// The names and the contents of these files are a stored format: see docs/streams.md.

import { createHash } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import { localFileError } from '../../connector/file-errors.ts';
import type { FileStatus, Location } from '../../connector/file-system.ts';
import { asBuffer } from '../../core/bytes.ts';
import { SparkError } from '../../core/errors.ts';
import { temporaryPath } from '../../core/temporary.ts';
import { createFile, removeFile } from '../../storage/create-file.ts';
import { childOf, nameOf } from '../../storage/paths.ts';
import { readBytes } from '../../storage/read-bytes.ts';

const VERSION = 1;
const HEADER = /^firesteel-checkpoint v(\d+) (.*)\n/;
/** All names start with `_`, so that no read takes them for data. This file shows that there must be a state. */
const MARKER = '_query';
const STATE_NAME = /^_state-(\d{12})$/;
/** What `createFile` leaves if it is killed. */
const DRAFT_NAME = /^\._(?:query|state-(\d+))\..*\.tmp$/;
/** A listing is not one step, so it may miss both a state and the one that replaces it. */
const LOOKS = 3;

export interface StoredState<State> {
  /** Counts the writes to the folder. */
  readonly sequence: number;
  readonly modifiedMillis: number;
  readonly state: State;
}

const stateName = (sequence: number): string => `_state-${String(sequence).padStart(12, '0')}`;
const sequenceOf = ({ path }: FileStatus): number => Number(STATE_NAME.exec(nameOf(path))?.[1] ?? -1);
const digest = (text: string): string => createHash('sha256').update(text).digest('hex');

/**
 * A folder that holds one state. Each write makes the next numbered file, if nobody has yet, and then removes the older
 * ones. So of two writers that have read the same state, only one can replace it.
 */
export class CheckpointFolder<State extends { readonly id: string }> {
  readonly name: string;

  constructor(private readonly location: Location) {
    this.name = location.fileSystem.display(location.path);
  }

  /** Undefined if no query has used the folder. */
  async read(): Promise<StoredState<State> | undefined> {
    const { fileSystem, path } = this.location;
    if ((await fileSystem.status(path))?.isDirectory === false) throw this.#foreign('is a file, and not a folder');
    for (let looks = 1; ; looks++) {
      const entries = await fileSystem.list(path);
      const has = (name: string): boolean => entries.some((entry) => nameOf(entry.path) === name);
      const marker = has(MARKER) ? await this.#readFile(childOf(path, MARKER)) : undefined;
      const newest = entries.filter((entry) => sequenceOf(entry) >= 0).sort((a, b) => sequenceOf(b) - sequenceOf(a))[0];
      if (!newest && has('metadata') && ['offsets', 'commits', 'sources'].some(has))
        throw this.#foreign("is a checkpoint of Spark's own, which has another format");
      if (!newest && !marker) return undefined;
      const state = newest && (await this.#readFile(newest.path));
      if (state && marker && state.id !== marker.id) throw this.#damaged('it holds the files of two queries');
      if (state) return { state, sequence: sequenceOf(newest), modifiedMillis: newest.modifiedMillis };
      if (looks === LOOKS) throw this.#damaged('its _state file is missing');
    }
  }

  /** False if another writer has gone on from the same state. */
  async write(sequence: number, state: State): Promise<boolean> {
    const { fileSystem, path } = this.location;
    if (!(await this.#create(stateName(sequence), state))) return false;
    const entries = await fileSystem.list(path);
    // The name may have been free only because the others are further on.
    if (entries.some((entry) => sequenceOf(entry) > sequence)) return false;
    if (!entries.some((entry) => nameOf(entry.path) === MARKER)) await this.#create(MARKER, { id: state.id });
    for (const entry of entries) {
      const isOlder = sequenceOf(entry) >= 0 && sequenceOf(entry) < sequence;
      const draft = DRAFT_NAME.exec(nameOf(entry.path));
      if (isOlder || (draft && Number(draft[1] ?? 0) < sequence)) await removeFile({ fileSystem, path: entry.path });
    }
    return true;
  }

  async #create(name: string, content: object): Promise<boolean> {
    const [json, localPath] = [`${JSON.stringify(content)}\n`, temporaryPath()];
    try {
      await writeFile(localPath, `firesteel-checkpoint v${VERSION} ${digest(json)}\n${json}`).catch((error) => {
        throw localFileError(`write the checkpoint ${this.name}`, error);
      });
      return await createFile({ ...this.location, path: childOf(this.location.path, name) }, localPath);
    } finally {
      await rm(localPath, { force: true });
    }
  }

  /** Undefined if it has been removed since the listing. */
  async #readFile(path: string): Promise<State | undefined> {
    const { fileSystem } = this.location;
    const bytes = await readBytes({ fileSystem, path }).catch(async (error) => {
      if (await fileSystem.status(path)) throw error;
    });
    if (!bytes) return undefined;
    const text = asBuffer(bytes).toString();
    const [header, version, checksum] = HEADER.exec(text) ?? [];
    if (header === undefined) throw this.#damaged(`${nameOf(path)} does not start with its version`);
    if (Number(version) !== VERSION) {
      const detail = `The checkpoint ${this.name} has version ${version}, and this Firesteel reads version ${VERSION}.`;
      throw new SparkError('UNKNOWN_CHECKPOINT_VERSION', detail, { hint: 'Use the newer Firesteel that wrote it.' });
    }
    const json = text.slice(header.length);
    if (digest(json) !== checksum) throw this.#damaged(`${nameOf(path)} does not match its checksum`);
    return JSON.parse(json);
  }

  #damaged(reason: string): SparkError {
    return new SparkError('STREAM_CHECKPOINT_DAMAGED', `The checkpoint ${this.name} is damaged: ${reason}.`, {
      hint: 'Restore the folder. With a new one, the query reads its source from the start, so empty the sink first.',
    });
  }

  #foreign(reason: string): SparkError {
    return new SparkError('STREAM_CHECKPOINT_MISMATCH', `${this.name} ${reason}.`, {
      hint: 'Give the query a folder of its own.',
    });
  }
}
