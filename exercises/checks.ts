import { assertDataFrameEqual, assertSchemaEqual, DataFrame, SparkError } from 'firesteel';

/** Sums of doubles may or may not be rounded to cents. */
export const HALF_A_CENT = 0.005001;

export const mistake = (detail: string): SparkError => new SparkError('DIFFERENT_ANSWER', detail);

export function answered(answer: unknown): NonNullable<unknown> {
  if (answer !== undefined && answer !== null) return answer;
  throw new Error('It returns no answer yet. The comment above `solve` says what to return.');
}

/** Where a task asks for two frames, the last one alone will do. */
export function answersIn(answer: unknown): unknown[] {
  const isFrames = Array.isArray(answer) && answer.length > 0 && answer.every((item) => item instanceof DataFrame);
  return isFrames ? answer : [answered(answer)];
}

/** The order of rows and of columns does not count, nor do the types of numbers. */
export async function expectRows(answer: unknown, expected: DataFrame | object[], tolerance = 0): Promise<void> {
  const rows = answered(answer);
  if (!(rows instanceof DataFrame || Array.isArray(rows))) throw mistake('Return a frame, or a list of rows.');
  await assertDataFrameEqual(rows, expected, {
    ignoreColumnOrder: true,
    ignoreColumnType: true,
    rtol: 0,
    atol: tolerance,
  });
}

export async function expectSchemas(answer: unknown, expected: readonly DataFrame[]): Promise<void> {
  for (const [index, frame] of answersIn(answer).slice(-expected.length).reverse().entries()) {
    if (!(frame instanceof DataFrame)) throw mistake('Return frames, whose schemas are the answer.');
    assertSchemaEqual(await frame.schema(), await expected.at(-1 - index)!.schema());
  }
}

/** Compares what an attempt wrote, and says in which place and at which moment it differs. */
export async function expectWritten(
  when: string,
  written: DataFrame,
  expected: DataFrame,
  tolerance = 0,
): Promise<void> {
  try {
    await expectRows(written, expected, tolerance);
  } catch (error) {
    const isOfAnswer = error instanceof SparkError && /^DIFFERENT_|NOT_FOUND|UNABLE_TO_INFER/.test(error.errorClass);
    throw isOfAnswer ? mistake(`${when}: ${error.detail}`) : error;
  }
}
