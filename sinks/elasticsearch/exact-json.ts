import { randomUUID } from 'node:crypto';

// JSON.parse rounds long numbers, and forgets trailing zeros and how a tiny number or -0 was spelt. Such a number is
// boxed, as text, under a key that no document can hold.
const BOX = `#${randomUUID()}`;
const FRAGILE = /(?:-?\d(?:[\d.]{15,}|[\d.]*(?=[eE])|\d*\.\d*0(?!\d)|\.0{6}\d+)|-0(?![\d.]))(?:[eE][+-]?\d+)?/.source;
const MAY_HOLD_FRAGILE = new RegExp(`[:,[]\\s*${FRAGILE}`);
const STRING_OR_NUMBER = new RegExp(`"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"|(${FRAGILE})|-?[\\d.]+`, 'g');
const BOXED = new RegExp(`\\{"${BOX}":"([^"]+)"\\}`, 'g');

export type JsonObject = Record<string, unknown>;

export function parseExact(text: string): unknown {
  if (!MAY_HOLD_FRAGILE.test(text)) return JSON.parse(text);
  return JSON.parse(
    text.replace(STRING_OR_NUMBER, (token, digits?: string) => (digits ? `{"${BOX}":"${digits}"}` : token)),
  );
}

export const stringifyExact = (json: unknown): string => JSON.stringify(json).replace(BOXED, '$1');

/** The digits of a parsed number, as they were written. */
export function digitsOf(json: unknown): string | undefined {
  if (typeof json === 'number') return String(json);
  return typeof json === 'object' && json !== null ? ((json as JsonObject)[BOX] as string | undefined) : undefined;
}

export const isJsonObject = (json: unknown): json is JsonObject =>
  typeof json === 'object' && json !== null && !Array.isArray(json) && !(BOX in json);

/** An object's own member: a field may be named `constructor`. */
export const member = <T>(object: Readonly<Record<string, T>> | undefined, key: string): T | undefined =>
  object && Object.hasOwn(object, key) ? object[key] : undefined;
