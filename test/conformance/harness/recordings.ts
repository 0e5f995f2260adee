import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { type Case, titleOf } from './cases.ts';
import type { Outcome } from './outcomes.ts';

export type Recording = Outcome & { readonly case: string; readonly with?: string; readonly source?: string };

const fileOf = (topic: string): URL => new URL(`../recordings/${topic}.jsonl`, import.meta.url);

/** Looks up what real Spark answered. */
export function readRecordings(topic: string): (wanted: Case) => Recording | undefined {
  const text = existsSync(fileOf(topic)) ? readFileSync(fileOf(topic), 'utf8') : '';
  const recordings: Recording[] = text.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
  const byTitle = new Map(recordings.map((recording) => [titleOf(recording.case, recording.with), recording]));
  return ({ name, setting }) => byTitle.get(titleOf(name, setting.label));
}

export function recordingOf({ name, setting, source }: Case, outcome: Outcome): Recording {
  return { case: name, with: setting.label || undefined, source, ...outcome };
}

export function writeRecordings(topic: string, recordings: readonly Recording[]): void {
  writeFileSync(fileOf(topic), recordings.map((recording) => `${JSON.stringify(recording)}\n`).join(''));
}
