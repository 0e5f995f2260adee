import { tokenize } from './lexer.ts';

export interface ScriptStatement {
  readonly text: string;
  /** The one that it starts on, from 1. */
  readonly line: number;
}

/** The statements of a file. A semicolon ends one, unless it is in a string, a name or a comment. */
export function* statementsOf(script: string): Generator<ScriptStatement> {
  let [line, counted] = [1, 0];
  let first: number | undefined;
  let isBlock = false;
  for (const { kind, key, start } of tokenize(script)) {
    if (kind !== 'end' && (key !== ';' || isBlock)) {
      // The statements of a BEGIN block must not run by themselves, so it takes the rest of the file.
      isBlock ||= key === 'BEGIN' && /^(\w+\s*:\s*)?$/.test(script.slice(first ?? start, start));
      first ??= start;
    } else if (first !== undefined) {
      line += script.slice(counted, first).split('\n').length - 1;
      yield { text: script.slice(first, start), line };
      [counted, first] = [first, undefined];
    }
  }
}
