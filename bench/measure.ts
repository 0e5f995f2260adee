import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import type { Contender, Measured } from './workload.ts';

const SAMPLE_MILLIS = 50;

export interface Run {
  readonly seconds: number;
  readonly peakMegabytes: number;
  readonly report: Readonly<Record<string, unknown>>;
  readonly answer: unknown;
}

/** The peak resident memory of a process and its descendants so far. Only Linux tells it; elsewhere it is 0. */
function peakKilobytes(pid: number | string): number {
  try {
    const own = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
    const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
      readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' '),
    );
    return children.filter(Boolean).reduce((total, child) => total + peakKilobytes(child), own);
  } catch {
    return 0;
  }
}

function reportIn(stdout: string): Record<string, unknown> {
  const last = stdout.trimEnd().split('\n').at(-1) ?? '';
  return last.startsWith('{') ? JSON.parse(last) : {};
}

export async function measure({ name, command, env, before, answer }: Contender): Promise<Run> {
  await before?.();
  const startedAt = performance.now();
  const child = spawn(command[0]!, command.slice(1), {
    // Node reads extra certificates as it starts. That would add the same time to all, and bring every ratio nearer 1.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      output[stream] += text;
    });
  }
  let peak = 0;
  const sampler = setInterval(() => {
    peak = Math.max(peak, peakKilobytes(child.pid!));
  }, SAMPLE_MILLIS);
  const [code] = await once(child, 'close').finally(() => clearInterval(sampler));
  const elapsed = (performance.now() - startedAt) / 1000;
  if (code !== 0) throw new Error(`${name} ended with ${code ?? 'a signal'}:\n${output.stderr.slice(-3000)}`);
  const report = reportIn(output.stdout);
  return {
    seconds: typeof report.seconds === 'number' ? report.seconds : elapsed,
    peakMegabytes: peak / 1024,
    report,
    answer: answer ? await answer(output.stdout) : report.answer,
  };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** The median of the rounds' ratios. A shared machine changes its speed, but less so between neighbouring runs. */
export const timeOver = (one: Measured, other: Measured): number =>
  median(one.times.map((seconds, round) => seconds / other.times[round]!));
