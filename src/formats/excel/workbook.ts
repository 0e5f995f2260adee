import { posix } from 'node:path';
import type { InputFile } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import { parseRange, type Range } from './address.ts';
import { Archive } from './archive.ts';
import { builtInPattern, type NumberFormat, numberFormat } from './number-formats.ts';
import { notAWorkbook, refuseUnlessZip } from './other-formats.ts';
import { SharedStrings } from './shared-strings.ts';
import { unescaped } from './text.ts';
import type { Attributes } from './xml.ts';

/** For the parts that are held in memory: all but the sheets and the shared strings. */
const MAX_SMALL_PART_BYTES = 64 << 20;
/** An empty sheet takes a few hundred bytes. */
const MAX_EMPTY_SHEET_BYTES = 32 << 10;

export interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly isHidden: boolean;
}

interface Relationship {
  readonly id: string | undefined;
  /** The last word of its type, which is the same in the strict form of the standard. */
  readonly type: string;
  readonly part: string;
}

const isTrue = (text: string | undefined): boolean => text === '1' || text === 'true';

type Visit = (name: string, attributes: Attributes, parent: string | undefined) => void;

async function eachElement(archive: Archive, part: string, visit: Visit): Promise<void> {
  const open: string[] = [];
  const handler = {
    open(name: string, attributes: Attributes): void {
      visit(name, attributes, open.at(-1));
      open.push(name);
    },
    close: (): void => void open.pop(),
  };
  for await (const _ of archive.scan(part, handler, MAX_SMALL_PART_BYTES));
}

/** The parts that a part refers to. The empty name stands for the whole package. */
async function relationshipsOf(archive: Archive, part: string): Promise<Relationship[]> {
  const folder = posix.dirname(part);
  const list = posix.join(folder, '_rels', `${posix.basename(part)}.rels`);
  const found: Relationship[] = [];
  if (archive.sizeOf(list) === undefined) return found;
  await eachElement(archive, list, (name, attributes) => {
    const target = attributes.get('Target')?.replaceAll('\\', '/');
    if (name !== 'Relationship' || target === undefined) return;
    const type = posix.basename(attributes.get('Type') ?? '');
    found.push({ id: attributes.get('Id'), type, part: posix.resolve('/', folder, target).slice(1) });
  });
  return found;
}

/** The pattern of each style that a cell can have. */
async function stylePatterns(archive: Archive, part: string): Promise<string[]> {
  const defined = new Map<number, string>();
  const ids: number[] = [];
  await eachElement(archive, part, (name, attributes, parent) => {
    const id = (): number => Number(attributes.get('numFmtId') ?? 0);
    if (name === 'numFmt' && parent === 'numFmts') defined.set(id(), attributes.get('formatCode') ?? '');
    if (name === 'xf' && parent === 'cellXfs') ids.push(id());
  });
  return ids.map((id) => defined.get(id) ?? builtInPattern(id));
}

/** What the sheets of a workbook have in common. */
export class Workbook {
  /** Those with cells. Charts and macros have sheets too. */
  readonly sheets: Sheet[] = [];
  /** Whether its writer left it to Excel to work out the formulas. */
  awaitsCalculation = false;
  readonly strings: SharedStrings;
  #is1904 = false;
  #patterns: readonly string[] = [];
  readonly #formats: NumberFormat[] = [];

  private constructor(
    readonly archive: Archive,
    job: Job,
  ) {
    this.strings = new SharedStrings(job);
  }

  /** The caller disposes of its `strings`. */
  static async open(file: InputFile, job: Job): Promise<Workbook> {
    await refuseUnlessZip(file);
    const workbook = new Workbook(await Archive.open(file), job);
    await workbook.#load(job.signal).catch((error) => {
      workbook.strings.dispose();
      throw error;
    });
    return workbook;
  }

  async #load(signal: AbortSignal): Promise<void> {
    const { archive } = this;
    const root = await relationshipsOf(archive, '');
    const main = root.find(({ type }) => type === 'officeDocument')?.part ?? 'xl/workbook.xml';
    if (archive.sizeOf(main) === undefined || main.endsWith('.bin')) throw notAWorkbook(archive);
    const related = await relationshipsOf(archive, main);
    await this.#readSheets(main, related);
    const partOf = (wanted: string): string | undefined =>
      [related.find(({ type }) => type === wanted)?.part, `xl/${wanted}.xml`].find(
        (part) => part && archive.sizeOf(part),
      );
    const [styles, strings] = [partOf('styles'), partOf('sharedStrings')];
    if (styles) this.#patterns = await stylePatterns(archive, styles);
    if (strings) for await (const _ of archive.scan(strings, this.strings)) signal.throwIfAborted();
  }

  async #readSheets(main: string, related: readonly Relationship[]): Promise<void> {
    const byId = new Map(related.map((relationship) => [relationship.id, relationship]));
    await eachElement(this.archive, main, (element, attributes, parent) => {
      if (parent === undefined && element !== 'workbook') throw notAWorkbook(this.archive);
      if (element === 'workbookPr' && parent === 'workbook') this.#is1904 = isTrue(attributes.get('date1904'));
      if (element === 'calcPr') this.awaitsCalculation = isTrue(attributes.get('fullCalcOnLoad'));
      if (element !== 'sheet' || parent !== 'sheets') return;
      const [name, id] = [unescaped(attributes.get('name') ?? ''), attributes.get('id')];
      const isHidden = (attributes.get('state') ?? 'visible') !== 'visible';
      // Old macro modules are listed as sheets with no part.
      if (!id) return;
      const relationship = byId.get(id);
      if (!relationship) throw new Error(`the sheet '${name}' has no part`);
      if (relationship.type === 'worksheet') this.sheets.push({ name, part: relationship.part, isHidden });
    });
  }

  /** The format of the numbers in cells of a style. */
  formatOf(style: number): NumberFormat {
    let format = this.#formats[style];
    if (format) return format;
    const pattern = this.#patterns[style];
    // Without its style, a date would pass for a number.
    if (pattern === undefined && style !== 0) throw new Error(`there is no style ${style}`);
    format = numberFormat(pattern ?? 'General', this.#is1904);
    this.#formats[style] = format;
    return format;
  }

  /** False only for a sheet that is certainly empty. */
  async mayHaveCells({ part }: Sheet): Promise<boolean> {
    if ((this.archive.sizeOf(part) ?? 0) > MAX_EMPTY_SHEET_BYTES) return true;
    let isFilled = false;
    const visit: Visit = (_name, _attributes, parent) => {
      isFilled ||= parent === 'c';
    };
    return eachElement(this.archive, part, visit).then(
      () => isFilled,
      () => true,
    );
  }

  /** The ranges that were made tables in Excel. */
  async tables(): Promise<{ name: string; sheet: Sheet; range: Range }[]> {
    const found: { name: string; sheet: Sheet; range: Range }[] = [];
    for (const sheet of this.sheets) {
      for (const { type, part } of await relationshipsOf(this.archive, sheet.part)) {
        if (type !== 'table') continue;
        await eachElement(this.archive, part, (_, attributes, parent) => {
          const range = parent === undefined && parseRange(attributes.get('ref') ?? '');
          if (range) found.push({ name: attributes.get('displayName') ?? attributes.get('name') ?? '', sheet, range });
        });
      }
    }
    return found;
  }
}
