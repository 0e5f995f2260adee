// A server picks new seeds each time that it analyses a plan. So ours are written in as arguments, and then taken out
// of the columns' names.

import { type Expr, literal, mapChildren } from '../../plan/expr.ts';
import { type Plan, plan } from '../../plan/plan.ts';
import { expressionsOf, mapExpressions } from '../../plan/plan-expressions.ts';
import { lacksSeed, mayDraw, seedWithin } from '../../plan/seeds.ts';
import { classify } from '../../sql/index.ts';
import { nameOf, type Token, tokenize } from '../../sql/lexer.ts';
import { LongType } from '../../types/data-types.ts';
import type { Action } from './action.ts';
import { callsAny } from './sql-text.ts';

/** Older servers read the seed of a TABLESAMPLE as an int. */
const SAMPLE_SEEDS = 2n ** 31n;
const SEED_IN_NAME = /(?:, )?(\d+)L?(?=\))/g;
const NAMES_COLUMNS: ReadonlySet<Plan['kind']> = new Set(['sql', 'project', 'aggregate', 'unpivot']);

/** Writes the seeds of one node into it. */
export class SeedWriter {
  readonly #written = new Set<string>();

  write(node: Plan): Plan {
    if (node.kind !== 'sql') {
      const hasSeeds = expressionsOf(node).some((expr) => 'seed' in expr && expr.seed !== undefined);
      return hasSeeds ? mapExpressions(node, this.#expression) : node;
    }
    const { text, seed, catalog } = node;
    // A command runs once, and may store its text. A query that calls JavaScript is parsed here, and comes back in parts.
    if (seed === undefined || !mayDraw(text) || classify(text) !== 'query' || callsAny(text, catalog.functions))
      return node;
    return { ...node, text: this.#text(text, seed) };
  }

  /** The rows of `prepared`, which is what became of `node`, under the names that they would have without the seeds. */
  async withUnseededNames(prepared: Plan, node: Plan, action: Action): Promise<Plan> {
    if (this.#written.size === 0 || !NAMES_COLUMNS.has(node.kind)) return prepared;
    const renames = (await action.schema(prepared))
      .fieldNames()
      .map((name) => [name, name.replace(SEED_IN_NAME, (all, seed) => (this.#written.has(seed) ? '' : all))] as const)
      .filter(([name, unseeded]) => name !== unseeded);
    return renames.length === 0 ? prepared : plan({ kind: 'rename', input: prepared, renames });
  }

  readonly #expression = (expr: Expr): Expr => {
    if (expr.kind === 'sql' && expr.seed !== undefined) return { ...expr, text: this.#text(expr.text, expr.seed) };
    const mapped = mapChildren(expr, this.#expression);
    if (mapped.kind !== 'call' || mapped.seed === undefined) return mapped;
    this.#written.add(`${mapped.seed}`);
    return { ...mapped, args: [...mapped.args, literal(mapped.seed, LongType)], seed: undefined };
  };

  /** It goes by the tokens alone, since a server reads more SQL than our parser does. */
  #text(text: string, textSeed: bigint): string {
    const tokens = tokenize(text);
    const open: { at: number; commas: number }[] = [];
    let [written, copied] = ['', 0];
    const insert = (offset: number, added: string): void => {
      written += text.slice(copied, offset) + added;
      copied = offset;
    };
    for (const [index, { key, start }] of tokens.entries()) {
      if (key === '(') open.push({ at: index, commas: 0 });
      else if (key === ',' && open.length > 0) open.at(-1)!.commas++;
      const brackets = key === ')' ? open.pop() : undefined;
      const name = brackets && tokens[brackets.at - 1];
      if (!name) continue;
      const seed = seedWithin(textSeed, name.start);
      const count = index === brackets.at + 1 ? 0 : brackets.commas + 1;
      if (name.key === 'TABLESAMPLE' && tokens[index + 1]!.key !== 'REPEATABLE') {
        insert(start + 1, ` REPEATABLE (${seed % SAMPLE_SEEDS})`);
      } else if (lacksSeed(nameOf(name), count) && (count === 0 || isCall(tokens, brackets.at - 1, index))) {
        insert(start, `${count === 0 ? '' : ', '}${seed}L`);
        this.#written.add(`${seed}`);
      }
    }
    return written + text.slice(copied);
  }
}

/** Whether a name and its brackets are a call, and not a table with the names of its columns. */
function isCall(tokens: readonly Token[], name: number, closer: number): boolean {
  const isAlias = ['AS', ')'].includes(tokens[name - 1]?.key ?? '');
  return !isAlias && !(tokens[closer + 1]!.key === 'AS' && tokens[closer + 2]!.key === '(');
}
