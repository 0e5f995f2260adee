import type { Expr } from '../plan/expr.ts';
import type { GroupBy } from '../plan/parsed.ts';
import type { Parser } from './parser.ts';

/** A CUBE of 12 keys. Each set is a pass over the rows. */
const MAX_GROUPING_SETS = 4096;

type Sets = readonly (readonly number[])[];

/** What follows GROUP BY. */
export function groupBy(parser: Parser): GroupBy {
  // ALL may also be a column, or the start of an expression.
  const { key } = parser.peek(1);
  const endsClause = parser.endsValue(1) ? key !== ',' : parser.atName(1) || key === '|>';
  if (endsClause && parser.accept('ALL')) return { keys: 'all' };
  return new GroupingReader(parser).clause();
}

class GroupingReader {
  readonly #keys: Expr[] = [];

  constructor(private readonly parser: Parser) {}

  clause(): GroupBy {
    const { parser } = this;
    const keys = this.#keys;
    const analytic: Sets[] = [];
    const plain: number[] = [];
    parser.list(() => {
      const sets = this.#analytics();
      if (sets) analytic.push(sets);
      else plain.push(this.#key());
    });
    if (analytic.length > 0) return { keys, sets: analytic.reduce((a, b) => this.#product(a, b), [plain]) };
    const each = plain.map((key) => [key]);
    if (parser.accept('WITH', 'ROLLUP')) return { keys, sets: rollup(each) };
    if (parser.accept('WITH', 'CUBE')) return { keys, sets: this.#cube(each) };
    return { keys, sets: parser.at('GROUPING', 'SETS') ? this.#analytics() : undefined };
  }

  #key(): number {
    return this.#keys.push(this.parser.expression()) - 1;
  }

  #analytics(): Sets | undefined {
    const { parser } = this;
    if (parser.accept('GROUPING', 'SETS')) {
      const element = (): Sets => parser.nested(() => this.#analytics() ?? [this.#set()]);
      const sets = parser.bracketed(() => parser.list(element)).flat();
      this.#limit(sets.length);
      return sets;
    }
    if (!parser.at('ROLLUP', '(') && !parser.at('CUBE', '(')) return undefined;
    const token = parser.next();
    const { key } = token;
    const groups = parser.bracketed(() => parser.list(() => this.#set()));
    if (groups.some((group) => group.length === 0))
      throw parser.error('_LEGACY_ERROR_TEMP_0051', `${key} takes no empty set.`, token);
    this.#limit(groups.length);
    return key === 'CUBE' ? this.#cube(groups) : rollup(groups);
  }

  /** `(a, b)`, `()` or `a`. Brackets that an operator follows belong to an expression. */
  #set(): number[] {
    const { parser } = this;
    const listed = parser.at('(') && [',', ')'].includes(parser.peek(parser.closerAhead() + 1).key);
    if (!listed) return [this.#key()];
    return parser.bracketed(() => (parser.at(')') ? [] : parser.list(() => this.#key())));
  }

  #cube(groups: Sets): Sets {
    return groups.reduce<Sets>((sets, group) => this.#product(sets, [group, []]), [[]]);
  }

  #product(left: Sets, right: Sets): Sets {
    this.#limit(left.length * right.length);
    return left.flatMap((a) => right.map((b) => [...a, ...b]));
  }

  #limit(count: number): void {
    if (count > MAX_GROUPING_SETS) throw this.parser.unsupported(`Grouping by more than ${MAX_GROUPING_SETS} sets`);
  }
}

function rollup(groups: Sets): Sets {
  return Array.from({ length: groups.length + 1 }, (_, dropped) => groups.slice(0, groups.length - dropped).flat());
}
