import { createHash } from 'node:crypto';

const DAY_MILLIS = 86_400_000;
/** A file that comes back within this time, as when a disk is mounted again, is not read twice. */
const DAYS_REMEMBERED = 7;
/** In base64: 72 bits of a name's hash, and 24 of the hash of its size and time. */
const [KEY_LENGTH, STAMP_LENGTH] = [12, 4];

const hashOf = (text: string, length: number): string =>
  createHash('sha256').update(text).digest('base64url').slice(0, length);

export interface FileVersion {
  /** Relative to the stream's folder. */
  readonly name: string;
  readonly size: number;
  readonly modifiedMillis: number;
}

/** A stored format. Each text is a series of entries, a key and then a stamp. */
export interface StoredFiles {
  readonly present: string;
  /** By the day, since 1970, on which they were first missed. */
  readonly gone: Readonly<Record<string, string>>;
}

const stampOf = ({ size, modifiedMillis }: FileVersion): string =>
  hashOf(`${size} ${Math.floor(modifiedMillis / 1000)}`, STAMP_LENGTH);

/**
 * The files that a stream has taken, in 16 bytes each, for as long as they are in its folder. A time of the newest file
 * would take less, but would lose each file that arrives late with an old time, as copies and unpacked files do.
 */
export class SeenFiles {
  readonly #entries = new Map<string, { stamp: string; goneSince?: number | undefined }>();
  #stored: StoredFiles;

  constructor(stored: StoredFiles = { present: '', gone: {} }) {
    this.#stored = stored;
    for (const [day, text] of [[undefined, stored.present] as const, ...Object.entries(stored.gone)])
      for (let at = 0; at < text.length; at += KEY_LENGTH + STAMP_LENGTH) {
        const stamp = text.slice(at + KEY_LENGTH, at + KEY_LENGTH + STAMP_LENGTH);
        this.#entries.set(text.slice(at, at + KEY_LENGTH), { stamp, goneSince: day ? Number(day) : undefined });
      }
  }

  get stored(): StoredFiles {
    return this.#stored;
  }

  stateOf(file: FileVersion): 'new' | 'seen' | 'changed' {
    const entry = this.#entries.get(hashOf(file.name, KEY_LENGTH));
    if (!entry) return 'new';
    return entry.stamp === stampOf(file) ? 'seen' : 'changed';
  }

  add(files: readonly FileVersion[]): void {
    let { present } = this.#stored;
    for (const file of files) {
      const [key, stamp] = [hashOf(file.name, KEY_LENGTH), stampOf(file)];
      this.#entries.set(key, { stamp });
      present += key + stamp;
    }
    this.#stored = { ...this.#stored, present };
  }

  /** Takes all that is in the folder, and forgets the files that have long been gone from it. */
  keepOnly(listed: readonly FileVersion[], nowMillis: number): void {
    const today = Math.floor(nowMillis / DAY_MILLIS);
    const keys = new Set(listed.map(({ name }) => hashOf(name, KEY_LENGTH)));
    const stored = { present: '', gone: {} as Record<string, string> };
    for (const [key, entry] of this.#entries) {
      entry.goneSince = keys.has(key) ? undefined : (entry.goneSince ?? today);
      if (entry.goneSince === undefined) stored.present += key + entry.stamp;
      else if (today - entry.goneSince > DAYS_REMEMBERED) this.#entries.delete(key);
      else stored.gone[entry.goneSince] = (stored.gone[entry.goneSince] ?? '') + key + entry.stamp;
    }
    this.#stored = stored;
  }
}
