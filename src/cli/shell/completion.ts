import { isRefused } from '../../api/absent.ts';
import { viewNames } from '../../catalog/views.ts';
import * as functions from '../../functions/index.ts';
import { Column, DataFrame, type SparkSession } from '../../index.ts';
import { isSql, withoutQuoted } from './entries.ts';
import type { Evaluator } from './evaluator.ts';

const SQL_WORDS = 'SELECT DISTINCT FROM WHERE GROUP HAVING ORDER LIMIT JOIN USING UNION'.split(' ');
/** Members that TypeScript hides, and JavaScript does not. */
const INTERNAL = new Set(['constructor', 'plan', 'planOver', 'encoder', 'runtime', 'expr']);

function membersOf(value: unknown): string[] {
  if (value === null || value === undefined || value === Object.prototype) return [];
  const isData = typeof value === 'string' || (Array.isArray(value) && value.length > 0);
  const own = isData ? ['length'] : Object.getOwnPropertyNames(value).filter((name) => !isRefused(value, name));
  return [...own, ...membersOf(Object.getPrototypeOf(value))].filter((name) => !INTERNAL.has(name));
}

/** The steps of the chain that ends the code: `df.select('a').write` gives `df`, `select()` and `write`. */
function chainOf(code: string): string[] {
  let flat = withoutQuoted(code);
  for (let before = ''; before !== flat; ) [before, flat] = [flat, flat.replace(/\([^()]*\)/g, '§')];
  const chain = flat
    .replace(/\s+\./g, '.')
    .split(/[^\w$.§]/)
    .at(-1)!;
  return chain.replaceAll('§', '()').split('.');
}

/** Completes names, methods and columns. It calls nothing that the user typed, so Tab changes nothing. */
export class Completer {
  constructor(
    private readonly spark: SparkSession,
    private readonly evaluator: Evaluator,
  ) {}

  /** In readline's form: the candidates, and the start of a word that they complete. */
  async complete(entry: string): Promise<[candidates: string[], start: string]> {
    const start = /[\p{L}\p{N}_$]*$/u.exec(entry)![0];
    const before = entry.slice(0, entry.length - start.length);
    const names = await this.candidates(entry, before).catch(() => []);
    const matching = names.filter((name) => name.startsWith(start) && !/\p{Cc}/u.test(name));
    return [[...new Set(matching)].sort(), start];
  }

  private async candidates(entry: string, before: string): Promise<string[]> {
    const views = viewNames(this.spark.runtime);
    if (isSql(entry)) return [...SQL_WORDS, ...views, ...(await this.columns(entry, views))];
    if (/['"`]/.test(withoutQuoted(before))) return this.columns(entry, views);
    if (before.endsWith('.')) return membersOf(this.likeValueOf(chainOf(before.slice(0, -1))));
    return this.evaluator.names();
  }

  /** A value of the kind that a chain gives. */
  private likeValueOf([root = '', ...steps]: readonly string[]): unknown {
    if (root.endsWith('()')) return root.slice(0, -2) in functions ? Column.prototype : undefined;
    return steps.reduce<unknown>((value, step) => {
      if (!step.endsWith('()')) return Reflect.get(Object(value), step);
      const frame = this.spark.emptyDataFrame();
      if (/^(groupBy|rollup|cube|pivot)\(/.test(step)) return frame.groupBy();
      if (/^(option|options|format|schema|mode|partitionBy)\(/.test(step) && !(value instanceof DataFrame))
        return value;
      return step === 'col()' || value instanceof Column ? functions.col('a') : frame;
    }, this.evaluator.lookUp(root));
  }

  /** The columns of the frames and views that the entry names, or else of every view. */
  private async columns(entry: string, views: readonly string[]): Promise<string[]> {
    const words: string[] = entry.match(/[\w$]+/g) ?? [];
    const table = (name: string): DataFrame => this.spark.table(name);
    const named = [
      ...words.map((word) => this.evaluator.lookUp(word)).filter((value) => value instanceof DataFrame),
      ...views.filter((view) => words.includes(view)).map(table),
    ];
    const frames = named.length > 0 ? named : views.map(table);
    return (await Promise.all(frames.map((frame) => frame.columns().catch(() => [])))).flat();
  }
}
