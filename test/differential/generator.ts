// Chooses what kind of program a seed gives, and its steps.
import { Builder } from './builder.ts';
import { draw, drawTwice, place } from './draws.ts';
import type { Program } from './program.ts';
import { query } from './queries.ts';
import { Random } from './random.ts';
import { Terms } from './terms.ts';
import { update } from './updates.ts';
import { DOMAINS } from './values.ts';

const ZONES = ['UTC', 'America/Los_Angeles', 'America/Los_Angeles', 'America/Sao_Paulo'];
const COMMON_SORTS = ['small', 'small', 'int', 'double', 'double', 'decimal', 'decimal', 'string', 'string', 'long'];
const ROW_STEPS = ['select', 'withColumn', 'filter', 'filter', 'explode', 'missing'] as const;
const WIDE_STEPS = [
  'group',
  'group',
  'group',
  'window',
  'window',
  'join',
  'join',
  'combine',
  'distinct',
  'dropDuplicates',
  'sort',
] as const;

type StepName = (typeof ROW_STEPS | typeof WIDE_STEPS)[number];

const anyStep = (random: Random): StepName => random.pick(random.chance(0.25) ? WIDE_STEPS : ROW_STEPS);

/** Steps of which one at least is wide. */
function wideSteps(builder: Builder, random: Random, isFinal: boolean): void {
  const steps = random.several(0, 2, () => anyStep(random));
  steps.splice(random.chance(0.7) ? steps.length : 0, 0, random.pick(WIDE_STEPS));
  for (const [index, step] of steps.entries()) builder[step](isFinal && index === steps.length - 1);
}

/** `width` is the most expressions that a last select should have. */
type Kind = (builder: Builder, random: Random, width: number) => void;

const KINDS = {
  expressions(builder, random, width) {
    if (random.chance(0.3)) builder[random.pick(ROW_STEPS)](false);
    builder.select(true, width);
  },
  operators(builder, random) {
    const unpivots = random.chance(0.04);
    wideSteps(builder, random, !unpivots);
    if (unpivots) builder.unpivot();
  },
  failures(builder, random) {
    if (random.chance(0.2)) builder[random.pick(WIDE_STEPS)](true);
    else if (random.chance(0.3)) builder.filter();
    else {
      if (random.chance(0.25)) builder[random.pick(['filter', 'withColumn'] as const)]();
      builder.select(true, 1);
    }
  },
  draws(builder, random) {
    place(builder);
    draw(builder);
    if (random.chance(0.6)) builder[anyStep(random)](true);
  },
  drawsTwice(builder, random) {
    if (random.chance(0.4)) builder.range();
    if (random.chance(0.8)) builder[random.pick([...WIDE_STEPS, 'distinct', 'distinct'] as const)](false);
    drawTwice(builder);
  },
  updates: update,
  pivots(builder, random) {
    if (random.chance(0.3)) builder[anyStep(random)](false);
    builder.pivot();
  },
  queries: query,
} satisfies Record<string, Kind>;

/** Of every twenty programs. */
const SHARES: Record<keyof typeof KINDS, number> = {
  expressions: 3,
  operators: 4,
  failures: 4,
  draws: 2,
  drawsTwice: 2,
  updates: 1,
  pivots: 1,
  queries: 3,
};
const TURNS = Object.entries(SHARES).flatMap(([kind, share]) => Array<string>(share).fill(kind));

/** The program of a seed. */
export function generate(seed: number): Program {
  const random = new Random(seed);
  const kind = TURNS[seed % TURNS.length] as keyof typeof KINDS;
  const isFailing = kind === 'failures';
  const [ansi, zone] = [random.chance(isFailing ? 0.85 : 0.5), random.pick(ZONES)];
  const mayFail = !isFailing && random.chance(0.3);
  const terms = new Terms(random, mayFail ? undefined : ansi ? /!/ : /!!/, isFailing ? 0.5 : 0);
  const sorts = random.several(4, 7, () => random.pick(random.chance(0.35) ? COMMON_SORTS : Object.keys(DOMAINS)));
  const builder = new Builder(terms, ['small', isFailing ? 'numeral' : 'small', ...sorts]);
  KINDS[kind](builder, random, mayFail && ansi ? 3 : 10);
  return { ...builder.frame, ansi, zone };
}
