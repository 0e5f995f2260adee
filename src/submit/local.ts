import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, symlink } from 'node:fs/promises';
import { constants } from 'node:os';
import { delimiter, join } from 'node:path';
import { ENDING_SIGNALS } from '../api/interrupts.ts';
import { SUBMIT_VARIABLE, submittedText } from '../api/submitted.ts';
import { PACKAGE_ROOT, RUNNER } from '../core/installation.ts';
import { temporaryPath } from '../core/temporary.ts';
import type { Application } from './launcher.ts';

/** `require` does not go through the module hooks, so it finds this copy of Firesteel by NODE_PATH. */
async function modulesFolder(): Promise<string> {
  const folder = temporaryPath();
  await mkdir(folder);
  await symlink(PACKAGE_ROOT, join(folder, 'firesteel'), 'junction');
  return folder;
}

/** Runs a local module in a process of its own, on our streams, and gives its exit code as a shell would. */
export async function runHere({ resource, mainClass = '', args, conf }: Application): Promise<number> {
  const env = {
    ...process.env,
    [SUBMIT_VARIABLE]: submittedText(conf),
    NODE_PATH: [await modulesFolder(), process.env.NODE_PATH].filter(Boolean).join(delimiter),
  };
  const child = spawn(process.execPath, [join(PACKAGE_ROOT, RUNNER), resource, mainClass, ...args], {
    env,
    stdio: 'inherit',
  });
  // A terminal sends Ctrl-C to both processes, and a second signal would cut the application's clean-up short.
  const forward = (signal: NodeJS.Signals): unknown =>
    (signal === 'SIGINT' && process.stdin.isTTY) || child.kill(signal);
  for (const signal of ENDING_SIGNALS) process.on(signal, forward);
  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
  for (const name of ENDING_SIGNALS) process.off(name, forward);
  return code ?? 128 + constants.signals[signal];
}
