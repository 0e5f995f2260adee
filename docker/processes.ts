import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCodeOf } from '../src/core/errors.ts';

export interface Command {
  readonly argv: readonly string[];
  /** Added to the environment; `undefined` removes a variable. */
  readonly env?: Readonly<NodeJS.ProcessEnv>;
  /** The user and group id to run as. */
  readonly user?: number;
}

export interface Child {
  /** How the process ended, or undefined while it runs. */
  readonly outcome: string | undefined;
  readonly ended: Promise<string>;
  /** Signals the process and its descendants, and waits for its end. */
  end(signal: NodeJS.Signals): Promise<void>;
}

const SUCCESS = 'exited with code 0';

// A watcher in the child's process group waits on a pipe from this process. The pipe closes
// however this process ends, SIGKILL included, which no exit handler could match.
const TIE_TO_PARENT = `exec 3<&0
(trap '' TERM; read -r _ <&3; kill -s KILL 0) &
exec "$@" </dev/null 3<&-`;

/** Starts a process that cannot outlive this one, and appends its output to `logFile`. */
export function startChild({ argv, env, user }: Command, cwd: string, logFile: string): Child {
  const log = openSync(logFile, 'a');
  const child = spawn('/bin/sh', ['-c', TIE_TO_PARENT, 'sh', ...argv], {
    cwd,
    env: { ...process.env, ...env },
    ...(user === undefined ? {} : { uid: user, gid: user }),
    detached: true,
    stdio: ['pipe', log, log],
  });
  closeSync(log);

  let outcome: string | undefined;
  const ended = new Promise<string>((resolve) => {
    const settle = (how: string): void => {
      outcome = how;
      child.stdin?.destroy();
      resolve(how);
    };
    child.once('error', (error) => settle(`could not be run (${error.message})`));
    child.once('exit', (code, signal) => settle(signal ? `was ended by ${signal}` : `exited with code ${code}`));
  });

  return {
    get outcome(): string | undefined {
      return outcome;
    },
    ended,
    async end(signal: NodeJS.Signals): Promise<void> {
      if (outcome !== undefined || child.pid === undefined) return;
      signalProcess(-child.pid, signal);
      await ended;
      await waitForGroup(child.pid);
    },
  };
}

/** A descendant may hold its port a little longer. The wait is bounded, since unreaped zombies count too. */
async function waitForGroup(leader: number): Promise<void> {
  const deadline = Date.now() + 3000;
  while (signalProcess(-leader, 0) && Date.now() < deadline) await sleep(20);
}

/** Tells whether the process, or with a negative id the group, exists. */
export function signalProcess(id: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(id, signal);
  } catch (error) {
    return systemCodeOf(error) === 'EPERM';
  }
}

/** Runs a command to its end, and rejects unless it succeeds. */
export async function run(command: Command, cwd: string, logFile: string): Promise<void> {
  const outcome = await startChild(command, cwd, logFile).ended;
  if (outcome !== SUCCESS) throw await failure(`${command.argv[0]} ${outcome}`, logFile);
}

/** An error that quotes the likeliest cause from a log, and says where the rest is. */
export async function failure(summary: string, logFile: string): Promise<Error> {
  const lines = (await readFile(logFile, 'utf8')).split('\n').filter((line) => /^(?!\s+at )\s*\S/.test(line));
  const complaints = lines.filter((line) => /ERROR|Exception\b|Error\b/.test(line));
  const quoted = complaints.length > 0 ? complaints.slice(0, 4) : lines.slice(-4);
  const excerpt = quoted.map((line) => `  ${line.slice(0, 400)}\n`).join('');
  return new Error(`${summary}.\n${excerpt}The log is ${logFile}`);
}

/** Deletes a directory if this process ends first. The returned function calls that off. */
export function removeAfterExit(directory: string): () => void {
  // The pause lets the servers that write there die first.
  const script = 'read -r _ || { sleep 1; rm -rf -- "$1"; }';
  const janitor = spawn('/bin/sh', ['-c', script, 'sh', directory], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  return (): void => {
    if (janitor.stdin.writable) janitor.stdin.end('\n');
  };
}
