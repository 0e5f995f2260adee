// Sorts an array by a comparator that is SQL, which can be asked about many pairs at once but not from a loop.
// As in Java's sort, an element moves ahead of an earlier one only if `compare(later, earlier)` is negative.

import { SparkError } from '../../core/errors.ts';
import { ArrayType, BooleanType, IntegerType, LongType } from '../../types/data-types.ts';
import type { Operand, Sql, SqlTools } from '../definition.ts';

/** Whether the element at one place, from 1, moves ahead of the element at an earlier place. */
type Overtakes = (later: Sql, earlier: Sql) => Sql;

/** Java sorts fewer elements than this by binary insertion. */
const MIN_MERGE = 32;
const NULL_RESULT = ['COMPARATOR_RETURNS_NULL', 'The comparator of array_sort gave null.'] as const;
const PLACES = new ArrayType(LongType, false);
const FLAGS = new ArrayType(BooleanType);

export function sortedBy(tools: SqlTools, array: Operand, compare: (left: Sql, right: Sql) => Operand): Sql {
  const length = `len(${array})`;
  const overtakes: Overtakes = (later, earlier) =>
    `(${compare(`list_extract(${array}, ${later})`, `list_extract(${array}, ${earlier})`)} < 0)`;
  const [short, long] = [byInsertion(tools, length, overtakes), byNetwork(tools, length, overtakes)];
  const places = `CASE WHEN ${length} < ${MIN_MERGE} THEN ${short} WHEN ${length} >= ${MIN_MERGE} THEN ${long} END`;
  return `list_transform(${places}, ${tools.lambda([LongType], (place) => `list_extract(${array}, ${place})`)})`;
}

/** A list of `body` for each number from 0 up to, but not including, `count`. */
const tabulate = (tools: SqlTools, count: Sql, body: (index: Sql) => Sql): Sql =>
  `list_transform(range(${count}), ${tools.lambda([LongType], (index) => body(`${index}`))})`;

/**
 * The places in order, by Java's own steps over the answers for all pairs. So even a comparator that is no order, such as
 * one that ties null with everything, gives Spark's result.
 */
function byInsertion(tools: SqlTools, length: Sql, overtakes: Overtakes): Operand {
  const answers = tabulate(tools, length, (later) =>
    tabulate(tools, later, (earlier) => overtakes(`${later} + 1`, `${earlier} + 1`)),
  );
  return tools.js(new ArrayType(IntegerType), [tools.operand(answers, new ArrayType(FLAGS))], insertionOrder);
}

function insertionOrder(answers: readonly (boolean | null)[][]): number[] {
  const overtakes = (later: number, earlier: number): boolean => {
    const answer = answers[later - 1]![earlier - 1]!;
    if (answer === null) throw new SparkError(...NULL_RESULT);
    return answer;
  };
  if (answers.length < 2) return answers.map(() => 1);
  // It starts from the first run that ascends or descends.
  const descends = overtakes(2, 1);
  const places = [1, 2];
  while (places.length < answers.length && overtakes(places.length + 1, places.length) === descends)
    places.push(places.length + 1);
  if (descends) places.reverse();
  for (let next = places.length + 1; next <= answers.length; next++) {
    let [low, high] = [0, places.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (overtakes(next, places[middle]!)) high = middle;
      else low = middle + 1;
    }
    places.splice(low, 0, next);
  }
  return places;
}

/**
 * The places in order, by a bitonic network: about n log²(n) / 4 comparisons. Each round pairs the indices that differ by
 * a mask, and swaps the pairs that are out of order.
 */
function byNetwork(tools: SqlTools, length: Sql, overtakes: Overtakes): Sql {
  // DuckDB folds a list into its own element type, so each mask is a list of one.
  const masks = tabulate(tools, `CAST(ceil(log2(${length})) AS BIGINT)`, (stage) =>
    tabulate(
      tools,
      `${stage} + 1`,
      (step) => `[CASE WHEN ${step} = 0 THEN (2 << ${stage}) - 1 ELSE 1 << (${stage} - ${step}) END]`,
    ),
  );
  const round = tools.lambda([PLACES, PLACES], (places, mask) => {
    const partner = (index: Sql): Sql => `xor(${index}, ${mask}[1])`;
    const at = (index: Sql): Sql => `${places}[${index} + 1]`;
    const swaps = tabulate(tools, length, (index) => {
      const [first, second] = [at(index), at(partner(index))];
      const answer = overtakes(`greatest(${first}, ${second})`, `least(${first}, ${second})`);
      const isOutOfOrder = `coalesce(${answer}, ${tools.fail(...NULL_RESULT)}) = (${first} < ${second})`;
      return `CASE WHEN ${partner(index)} BETWEEN ${index} AND ${length} - 1 THEN ${isOutOfOrder} END`;
    });
    return tools.let(tools.operand(swaps, FLAGS), (swapped) =>
      tabulate(tools, length, (index) =>
        at(`CASE WHEN ${swapped}[least(${index}, ${partner(index)}) + 1] THEN ${partner(index)} ELSE ${index} END`),
      ),
    );
  });
  return `list_reduce(list_concat([generate_series(1, ${length})], flatten(${masks})), ${round})`;
}
