import { readdirSync, readFileSync } from 'node:fs';

const ofThreads = (pid: number | string, file: string): string[] =>
  readdirSync(`/proc/${pid}/task`).map((thread) => readFileSync(`/proc/${pid}/task/${thread}/${file}`, 'utf8'));

const childrenIds = (): string[] => ofThreads(process.pid, 'children').join(' ').match(/\d+/g) ?? [];

/** Only Linux tells it; elsewhere it is 0. */
function nanosOfChildren(): number {
  try {
    return childrenIds()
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

/** The memory that this process holds now. On Linux it counts the children too. */
export function residentBytes(): number {
  const kilobytesOf = (child: string): number =>
    Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child}/status`, 'utf8'))?.[1] ?? 0);
  const children = process.platform === 'linux' ? childrenIds() : [];
  return children.reduce((sum, child) => sum + 1024 * kilobytesOf(child), process.memoryUsage.rss());
}
