import type { FileSplit } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import { lineChunks, splitLines, type TextLayout } from './chunks.ts';

interface Finding {
  count: number;
  readonly split: FileSplit;
  readonly layout: TextLayout;
  readonly line: number;
  readonly detail: string | undefined;
}

/** By table, then by what happened, then by split: a split that a query reads twice counts once. */
type Findings = Map<string, Map<string, Finding>>;
const findingsByJob = new WeakMap<Job, Map<object, Findings>>();

/** `file:line`, for a line counted from the start of an aligned split. */
export async function placeOf({ file, range }: FileSplit, layout: TextLayout, line: number): Promise<string> {
  let before = 0;
  for await (const chunk of lineChunks({ file, range: { start: 0, end: range.start } }, layout)) {
    before += splitLines(chunk.toString(), layout).length;
  }
  return `line ${before + line} of ${file.name}`;
}

async function announce(findings: Findings, job: Job): Promise<void> {
  for (const [what, bySplit] of findings) {
    const all = [...bySplit.values()];
    const count = all.reduce((sum, finding) => sum + finding.count, 0);
    const { split, layout, line, detail } = all.reduce((first, next) =>
      (next.split.file.name.localeCompare(first.split.file.name) || next.split.range.start - first.split.range.start) <
      0
        ? next
        : first,
    );
    // The file may be gone by now, if the query overwrote it.
    const place = await placeOf(split, layout, line).catch(() => split.file.name);
    const said = `${count} ${what.replace('%', count === 1 ? 'row' : 'rows')}`;
    job.notice(`${said}; ${count === 1 ? 'it' : 'the first'} is at ${place}${detail ? `: ${detail}` : ''}.`);
  }
}

/** Counts the rows of a split that something happened to, and tells the user when the action ends. */
export class SplitFindings {
  readonly #own = new Map<string, Finding>();

  constructor(
    private readonly table: object,
    private readonly split: FileSplit,
    private readonly layout: TextLayout,
    private readonly job: Job,
  ) {}

  /** `what` follows the number, and has a `%` for "row" or "rows". */
  add(what: string, line: number, detail?: string, count = 1): void {
    const known = this.#own.get(what);
    if (known) {
      known.count += count;
      return;
    }
    const finding = { count, split: this.split, layout: this.layout, line, detail };
    this.#own.set(what, finding);
    const findings = this.#tableFindings();
    const key = `${this.split.range.start} ${this.split.file.name}`;
    findings.set(what, (findings.get(what) ?? new Map()).set(key, finding));
  }

  #tableFindings(): Findings {
    const { job, table } = this;
    const tables = findingsByJob.get(job) ?? new Map<object, Findings>();
    findingsByJob.set(job, tables);
    if (!tables.has(table)) {
      const findings: Findings = new Map();
      tables.set(table, findings);
      job.defer(() => (job.signal.aborted ? undefined : announce(findings, job)));
    }
    return tables.get(table)!;
  }
}
