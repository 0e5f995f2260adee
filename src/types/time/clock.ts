import type { Settings } from '../../core/settings.ts';

const instants = new WeakMap<Settings, bigint>();

export const currentMicros = (): bigint => BigInt(Date.now()) * 1000n;

/** The one instant that is "now" all through an action. */
export function queryInstant(settings: Settings): bigint {
  if (!instants.has(settings)) instants.set(settings, currentMicros());
  return instants.get(settings)!;
}
