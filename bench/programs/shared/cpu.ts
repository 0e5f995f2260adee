import { readdirSync, readFileSync } from 'node:fs';

const ofThreads = (pid: number | string, file: string): string[] =>
  readdirSync(`/proc/${pid}/task`).map((thread) => readFileSync(`/proc/${pid}/task/${thread}/${file}`, 'utf8'));

/** Only Linux tells it; elsewhere it is 0. */
function nanosOfChildren(): number {
  try {
    const children = ofThreads(process.pid, 'children').join(' ').match(/\d+/g) ?? [];
    return children
      .flatMap((child) => ofThreads(child, 'schedstat'))
      .reduce((sum, stat) => sum + Number.parseFloat(stat), 0);
  } catch {
    return 0;
  }
}

/** The CPU time so far of this process and its children. A busy machine changes it much less than it does wall time. */
export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6 + nanosOfChildren() / 1e9;
}
