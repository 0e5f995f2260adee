import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { SECRET_WORD } from '../../core/secrets.ts';

export const HISTORY_SIZE = 1000;
const LOGIN_IN_ADDRESS = /:[^\s/][^\s]*@[\w[]/;

const path = (): string => process.env.FIRESTEEL_HISTORY ?? join(homedir(), '.firesteel_history');

/** The lines of earlier sessions, newest first. A file that cannot be used only means that there is no history. */
export function readHistory(): string[] {
  try {
    const lines = readFileSync(path(), 'utf8').split('\n').filter(Boolean);
    const kept = lines.slice(-HISTORY_SIZE);
    if (lines.length > 2 * HISTORY_SIZE) writeFileSync(path(), `${kept.join('\n')}\n`);
    return kept.reverse();
  } catch {
    return [];
  }
}

export function remember(line: string): void {
  if (line === '' || line.startsWith(' ') || SECRET_WORD.test(line) || LOGIN_IN_ADDRESS.test(line)) return;
  try {
    appendFileSync(path(), `${line}\n`, { mode: 0o600 });
  } catch {
    // As in readHistory.
  }
}
