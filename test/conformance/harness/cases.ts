import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import type { SparkSession } from 'firesteel';
import type { Conf } from '../../support/sessions.ts';

/** Gives a DataFrame, or any other value such as a count. `directory` is empty, and removed afterwards. */
type Program = (spark: SparkSession, context: { readonly directory: string }) => unknown;

interface Judgement {
  /** Whether the order of rows counts. By default it does in SQL with an outermost ORDER BY. */
  readonly ordered?: boolean;
  /** The relative error allowed in floats and doubles. */
  readonly tolerance?: number;
  /** Why the embedded engine's answer is known to be another. The case fails once it is the same. */
  readonly differs?: string;
}

export type CaseSpec =
  | string
  | (Judgement & { readonly sql: string; readonly args?: Readonly<Record<string, unknown>> | readonly unknown[] })
  | (Judgement & { readonly name: string; readonly run: Program });

/** Cases that share a session. Its judgement is their default. */
export interface Group extends Judgement {
  readonly ansi?: boolean | 'both';
  readonly timeZone?: string;
  readonly conf?: Conf;
  /** Temporary views, as queries. Each may use those before it. */
  readonly views?: Readonly<Record<string, string>>;
  readonly cases: readonly CaseSpec[];
}

export interface Setting {
  /** Tells apart the recordings of one case under different settings. Empty for the defaults. */
  readonly label: string;
  readonly conf: Conf;
  readonly views: Readonly<Record<string, string>>;
}

export interface Case extends Judgement {
  readonly name: string;
  readonly setting: Setting;
  readonly run: Program;
  /** A digest of a program's source, by which the recorder sees that it has changed. SQL has none. */
  readonly source?: string;
}

const FOLDER = new URL('../cases/', import.meta.url);

const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 8);

export const titleOf = (name: string, label = ''): string => (label ? `${name} [${label}]` : name);

export function settingOf({ timeZone, conf = {}, views = {} }: Omit<Group, 'cases'>, ansi: boolean): Setting {
  const label = [
    ...(ansi ? [] : ['ansi off']),
    ...(timeZone ? [timeZone] : []),
    ...Object.entries(conf).map(([key, value]) => `${key}=${value}`),
    ...(Object.keys(views).length > 0 ? [`views ${digest(JSON.stringify(views))}`] : []),
  ].join(', ');
  const zone = timeZone ? { 'spark.sql.session.timeZone': timeZone } : undefined;
  return { label, views, conf: { 'spark.sql.ansi.enabled': ansi, ...zone, ...conf } };
}

function hasOutermostOrder(sql: string): boolean {
  let outermost = sql.replace(/'(?:[^'\\]|\\.)*'|`[^`]*`/gs, '');
  while (/\([^()]*\)/.test(outermost)) outermost = outermost.replace(/\([^()]*\)/g, ' ');
  return /\border\s+by\b/i.test(outermost);
}

export function caseOf(spec: CaseSpec, setting: Setting, { ordered, tolerance, differs }: Judgement = {}): Case {
  if (typeof spec === 'string') return caseOf({ sql: spec }, setting, { ordered, tolerance, differs });
  if ('run' in spec) return { ordered, tolerance, differs, ...spec, setting, source: digest(String(spec.run)) };
  const { sql, args, ...judgement } = spec;
  const shown = args && JSON.stringify(args, (_, value) => (typeof value === 'bigint' ? `${value}n` : value));
  return {
    ordered: ordered ?? hasOutermostOrder(sql),
    tolerance,
    differs,
    ...judgement,
    name: shown ? `${sql} -- ${shown}` : sql,
    setting,
    run: (spark) => spark.sql(sql, args as never),
  };
}

/** The topics that the names select, or all. `sql` selects `sql` and every `sql-*`. */
export function topicsNamed(names: readonly string[]): string[] {
  const all = readdirSync(FOLDER).flatMap((file) => (file.endsWith('.ts') ? [file.slice(0, -3)] : []));
  if (names.length === 0) return all;
  return names.flatMap((name) => {
    const found = all.filter((topic) => topic === name || topic.startsWith(`${name}-`));
    if (found.length === 0) throw new Error(`There is no topic "${name}". There are: ${all.join(', ')}.`);
    return found;
  });
}

export async function loadCases(topic: string): Promise<Case[]> {
  const groups: readonly Group[] = (await import(new URL(`${topic}.ts`, FOLDER).href)).default;
  const cases = new Map<string, Case>();
  for (const group of groups) {
    for (const ansi of group.ansi === 'both' ? [true, false] : [group.ansi ?? true]) {
      const setting = settingOf(group, ansi);
      for (const spec of group.cases) {
        const found = caseOf(spec, setting, group);
        const title = titleOf(found.name, setting.label);
        if (found.source && cases.has(title)) throw new Error(`Two programs in ${topic} are named "${title}".`);
        cases.set(title, found);
      }
    }
  }
  return [...cases.values()];
}
