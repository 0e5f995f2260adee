import { type Frame, type Step, type Term, termCode } from './program.ts';
import type { Random } from './random.ts';
import { AGGREGATES, GROUP_AGGREGATES, OFFSETS, PIVOT_AGGREGATES, RANKS } from './signatures.ts';
import { fits, leaf, type Terms } from './terms.ts';
import { DOMAINS, PIVOT_VALUES, VARIABLES } from './values.ts';

const JOINS = ['inner', 'left', 'right', 'full', 'left_semi', 'left_anti'];
const DIRECTIONS = ['asc', 'desc', 'asc_nulls_last', 'desc_nulls_first'];
const SET_OPERATIONS = ['union', 'union', 'intersect', 'intersectAll', 'except', 'exceptAll'];
const BOUNDS = ['Window.unboundedPreceding', '-2', '-1', '0', '1', '3', 'Window.unboundedFollowing'];

const column = (name: string, sort: string): Term => leaf(`F.col('${name}')`, sort);
const nameOf = ({ code, alias }: Term): string => alias ?? /'(.*)'/.exec(code)![1]!;
export const wrapped = (term: Term, code: string, sort = term.sort): Term => ({
  code,
  args: [term],
  sort,
  bound: true,
});
export const holdsFloats = ({ sort }: Term): boolean => /^(float|double|number|struct)/.test(sort);

/** Spark's name for a field of an array's structs holds the ids of its own expressions. */
const isUnnameable = ({ code, args }: Term): boolean => /^F.array.*getField/.test(code) || args.some(isUnnameable);

/** A cast is named after its column, and a lambda that Spark resolves late would read the cast in place of the column. */
function hidesColumn(term: Term, later: readonly Term[]): boolean {
  const read = /^(F\.col\('\w+'\))(\.(try_)?cast\([^.]*\))+$/.exec(termCode(term))?.[1];
  return read !== undefined && later.map(termCode).some((code) => /=>.*=>/.test(code) && code.includes(read));
}

/** Grows one frame, a step at a time, and knows the sorts of its columns. */
export class Builder {
  readonly #steps: Step[] = [];
  readonly #random: Random;
  #source: Omit<Frame, 'steps'>;
  columns: readonly Term[];
  /** Whether the rows still have the order of the data, or of a sort. */
  inOrder = true;
  #lastName = 0;

