// One pass over a CSV file, in which a judge hears each column, and faults of quoting are counted.
import type { InputFile } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { columnNames } from '../../records/csv/inference.ts';
import { type CsvOptions, csvOptions } from '../../records/csv/options.ts';
import { CsvTokenizer } from '../../records/csv/tokenizer.ts';
import { ColumnJudge, type Reading } from '../../records/lossless/judge.ts';
import { untilSkipped } from '../../storage/skipping.ts';
import type { DataType } from '../../types/data-types.ts';
import { wholeFile } from '../text/chunks.ts';
import { areRegular } from '../text/line-check.ts';
import { textLayout } from '../text/read.ts';
import { openSplit, placedError, type RecordBlock } from '../text/records.ts';
import { csvBlocks, repeats } from './records.ts';
import { csvLineForm, lineEndOf, regularChunkTest } from './regular.ts';

/** Where all types are given, so many rows show the spelling: of a file whose start is regular, and of any other. */
const [FEW_ROWS, SAMPLE_ROWS] = [50, 5000];

/** A column of the file, with the type that the user gave it. */
export interface SurveyedColumn {
  readonly name: string;
  readonly wanted: DataType | undefined;
}

export interface SurveyRequest {
  readonly file: InputFile;
  readonly job: Job;
  /** Whether the types are all given, so that only the spelling is in question. */
  readonly hasSchema: boolean;
  readonly detects: boolean;
  columnsOf(names: readonly string[], csv: CsvOptions): readonly SurveyedColumn[];
}

export class Survey {
  readonly csv: CsvOptions;
  /** From the header, or `_c0` and so on. Empty if there is no record. */
  names: readonly string[] = [];
  /** The most fields in a record. */
  maxWidth = 0;
  /** The line of the first value that lies beyond the header's last name. */
  firstExtraLine: number | undefined;
  repeatsHeader = false;
  hasBadBytes = false;
  /** It grows with records that are oddly quoted or too short. */
  faults = 0;
  /** What the oddly quoted records hint at. */
  readonly hints = { otherEscape: false, lineBreaks: false, hasCrLf: false };

  readonly #tokenizer: CsvTokenizer;
  readonly #judges: ColumnJudge[] = [];
  #header: Buffer | undefined;
  #rows = 0;
  #enoughRows = Number.POSITIVE_INFINITY;

  constructor(
    private readonly request: SurveyRequest,
    readonly options: Options,
  ) {
    this.csv = csvOptions(options, request.job.settings, 'read');
    this.#tokenizer = new CsvTokenizer(this.csv);
  }

  async run(): Promise<this> {
    const { file, job } = this.request;
    const opened = await openSplit(wholeFile(file), textLayout(this.options), this.options, job);
    // The read itself tells the user of such bytes.
    const split = { ...opened, findings: { add: (): void => this.#meetBadBytes() } };
    const blocks = csvBlocks(split, this.csv, (chunk) => this.#passesOver(chunk));
    for await (const block of untilSkipped(blocks, this.options, job)) {
      job.signal.throwIfAborted();
      let record = 0;
      try {
        if (this.names.length === 0) record = this.#start(block);
        this.#tokenizer.text.view(block.bytes);
        for (; record < block.length; record++) {
          this.#add(block, record);
          if (++this.#rows % this.#enoughRows === 0 && !this.#isInDoubt()) return this;
        }
      } catch (error) {
        throw await placedError(error, split, block.lines[record]!);
      }
    }
    return this;
  }

  /** One for each field that has a name or a value. */
  readings(): Reading[] {
    const marks = this.#judges.map((judge) => judge.decimalMark);
    const expectsComma = marks.includes(',') || (this.csv.separator === ';' && !marks.includes('.'));
    return this.#judges.map((judge) => judge.reading(expectsComma));
  }

  #meetBadBytes(): void {
    this.hasBadBytes = true;
  }

  #isInDoubt(): boolean {
    return this.readings().some(({ finding }) => finding.kind === 'ambiguous');
  }

  #addJudge({ name, wanted }: SurveyedColumn): void {
    this.#judges.push(new ColumnJudge(name, (line) => `line ${line} of ${this.request.file.name}`, this.csv, wanted));
  }

  /** Takes the names, and gives the first record that is a row. */
  #start(block: RecordBlock): number {
    const { csv, request } = this;
    this.names = columnNames(this.#tokenizer.split(block.text(0)), csv);
    this.maxWidth = this.names.length;
    const columns = request.columnsOf(this.names, csv);
    for (const column of columns) this.#addJudge(column);
    const mayRepeat = csv.header && request.detects && this.maxWidth > 1 && !this.options.has('skipRepeatedHeaders');
    if (mayRepeat) this.#header = Buffer.from(block.text(0));
    const first = Number(csv.header);
    if (request.hasSchema) {
      const isRegular = regularChunkTest(
        columns.map(({ wanted }) => wanted!),
        csv,
      );
      this.#enoughRows = isRegular(block.bytes.subarray(block.starts[first])) ? FEW_ROWS : SAMPLE_ROWS;
    }
    return first;
  }

  #add(block: RecordBlock, record: number): void {
    if (this.#header && repeats(this.#header, block, record)) {
      this.repeatsHeader = true;
      return;
    }
    const tokenizer = this.#tokenizer;
    const line = block.lines[record]!;
    tokenizer.read(block.starts[record]!, block.ends[record]!);
    const { count, fields } = tokenizer;
    if (tokenizer.oddity) this.#meetOddity(block, record);
    if (count < this.names.length) this.faults++;
    this.maxWidth = Math.max(this.maxWidth, count);
    for (let column = 0; column < count; column++) {
      if (this.#judges[column]?.isSettled) continue;
      const text = tokenizer.textOf(fields[column]!);
      if (!text || text === this.csv.nullValue) continue;
      if (column >= this.#judges.length && !this.#widens(column, line)) return;
      this.#judges[column]!.add(text, line);
    }
  }

  /** A value beyond the last name gets a column, unless the user has said what becomes of such rows. */
  #widens(column: number, line: number): boolean {
    if (this.request.hasSchema || this.csv.mode !== 'PERMISSIVE') return false;
    this.firstExtraLine ??= line;
    while (this.#judges.length <= column) this.#addJudge({ name: `_c${this.#judges.length}`, wanted: undefined });
    return true;
  }

  #meetOddity(block: RecordBlock, record: number): void {
    const { hints, csv } = this;
    const text = block.text(record);
    // A quote that is never closed swallows the rows after it.
    this.faults += 2 * text.split('\n').length;
    hints.otherEscape ||=
      text.includes(`\\${csv.quote}`) || (csv.escape !== csv.quote && text.includes(csv.quote!.repeat(2)));
    hints.lineBreaks ||= this.#tokenizer.oddity === 'openQuote';
    hints.hasCrLf ||= lineEndOf(block.bytes) === '\r\n';
  }

  /** Lines whose every field is like those before it can change nothing. */
  #passesOver(chunk: Buffer): boolean {
    this.request.job.signal.throwIfAborted();
    if (this.names.length === 0 || this.request.hasSchema) return false;
    const forms = Array.from({ length: this.maxWidth }, (_, column) => {
      const judge = this.#judges[column];
      return judge?.isSettled ? {} : { pattern: judge ? judge.usualPattern() : '(?!)' };
    });
    if (forms.some((form) => 'pattern' in form && form.pattern === undefined)) return false;
    const form = csvLineForm(forms, this.csv, lineEndOf(chunk));
    return form !== undefined && !(this.#header && chunk.includes(this.#header)) && areRegular(chunk, form);
  }
}
