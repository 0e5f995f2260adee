import { closeSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { localFileError } from '../../connector/file-errors.ts';
import { excerpt } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import { TextRuns } from './text.ts';
import type { XmlHandler } from './xml.ts';

const PAGE_STRINGS = 64;
/** About what V8 needs for a string besides its characters. */
const STRING_OVERHEAD = 32;

const weightOf = (bytes: number): number => bytes + PAGE_STRINGS * STRING_OVERHEAD;

/**
 * The texts that cells refer to by number. The first pages of them stay in memory, up to a budget, and the rest go to
 * a temporary file. Sheets use texts mostly in this order, so a small cache of those pages serves well.
 */
export class SharedStrings implements XmlHandler {
  readonly #runs = new TextRuns();
  readonly #budget: number;
  #filling: string[] = [];
  readonly #held: string[][] = [];
  #heldBytes = 0;
  #file: { readonly path: string; readonly descriptor: number } | undefined;
  /** Where the pages start in the file, and where the last one ends. */
  readonly #offsets = [0];
  readonly #cache = new Map<number, string[]>();
  #cachedBytes = 0;

  constructor(private readonly job: Job) {
    this.#budget = job.settings.conf.bytes('firesteel.excel.sharedStringBytes', 16 << 20);
  }

  open(name: string): void {
    this.#runs.open(name);
  }

  text(piece: string): void {
    this.#runs.text(piece);
  }

  close(name: string): void {
    this.#runs.close(name);
    if (name === 'si' && this.#filling.push(this.#runs.take()) === PAGE_STRINGS) this.#endPage();
  }

  get(written: string): string {
    const index = Number(written);
    const text = this.#page(Math.floor(index / PAGE_STRINGS))?.[index % PAGE_STRINGS];
    if (text === undefined) throw new Error(`there is no shared string '${excerpt(written, 20)}'`);
    return text;
  }

  dispose(): void {
    if (!this.#file) return;
    closeSync(this.#file.descriptor);
    rmSync(this.#file.path, { force: true });
    this.#file = undefined;
  }

  #endPage(): void {
    const json = JSON.stringify(this.#filling);
    this.#filling = [];
    this.#heldBytes += weightOf(json.length);
    // These are copies, since a slice of the XML would keep its whole chunk alive.
    if (this.#heldBytes <= this.#budget) this.#held.push(JSON.parse(json));
    else this.#spill(Buffer.from(json));
  }

  #spill(page: Buffer): void {
    try {
      const path = this.#file?.path ?? this.job.temporaryPath();
      this.#file ??= { path, descriptor: openSync(path, 'w+') };
      writeFileSync(this.#file.descriptor, page);
    } catch (error) {
      throw localFileError("keep a workbook's texts in a temporary file", error);
    }
    this.#offsets.push(this.#offsets.at(-1)! + page.length);
  }

  #page(number: number): readonly string[] | undefined {
    if (number < this.#held.length) return this.#held[number];
    const [spilled, count] = [number - this.#held.length, this.#offsets.length - 1];
    if (spilled < count) return this.#cache.get(spilled) ?? this.#load(spilled);
    return spilled === count ? this.#filling : undefined;
  }

  #load(spilled: number): string[] {
    const start = this.#offsets[spilled]!;
    const bytes = Buffer.allocUnsafe(this.#offsets[spilled + 1]! - start);
    const page = JSON.parse(bytes.toString('utf8', 0, readSync(this.#file!.descriptor, bytes, 0, bytes.length, start)));
    this.#cachedBytes += weightOf(bytes.length);
    if (this.#cachedBytes > this.#budget / 4) {
      this.#cache.clear();
      this.#cachedBytes = weightOf(bytes.length);
    }
    this.#cache.set(spilled, page);
    return page;
  }
}
