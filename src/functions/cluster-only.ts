import { unsupported } from '../core/errors.ts';
import { type Fn, generator, scalar } from './define.ts';
import type { ScalarDefinition } from './definition.ts';

/** Spark's functions that the embedded engine refuses, each with the reason. */
export const clusterOnlyReasons = new Map<string, string>();

function refusing(
  name: string,
  reason: string,
): Pick<ScalarDefinition, 'name' | 'args' | 'rest'> & { returns: () => never } {
  clusterOnlyReasons.set(name, reason);
  const returns = (): never => {
    throw unsupported(`The function \`${name}\` on the embedded engine`, `${reason} A cluster runs it.`);
  };
  return { name, args: [], rest: 'any', returns };
}

/** A function that is sent to a cluster like any other, and that the embedded engine refuses by name. */
export const clusterOnly = <Parameters extends unknown[], Result>(
  name: string,
  reason: string,
  textAt: readonly number[] = [],
): Fn<Parameters, Result> => scalar({ ...refusing(name, reason), textAt });

export function clusterOnlyTable(name: string, reason: string): void {
  const entry = refusing(name, reason);
  generator({ ...entry, duckdb: entry.returns });
}
