// The process of a submitted application: node submit-runner.js MODULE CLASS [ARGS...], where CLASS may be empty.
import { realpathSync } from 'node:fs';
import { register } from 'node:module';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import '../index.ts';
import { hasStartedWork, submittedConf } from '../api/submitted.ts';
import { messageOf } from '../core/errors.ts';
import { type Exports, impliedEntry, namedEntry } from './entry-point.ts';

const [file = '', mainClass = '', ...args] = process.argv.slice(2);

/** The innermost line of the application's own code that the error came through. */
function placeOf(error: unknown): string {
  const ownFolder = new URL('.', import.meta.url).href;
  const frames = error instanceof Error ? (error.stack?.match(/^ {4}at .*/gm) ?? []) : [];
  const frame = frames.find(
    (line) => /:\d+:\d+\)?$/.test(line) && !line.includes(ownFolder) && !/node:|node_modules/.test(line),
  );
  return frame ? `\n${frame}` : '';
}

function fail(error: unknown): void {
  const isDebugging = submittedConf().boolean('firesteel.debug', false);
  const text = isDebugging ? inspect(error) : `${messageOf(error)}${placeOf(error)}`;
  process.stderr.write(`firesteel: ${basename(file)} failed: ${text}\n`, () => process.exit(process.exitCode || 1));
}

async function main(): Promise<void> {
  register('./submit-hooks.js', import.meta.url);
  const path = realpathSync(file);
  // With no class, the module is the main script, and may test for that.
  process.argv.splice(1, Number.POSITIVE_INFINITY, mainClass ? process.argv[1]! : path, ...args);
  const exports: Exports = await import(pathToFileURL(path).href);
  if (mainClass) return void (await namedEntry(exports, mainClass, basename(file))(args));
  // Only when the module has nothing left to do is it known whether it was a script or a declaration.
  await new Promise((resolve) => process.once('beforeExit', resolve));
  if (!hasStartedWork() && !process.exitCode) await impliedEntry(exports, basename(file))?.(args);
}

process.on('uncaughtException', (error) => process.listenerCount('uncaughtException') === 1 && fail(error));
main().catch(fail);
