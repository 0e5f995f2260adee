import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { temporaryPath } from '../types/temporary.ts';

let spooled: Promise<string> | undefined;

/** The path of a file that holds all of standard input. A pipe can be read once, and a job may read its input twice. */
export function standardInputFile(): Promise<string> {
  spooled ??= (async () => {
    const path = temporaryPath('-stdin');
    await pipeline(process.stdin, createWriteStream(path));
    return path;
  })();
  return spooled;
}
