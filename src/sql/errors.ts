import { AnalysisError } from '../core/errors.ts';

const EXCERPT_RADIUS = 60;

/** SQL text that cannot be read. The message shows the line, with a pointer at the place. */
export class ParseError extends AnalysisError {
  override readonly name: string = 'ParseError';
  /** From 1. */
  readonly line: number;
  /** From 1. */
  readonly column: number;

  constructor(errorClass: string, detail: string, text: string, offset: number, hint?: string) {
    const lines = text.slice(0, offset).split('\n');
    const before = lines.at(-1)!;
    const after = /^[^\r\n]*/.exec(text.slice(offset, offset + EXCERPT_RADIUS))![0];
    const shown = (before.length > EXCERPT_RADIUS ? `...${before.slice(-EXCERPT_RADIUS)}` : before).replace(/\s/g, ' ');
    const place = `line ${lines.length}, column ${before.length + 1}`;
    super(errorClass, `${detail} (${place})\n${shown}${after}\n${' '.repeat(shown.length)}^`, { hint });
    this.line = lines.length;
    this.column = before.length + 1;
  }
}
