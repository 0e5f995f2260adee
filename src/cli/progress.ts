import { ERASE_LINE } from '../core/terminal.ts';
import type { Progress } from '../index.ts';

const REDRAW_MILLIS = 100;
/** Work that ends sooner than this shows nothing. */
const QUIET_MILLIS = 300;
const BAR_WIDTH = 20;

export const countText = (value: number): string => Math.round(value).toLocaleString('en-US');
const duration = (seconds: number): string =>
  seconds < 100 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;

function progressText(label: string, { fraction, rows }: Progress, seconds: number): string {
  const filled = Math.round(Math.min(fraction ?? 0, 1) * BAR_WIDTH);
  return [
    label,
    fraction !== undefined &&
      `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '.')}] ${Math.floor(Math.min(fraction, 1) * 100)}%`,
    rows !== undefined && `${countText(rows)} rows, ${countText(rows / seconds)} a second`,
    fraction ? `${duration((seconds * Math.max(1 - fraction, 0)) / fraction)} left` : duration(seconds),
  ]
    .filter(Boolean)
    .join('  ');
}

/** One line on a terminal that is drawn over and over. */
export class ProgressLine {
  private isDrawn = false;
  private progress: Progress = {};
  private readonly startedAt = performance.now();
  private readonly timer = setInterval(() => this.draw(), REDRAW_MILLIS).unref();

  constructor(
    private readonly terminal: NodeJS.WriteStream,
    private readonly label: string,
    private readonly totalRows: number | undefined,
  ) {}

  readonly update = (progress: Progress): void => {
    const { rows } = progress;
    // A count of rows says more than a single query's share.
    if (rows === undefined && this.progress.rows !== undefined) return;
    this.progress = rows !== undefined && this.totalRows ? { rows, fraction: rows / this.totalRows } : progress;
  };

  /** Makes room for other output. The line comes back at its next turn. */
  clear(): void {
    if (this.isDrawn) this.terminal.write(ERASE_LINE);
    this.isDrawn = false;
  }

  end(): void {
    clearInterval(this.timer);
    this.clear();
  }

  private draw(): void {
    const millis = performance.now() - this.startedAt;
    if (millis < QUIET_MILLIS) return;
    this.terminal.write(
      `\r${progressText(this.label, this.progress, millis / 1000).slice(0, (this.terminal.columns || 80) - 1)}\x1b[K`,
    );
    this.isDrawn = true;
  }
}
