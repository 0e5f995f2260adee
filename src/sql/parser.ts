import type { Settings } from '../core/settings.ts';
import type { Expr, WindowDefinition } from '../plan/expr.ts';
import { type Catalog, EMPTY_CATALOG, type Plan, type PlanOf, plan } from '../plan/plan.ts';
import { newSeed, seedWithin } from '../plan/seeds.ts';
import { isIntegral } from '../types/type-traits.ts';
import { Cursor } from './cursor.ts';
import { tokensIn, withVariables } from './dialect.ts';
import type { ParseError } from './errors.ts';
import { nameOf, type Token, tokenize } from './lexer.ts';

/** How many operators, joins or pipe steps may follow each other. Lists of AND, OR and UNION have no limit. */
export const MAX_CHAIN = 1000;

export interface Parameters {
  readonly named: Readonly<Record<string, Expr>>;
  readonly positional: readonly Expr[];
  readonly seed?: bigint | undefined;
  readonly catalog?: Catalog | undefined;
}

/** The rules that reach each other. They are handed in, so that their files need not import each other. */
export interface Grammar {
  expression(parser: Parser): Expr;
  /** An expression that stops before AND, OR, IN, LIKE and the like. */
  value(parser: Parser): Expr;
  query(parser: Parser): Plan;
}

/** `OVER name`. The WINDOW clause comes later in the text, and fills `window` in. */
export interface WindowUse {
  readonly name: string;
  readonly token: Token;
  readonly window: WindowDefinition;
}

const QUERY_WORDS = new Set(['SELECT', 'WITH', 'FROM', 'VALUES', 'TABLE']);
const AFTER_QUERY = new Set(') UNION EXCEPT MINUS INTERSECT ORDER SORT CLUSTER DISTRIBUTE LIMIT OFFSET |>'.split(' '));
const NEVER_STARTS_A_VALUE = new Set([',', ')', '.', ';', '=', '==', '<', '>', '<=', '>=', '<>', '!=', '/', ']', '::']);

/** The text of a string literal, or of several joined with `||`. */
export function constantTextOf(expr: Expr): string | undefined {
  let text = '';
  const pending = [expr];
  for (let part = pending.pop(); part; part = pending.pop()) {
    if (part.kind === 'call' && part.name === 'concat') pending.push(...part.args.toReversed());
    else if (part.kind === 'literal' && typeof part.value === 'string') text += part.value;
    else return undefined;
  }
  return text;
}

/** A cursor that also knows the statement's parameters, and can look past brackets. */
export class Parser extends Cursor {
  windowUses: WindowUse[] = [];
  /** The tables of the enclosing WITH clauses, the innermost last. */
  readonly commonTables: { readonly name: string; uses: number }[] = [];
  /** The other tables that the text names. */
  readonly tables: (readonly string[])[] = [];
  #itemDepth = 0;
  readonly #closers = new Map<number, number>();
  readonly #lists = new Set<number>();
  readonly #questionMarks = new Map<Token, number>();

  constructor(
    text: string,
    private readonly grammar: Grammar,
    private readonly parameters: Parameters,
    readonly settings: Settings,
  ) {
    const expanded = withVariables(text, settings);
    super(expanded, tokensIn(expanded, settings), settings);
    const open: number[] = [];
    this.tokens.forEach((token, index) => {
      if (token.key === '(') open.push(index);
      else if (token.key === ')') this.#closers.set(open.pop() ?? -1, index);
      else if (token.key === ',') this.#lists.add(open.at(-1) ?? -1);
      else if (token.key === '?') this.#questionMarks.set(token, this.#questionMarks.size);
    });
  }

  /** The seed of a draw that was given none, and starts at this token. */
  seedAt({ start }: Token): bigint {
    return seedWithin(this.parameters.seed ?? newSeed(), start);
  }

  /** A query that stays text, with the statement's parameters. */
  unparsed(text: string): PlanOf<'sql'> {
    const { named, positional, catalog = EMPTY_CATALOG } = this.parameters;
    return plan({ kind: 'sql', text, named, positional, catalog });
  }

  expression(): Expr {
    return this.nested(() => this.grammar.expression(this));
  }

