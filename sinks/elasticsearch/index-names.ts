import { AnalysisError, type Options } from 'firesteel/connector';
import { shortened } from './server-errors.ts';

export const MAX_NAME_BYTES = 255;

/** Why no index can have this name. The characters refused are also those that would name other indices. */
export function nameProblem(name: string): string | undefined {
  const forbidden = /[\\/*?"<>| ,#:]/.exec(name)?.[0];
  if (forbidden) return `it holds '${forbidden}'`;
  if (/\p{Cc}/u.test(name) || !name.isWellFormed()) return 'it holds a control character or broken Unicode';
  if (name === '' || name === '.' || name === '..') return 'it is empty, or dots alone';
  if (/^[-_+]/.test(name)) return `it starts with '${name[0]}'`;
  if (name !== name.toLowerCase()) return 'it is not in lower case';
  return Buffer.byteLength(name) > MAX_NAME_BYTES ? `it is longer than ${MAX_NAME_BYTES} bytes` : undefined;
}

export const quoted = (name: string): string => `'${shortened(name, MAX_NAME_BYTES)}'`;

export function checkedName(name: string, hint?: string): string {
  const problem = typeof name === 'string' ? nameProblem(name) : 'it is not a string';
  if (!problem) return name;
  throw new AnalysisError('ES_INVALID_INDEX_NAME', `${quoted(String(name))} cannot name an index: ${problem}.`, {
    hint,
  });
}

/** The path of an index, or of one of its endpoints. */
export const pathOf = (index: string, endpoint = ''): string =>
  `/${encodeURIComponent(index)}${endpoint && `/${endpoint}`}`;

/** Older jobs name an index as `sales/_doc`. */
export const withoutType = (resource: string | undefined): string | undefined => resource?.replace(/\/_doc$/, '');

/** What `es.resource` names. As in es-hadoop, it beats the path. */
export const resourceOf = (options: Options, use: 'read' | 'write'): string | undefined =>
  withoutType(options.get(`es.resource.${use}`) ?? options.get('es.resource'));

export const noIndexError = (): AnalysisError =>
  new AnalysisError('ES_INVALID_INDEX_NAME', 'No index is named.', {
    hint: "Give one to save() or load(), or set 'es.resource'.",
  });
