import { vi } from 'vitest';
import { Statement } from '../../../../src/engines/duckdb/run/statement.ts';

export const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

/** The rows of a frame, and the SQL that made them. */
export async function collectWithSql(frame: { collectArrays(): Promise<unknown[][]> }) {
  const spy = vi.spyOn(Statement.prototype, 'whole');
  try {
    const rows = await frame.collectArrays();
    return { rows, sql: spy.mock.lastCall![0] };
  } finally {
    spy.mockRestore();
  }
}
