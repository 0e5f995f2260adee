import type { Settings } from '../../core/settings.ts';

const instants = new WeakMap<Settings, bigint>();

export const currentMicros = (): bigint => BigInt(Date.now()) * 1000n;

/** Sets what "now" is for an action that has yet to ask. */
export const fixQueryInstant = (settings: Settings, micros: bigint): void => void instants.set(settings, micros);

/** The one instant that is "now" all through an action. */
export function queryInstant(settings: Settings): bigint {
  if (settings.session) return queryInstant(settings.session);
  if (!instants.has(settings)) instants.set(settings, currentMicros());
  return instants.get(settings)!;
}

/** The same settings, in a thread that works for an action of another. */
export function atInstant(settings: Settings, micros: bigint): Settings {
  instants.set(settings, micros);
  return settings;
}