  /** An expression that may be given a name, such as an entry of a select list. */
  item(): Expr {
    this.#itemDepth++;
    const expr = this.expression();
    this.#itemDepth--;
    return expr;
  }

  /** Whether the name that was just read is a pattern for several columns, as in SELECT `price_.*`. */
  get isAfterPattern(): boolean {
    const last = this.peek(-1);
    const mayBe = last.kind === 'quoted' && this.#itemDepth > 0 && /[^\p{L}\p{N}_]/u.test(nameOf(last));
    return mayBe && this.settings.conf.boolean('spark.sql.parser.quotedRegexColumnNames', false);
  }

  /** Moves past the NOT of an infix test or a clause. Only Spark 3 took `!` there. */
  acceptNot(): boolean {
    if (this.at('!') && !this.settings.isLegacy('bangEqualsNot'))
      throw this.error('SYNTAX_DISCONTINUED.BANG_EQUALS_NOT', "Write NOT here, in the place of '!'.");
    return this.acceptAny('NOT', '!') !== undefined;
  }

  expressions(): Expr[] {
    return this.list(() => this.expression());
  }

  value(): Expr {
    return this.nested(() => this.grammar.value(this));
  }

  query(): Plan {
    return this.nested(() => this.grammar.query(this));
  }

  /** A query stands for its one value. */
  queryOrExpression(): Expr {
    return this.atQuery() ? { kind: 'subquery', mode: 'scalar', plan: this.query(), values: [] } : this.expression();
  }

  /** How far ahead the bracket is that closes the one `ahead`; past the end if none does. */
  closerAhead(ahead = 0): number {
    return (this.#closers.get(this.position + ahead) ?? this.tokens.length) - this.position;
  }

  /** Whether the bracket `ahead` holds a comma of its own. */
  holdsComma(ahead: number): boolean {
    return this.#lists.has(this.position + ahead);
  }

  /** Whether what stands `ahead` shows the word before it to be a plain name. Spark reserves no word. */
  endsValue(ahead: number): boolean {
    const { kind, key } = this.peek(ahead);
    return kind === 'end' || NEVER_STARTS_A_VALUE.has(key);
  }

  /** Whether a query starts `ahead`. `((SELECT 1) + 2)` is none, so the decision needs no backtracking. */
  atQuery(ahead = 0): boolean {
    let at = ahead;
    for (; this.peek(at).key === '('; at++) {
      const after = this.peek(this.closerAhead(at) + 1);
      if (after.kind !== 'end' && !AFTER_QUERY.has(after.key)) return false;
    }
    return QUERY_WORDS.has(this.peek(at).key) && !this.endsValue(at + 1);
  }

  /** Counts one more link of a left-deep chain. */
  chained(length: number): void {
    if (length > MAX_CHAIN) throw this.tooDeep(`More than ${MAX_CHAIN} operations follow each other.`);
  }

  atParameter(): boolean {
    return this.at('?') || (this.at(':') && this.atName(1));
  }

  parameter(): Expr {
    const token = this.next();
    const index = this.#questionMarks.get(token);
    const name = index === undefined ? super.name() : `_${token.start}`;
    if (this.at('(') && name.toUpperCase() === 'IDENTIFIER') throw this.unexpected();
    const { named, positional } = this.parameters;
    const mixed = index === undefined ? this.#questionMarks.size > 0 : this.#hasNamedParameter(token);
    if (mixed) {
      throw this.error('INVALID_QUERY_MIXED_QUERY_PARAMETERS', 'A query has named or positional parameters, not both.');
    }
    const value = index === undefined ? Object.hasOwn(named, name) && named[name] : positional[index];
    if (value) return value;
    const hint =
      index === undefined
        ? `Pass it by name, as in sql(text, { ${name}: value }).`
        : `The text has ${this.#questionMarks.size} question marks, and ${positional.length} values were passed.`;
    throw this.error('UNBOUND_SQL_PARAMETER', `Found the unbound parameter: ${name}.`, token, hint);
  }

  /** Asked at the first question mark only. */
  #hasNamedParameter(mark: Token): boolean {
    if (this.#questionMarks.get(mark) !== 0 || this.parameters.positional.length > 0) return false;
    return this.parameterMarkers().some(({ key }) => key === ':');
  }

  /** A string, or a parameter that holds one. */
  override string(): string {
    const piece = (token = this.peek()): string =>
      this.atParameter() ? this.#constantText(this.parameter(), token) : super.string();
    let text = piece();
    while (this.atParameter() || this.peek().kind === 'string') text += piece();
    return text;
  }

  override integer(): number {
    if (!this.atParameter()) return super.integer();
    const token = this.peek();
    const value = this.parameter();
    if (value.kind === 'literal' && isIntegral(value.type) && /^\d+$/.test(String(value.value)))
      return Number(value.value);
    throw this.error('PARSE_SYNTAX_ERROR', 'This parameter must be a whole number from 0.', token);
  }

  #constantText(expr: Expr, token: Token): string {
    const text = constantTextOf(expr);
    if (text !== undefined) return text;
    const reason = expr.kind !== 'literal' ? 'NOT_CONSTANT' : expr.value === null ? 'NULL' : 'WRONG_TYPE';
    throw this.error(`NOT_A_CONSTANT_STRING.${reason}`, 'This must be a constant string.', token);
  }