  constructor(
    readonly terms: Terms,
    sorts: readonly string[],
  ) {
    const random = terms.random;
    const fields = sorts.map((sort, index) => {
      const { type, values } = random.pick(DOMAINS[sort]!);
      // Few distinct values make ties, groups and matches.
      const some = random.chance(0.4) ? random.several(2, 3, () => random.pick(values)) : values;
      return { name: `c${index}`, type, some, isRequired: random.chance(0.25) };
    });
    const isEmpty = random.chance(0.04);
    this.#random = random;
    this.columns = fields.map(({ name }, index) => column(name, sorts[index]!));
    this.#source = {
      columns: fields.map(({ name, type, isRequired }) => ({ name, type: isRequired ? `${type} not null` : type })),
      rows: random.several(isEmpty ? 0 : 3, isEmpty ? 0 : 10, () =>
        fields.map(({ some, isRequired }) => (!isRequired && random.chance(0.18) ? 'null' : random.pick(some))),
      ),
    };
  }

  get frame(): Frame {
    return { ...this.#source, steps: this.#steps };
  }

  /** Starts from a range of several partitions, in place of the data. */
  range(): void {
    const id = column('id', 'long');
    const range = [0, this.#random.pick([7, 40, 100]), 1, this.#random.between(1, 4)] as const;
    const made = [
      wrapped(id, "@0.multiply(7).mod(5).cast('int')", 'small'),
      wrapped(id, "F.concat(F.lit('k'), @0.mod(23))", 'string'),
    ].map((term) => this.named(term));
    this.#source = { range, columns: [], rows: [] };
    this.add('.select(@0)', [[id, ...made]]);
    this.columns = [id, ...this.#columnsOf(made)];
    this.inOrder = false;
  }

  add(code: string, lists: Step['lists'] = [], more: Partial<Step> = {}): void {
    this.#steps.push({ code, lists, ...more });
  }

  named(term: Term): Term {
    return { ...term, alias: `v${++this.#lastName}` };
  }

  /** The last step keeps Spark's own names for most columns, and repeats a name now and then. */
  #outputs(terms: readonly Term[], isFinal: boolean): Term[] {
    if (!isFinal) return terms.map((term) => this.named(term));
    return terms.map((term, index) =>
      this.#random.chance(0.15) || isUnnameable(term) || hidesColumn(term, terms.slice(index + 1))
        ? { ...term, alias: this.#random.pick(['a', 'A']) }
        : term,
    );
  }

  #columnsOf(terms: readonly Term[]): Term[] {
    return terms.map((term) => column(nameOf(term), term.sort));
  }

  /** Adds the term as a new column, and gives that column. */
  append(term: Term): Term {
    const added = column(nameOf(this.named(term)), term.sort);
    this.add(`.withColumn('${nameOf(added)}', @0)`, [[term]]);
    this.columns = [...this.columns, added];
    return added;
  }

  #scalar(isFinal = false): Term {
    return this.terms.scalar(this.columns, this.#random.between(1, 3), { isFinal })!;
  }

  #condition(columns = this.columns): Term {
    return this.terms.scalar(columns, 2, { sort: 'boolean' })!;
  }

  keys(least: number, most: number): Term[] {
    const usable = this.#random.shuffled(this.columns.filter(({ sort }) => sort !== 'map'));
    return usable.slice(0, this.#random.between(least, most));
  }

  #directed(keys: readonly Term[]): Term[] {
    return keys.map((key) => wrapped(key, `@0.${this.#random.pick(DIRECTIONS)}()`));
  }

  /** Sort keys after which only rows that are the same in every way still tie. Text tells -0.0 from 0.0. */
  tieBreakers(): Term[] {
    return this.columns.map((each) =>
      holdsFloats(each) || each.sort === 'map' ? wrapped(each, "@0.cast('string')") : each,
    );
  }

  /** Spark compares no maps. */
  #dropMaps(): void {
    const maps = this.columns.filter(({ sort }) => sort === 'map');
    if (maps.length > 0) this.add(`.drop(${maps.map((map) => `'${nameOf(map)}'`).join(', ')})`);
    this.columns = this.columns.filter((each) => !maps.includes(each));
  }

  select(isFinal: boolean, most = 8): void {
    const made = this.#outputs(
      this.#random.several(Math.ceil(most / 2), most, () => this.#scalar(isFinal)),
      isFinal,
    );
    const kept = this.keys(1, 3).map((each) => (nameOf(each).includes('.') ? this.named(each) : each));
    this.add('.select(@0)', [[...kept, ...made]], { shrinks: true });
    if (!isFinal) this.columns = this.#columnsOf([...kept, ...made]);
  }

  withColumn(): void {
    const term = this.#scalar();
    const replaced = this.columns.length > 1 && this.#random.chance(0.4) ? this.columns.at(-1) : undefined;
    const name = replaced ? nameOf(replaced).toUpperCase() : nameOf(this.named(term));
    this.add(`.withColumn('${name}', @0)`, [[term]]);
    this.columns = [...this.columns.filter((each) => each !== replaced), column(name, term.sort)];
  }

  filter(): void {
    const condition = this.#condition();
    // Most conditions hold for few rows, and an empty frame shows little.
    const kept = { code: '@0.eqNullSafe(true).eqNullSafe(false)', args: [condition], sort: 'boolean' };
    this.add('.filter(@0)', [[this.#random.chance(0.4) ? kept : condition]]);
  }

  missing(): void {
    this.add(
      this.#random.pick([
        '.na.fill(7)',
        '.na.fill(2.5)',
        ".na.fill('?')",
        '.na.fill(true)',
        ".na.drop('all')",
        '.na.drop(4)',
      ]),
    );
  }

  explode(): void {
    const name = this.#random.pick(['explode', 'explode_outer', 'posexplode', 'posexplode_outer']);
    const element = this.#random.pick([...VARIABLES.E!, 'map']);
    const sorts = [
      ...(name.startsWith('pos') ? ['small'] : []),
      ...(element === 'map' ? ['string', 'int'] : [element]),
    ];
    const made = sorts.map((sort) => column(`v${++this.#lastName}`, sort));
    const input = this.terms.of(element === 'map' ? 'map' : `${element}[]`, this.columns, 1);
    this.add(`.select('*', @0)`, [[wrapped(input, `F.${name}(@0).as(${JSON.stringify(made.map(nameOf))})`)]]);
    this.columns = [...this.columns, ...made];
  }

  distinct(): void {
    this.columns = this.keys(1, 3);
    this.add('.select(@0).distinct()', [this.columns], { shrinks: true });
    this.inOrder = false;
  }

  sort(): void {
    const keys = this.#random.chance(0.3) ? [this.terms.of(this.#random.pick(VARIABLES.O!), this.columns, 1)] : [];
    const cut = this.#random.pick(['', '.limit(1)', '.limit(4)', '.limit(6)', '.offset(2)', '.offset(1).limit(3)']);
    this.add(`.orderBy(@0, @1)${cut}`, [this.#directed([...keys, ...this.keys(1, 2)]), this.tieBreakers()], {
      shrinks: true,
      sorts: true,
    });
    // Without a limit, Spark drops a sort below some aggregates.
    this.inOrder = cut.includes('limit');
  }

  #aggregates(least: number, most: number, isFinal: boolean, all = GROUP_AGGREGATES): Term[] {
    // Spark regroups the rows for a distinct aggregate, which loses their order.
    const inOrder = this.inOrder && this.#random.chance(0.7);
    const signatures = inOrder ? all.filter(({ code }) => !code.includes('distinct')) : all;
    return this.#random.several(least, most, () => this.terms.call(signatures, this.columns, 2, { isFinal, inOrder })!);
  }

  group(isFinal: boolean): void {
    const random = this.#random;
    const how = random.pick(['groupBy', 'groupBy', 'groupBy', 'groupBy', 'rollup', 'cube']);
    const keys = this.keys(how === 'groupBy' ? 0 : 1, 2);
    if (random.chance(0.25)) keys.push(this.named(this.terms.of(random.pick(VARIABLES.O!), this.columns, 1)));
    const calls = this.#aggregates(2, 6, isFinal);
    if (how !== 'groupBy') calls.push(leaf('F.grouping_id()', 'long'));
    const made = this.#outputs(
      calls.map((call) => ({ ...call, bound: true })),
      isFinal,
    );
    this.add(`.${how}(@1).agg(@0)`, [made, keys], { shrinks: true });
    if (!isFinal) this.columns = this.#columnsOf([...keys, ...made]);
    this.inOrder = false;
  }

  /** The last step only, since its columns are not named here. */
  unpivot(): void {
    const numbers = this.#random.several(1, 3, () => this.named(this.terms.of('number', this.columns, 1)));
    this.add(".unpivot([@1], [@0], 'k', 'v')", [numbers, this.keys(1, 1)], { shrinks: true });
  }

  /** The last step only, likewise. */
  pivot(): void {
    const random = this.#random;
    const sort = random.pick(Object.keys(PIVOT_VALUES));
    const keys = this.keys(0, 2);
    const calls = this.#aggregates(1, 3, false, PIVOT_AGGREGATES).map((call) => ({ ...call, bound: true }));
    const made = calls.length === 1 && random.chance(0.5) ? calls : this.#outputs(calls, false);
    const value = this.terms.of(sort, this.columns, 1);
    const given = random.shuffled(PIVOT_VALUES[sort]!).slice(0, random.between(1, 6));
    const values = random.chance(0.6) ? `, [${given.join(', ')}]` : '';
    // Spark finds no rows for the value NaN, and mixes up given values that a narrow type makes null.
    const safe = { double: 'F.nanvl(@0, F.lit(7))', decimal: values && "@0.try_cast('decimal(20,2)')" }[sort];
    const pivot = this.append(safe ? wrapped(value, safe) : value);
    this.add(`.groupBy(@1).pivot('${nameOf(pivot)}'${values}).agg(@0)`, [made, keys], { shrinks: true });
  }

  dropDuplicates(): void {
    this.#dropMaps();
    // Spark keeps the first of each, and the key as it was or with -0.0 made 0.0, by the plan.
    const keys = this.keys(1, 2).filter((key) => !holdsFloats(key));
    if (!this.inOrder || keys.length === 0) this.distinct();
    else this.add(`.dropDuplicates(${JSON.stringify(keys.map(nameOf))})`);
    this.inOrder = false;
  }

  window(isFinal: boolean): void {
    const random = this.#random;
    const kind = random.pick(['whole', 'peers', 'range', 'rows', 'rows', 'offsets']);
    const numbers = this.columns.filter(({ sort }) => /^(small|double|float|decimal)$/.test(sort));
    const hasRange = kind === 'range' && numbers.length > 0;
    const isTotal = kind === 'rows' || kind === 'offsets';
    // A range's bounds must fit the key's type.
    const roomy = (key: Term): Term => (key.sort === 'decimal' ? wrapped(key, "@0.try_cast('decimal(20,2)')") : key);
    const order = this.#directed(hasRange ? [roomy(random.pick(numbers))] : this.keys(1, 2));
    const lower = random.between(0, BOUNDS.length - 2);
    const bounds = `Between(${BOUNDS[lower]}, ${BOUNDS[random.between(Math.max(lower, 1), BOUNDS.length - 1)]})`;
    const frame = hasRange ? `.range${bounds}` : kind === 'rows' ? `.rows${bounds}` : '';
    const window = `Window.partitionBy(@1)${kind === 'whole' ? '' : '.orderBy(@2)'}${frame}`;
    const signatures = { peers: [...RANKS, ...AGGREGATES], offsets: [...RANKS, ...OFFSETS] }[kind] ?? AGGREGATES;
    const calls = random.several(2, 5, () => {
      const call = this.terms.call(signatures, this.columns, 2, { isFinal, inOrder: isTotal })!;
      return { ...call, code: `${call.code}.over(w)`, bound: true };
    });
    const made = this.#outputs(calls, isFinal);
    const lists = [made, this.keys(0, 1), isTotal ? [...order, ...this.tieBreakers()] : order];
    this.add(`.transform((frame, w) => frame.select('*', @0), ${window})`, lists, { shrinks: true });
    if (!isFinal) this.columns = [...this.columns, ...this.#columnsOf(made)];
    this.inOrder = false;
  }

  /** Data with columns that suit these. */
  #partner(columns: readonly Term[]): Builder {
    const sorts = columns.map(({ sort }) => {
      const wanted = fits(sort, 'number') && this.#random.chance(0.2) ? 'number' : sort;
      return this.#random.pick(Object.keys(DOMAINS).filter((each) => fits(each, wanted)));
    });
    return new Builder(this.terms, sorts);
  }

  join(isFinal: boolean): void {
    const random = this.#random;
    const shared = this.keys(2, 3);
    const names = shared.map(nameOf);
    const partner = this.#partner(shared);
    if (random.chance(0.2)) partner.filter();
    partner.add(`.toDF(${names.map((name) => `'${name}'`).join(', ')}).as('r')`);
    const left = this.columns.map((each) => column(`l.${nameOf(each)}`, each.sort));
    const right = partner.columns.map(({ sort }, index) => column(`r.${names[index]}`, sort));
    const type = random.pick(JOINS);
    const other = partner.frame;
    this.add(".as('l')");
    if (random.chance(0.3)) {
      this.add(`.join(@other, '${names[0]}', '${type}')`, [], { other });
    } else {
      const args = [column(`l.${names[0]}`, shared[0]!.sort), right[0]!];
      const match = {
        code: `@0.${random.pick(['equalTo', 'equalTo', 'eqNullSafe', 'lt'])}(@1)`,
        args,
        sort: 'boolean',
      };
      const more = this.#condition([...left, ...right]);
      const both = { code: `@0.${random.pick(['and', 'and', 'or'])}(@1)`, args: [match, more], sort: 'boolean' };
      this.add(`.join(@other, @0, '${type}')`, [[random.pick([match, match, both, both, more])]], { other });
    }
    this.columns = type.startsWith('left_') ? left : [...left, ...right];
    this.inOrder = false;
    if (!isFinal) this.select(false, 2);
  }

  combine(): void {
    const random = this.#random;
    const operation = random.pick(SET_OPERATIONS);
    if (operation === 'union') this.#dropMaps();
    else {
      this.columns = this.keys(1, 2);
      this.add('.select(@0)', [this.columns]);
    }
    const partner = this.#partner(this.columns);
    this.add(`.${operation}(@other)`, [], { other: partner.frame });
    this.columns = this.columns.map((each, index) => {
      const isMixed = !fits(partner.columns[index]!.sort, each.sort);
      return isMixed ? { ...each, sort: 'number' } : each;
    });
    this.inOrder &&= operation === 'union';
  }
}
