import { createInterface, type Interface } from 'node:readline';
import type { Completer } from './completion.ts';
import { continues, isUnfinished } from './entries.ts';
import { HISTORY_SIZE, readHistory, remember } from './history.ts';

const PROMPT = 'firesteel> ';
const CONTINUATION = '       ... ';

/** The entries that are typed, pasted or piped, one at a time. Lines that come while one runs wait their turn. */
export class Input {
  private readonly lines: Interface;
  private readonly waiting: string[] = [];
  private entry: string[] = [];
  private isClosed = false;
  private wake = (): void => {};

  constructor(
    private readonly isTerminal: boolean,
    completer: Completer,
    onInterrupt: () => void,
  ) {
    this.lines = createInterface({
      input: process.stdin,
      output: isTerminal ? process.stdout : undefined,
      terminal: isTerminal,
      crlfDelay: Number.POSITIVE_INFINITY,
      history: isTerminal ? readHistory() : [],
      historySize: HISTORY_SIZE,
      completer: (line: string, done: (error: null, result: [string[], string]) => void) =>
        void completer.complete([...this.entry, line].join('\n')).then((result) => done(null, result)),
    });
    this.lines.on('SIGINT', onInterrupt);
    this.lines.on('line', (line) => {
      if (isTerminal) remember(line);
      this.waiting.push(line);
      this.wake();
    });
    this.lines.on('close', () => {
      this.isClosed = true;
      this.wake();
    });
  }

  /** The next whole entry, or undefined at the end of the input. */
  async next(): Promise<string | undefined> {
    for (;;) {
      while (this.waiting.length === 0 && !this.isClosed) {
        this.prompt();
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
      }
      const line = this.waiting.shift();
      if (line !== undefined) this.entry.push(line);
      if (this.entry.length === 0) return undefined;
      const text = this.entry.join('\n');
      if (line !== undefined && (continues(text, this.waiting[0] ?? '') || isUnfinished(text))) continue;
      this.entry = [];
      return text;
    }
  }

  /** Forgets all that was typed and has not run. Says whether there was any. */
  discard(): boolean {
    const hadText = this.lines.line !== '' || this.entry.length > 0;
    this.entry = [];
    this.waiting.length = 0;
    this.lines.write('', { ctrl: true, name: 'e' });
    this.lines.write('', { ctrl: true, name: 'u' });
    return hadText;
  }

  prompt(): void {
    if (!this.isTerminal) return;
    this.lines.setPrompt(this.entry.length > 0 ? CONTINUATION : PROMPT);
    this.lines.prompt(true);
  }

  close(): void {
    this.lines.close();
  }
}
