import { SparkError } from '../core/errors.ts';
import { hasRun, SparkApp } from './spark-app.ts';

export type Exports = Readonly<Record<string, unknown>>;
type Start = (args: string[]) => unknown;

const isApp = (value: unknown): boolean =>
  value instanceof SparkApp || (typeof value === 'function' && value.prototype instanceof SparkApp);

const methodOf = (owner: unknown, name: string): Start | undefined => {
  const method: unknown = owner === null || owner === undefined ? undefined : Reflect.get(Object(owner), name);
  return typeof method === 'function' ? method.bind(owner) : undefined;
};

/** How an export is started: a class or object through `main` or `run`, and a function by calling it. */
function startOf(value: unknown): Start | undefined {
  // A module may run its application itself as well as export it, and a second run could write its rows twice.
  if (isApp(value) && hasRun(value instanceof SparkApp ? value.constructor : Object(value))) return () => {};
  const method = methodOf(value, 'main') ?? methodOf(value, 'run');
  if (method || typeof value !== 'function') return method;
  if (methodOf(value.prototype, 'run')) return (args) => Reflect.construct(value, []).run(args);
  return /^class\b/.test(String(value)) ? undefined : (args) => value(args);
}

/** The export that `--class` names. Of a JVM name such as `com.example.Report`, the last part counts. */
export function namedEntry(exports: Exports, name: string, file: string): Start {
  const key = name.split('.').at(-1)!;
  const fallback = exports.default;
  const isDefault = typeof fallback === 'function' && fallback.name === key;
  const start = startOf(exports[key] ?? (isDefault ? fallback : Object(fallback)[key]));
  if (start) return start;
  throw new SparkError('CANNOT_LOAD_MAIN_CLASS', `${file} exports no application or function as '${key}'.`, {
    hint: `It exports: ${Object.keys(exports).join(', ') || 'nothing'}.`,
  });
}

/** The default export, or else the only SparkApp. A plain script has neither. */
export function impliedEntry(exports: Exports, file: string): Start | undefined {
  const start = startOf(exports.default);
  const apps = Object.keys(exports).filter((name) => isApp(exports[name]));
  if (start || apps.length <= 1) return start ?? startOf(exports[apps[0] ?? 'default']);
  throw new SparkError('CANNOT_LOAD_MAIN_CLASS', `${file} exports several applications.`, {
    hint: `Choose one with --class: ${apps.join(', ')}.`,
  });
}