  /** The parts of one name, or those that `IDENTIFIER('a.b')` spells. */
  #nameParts(mayBeSpelt = !this.settings.isLegacy('identifierClause')): string[] {
    const token = this.peek();
    if (!mayBeSpelt && this.at('IDENTIFIER', '(') && this.peek(2).kind !== 'word')
      throw this.unexpected('a plain name');
    if (!mayBeSpelt || !this.accept('IDENTIFIER', '(')) return [super.name()];
    const text = this.#constantText(this.expression(), token);
    this.expect(')');
    const spelt = tokenize(text).slice(0, -1);
    if (spelt.length === 0) throw this.error('PARSE_EMPTY_STATEMENT', 'IDENTIFIER holds no name.', token);
    const fits = ({ kind, key }: Token, index: number): boolean =>
      index % 2 === 1 ? key === '.' : kind === 'word' || kind === 'quoted';
    if (spelt.length % 2 === 0 || !spelt.every(fits)) {
      throw this.error('PARSE_SYNTAX_ERROR', `IDENTIFIER holds '${text.slice(0, 80)}', which is not a name.`, token);
    }
    return spelt.filter((_, index) => index % 2 === 0).map(nameOf);
  }

  override name(): string {
    const token = this.peek();
    const [name, ...rest] = this.#nameParts();
    if (rest.length === 0) return name!;
    throw this.error('IDENTIFIER_TOO_MANY_NAME_PARTS', 'This name must have one part.', token);
  }

  /** `a.b.c`, up to a `.*` */
  qualifiedName(): string[] {
    const isSpelt = this.at('IDENTIFIER', '(');
    const parts = this.#nameParts(true);
    // In Spark 4.0, IDENTIFIER stood only for a whole name.
    if (isSpelt && this.settings.isLegacy('identifierClause')) return parts;
    while (this.at('.') && this.atName(1)) {
      this.next();
      parts.push(...this.#nameParts());
    }
    return parts;
  }

  /** The name of a column or a variable that a statement changes. */
  path(): string[] {
    return this.settings.isLegacy('identifierClause') && this.at('IDENTIFIER', '(')
      ? this.#nameParts()
      : this.qualifiedName();
  }

  /** A name that is being given, or that of a table: there `a-b` is a slip, and no subtraction. */
  refuseHyphen(): void {
    if (!this.at('-') || !this.atName(1)) return;
    const written = `${this.peek(-1).text}-${this.peek(1).text}`;
    throw this.error('INVALID_IDENTIFIER', `The name ${written} must be in backticks: \`${written}\`.`, this.peek(-1));
  }

  noteTable(name: readonly string[]): void {
    const common =
      name.length === 1 && this.commonTables.findLast((table) => this.settings.sameName(table.name, name[0]!));
    if (common) common.uses++;
    else this.tables.push(name);
  }

  names(): string[] {
    return this.bracketed(() => this.list(() => this.name()));
  }

  unsupported(what: string, token = this.peek()): ParseError {
    return this.error('UNSUPPORTED_FEATURE', `${what} is not supported by the embedded engine.`, token);
  }
}
