/** What `SparkError` takes in a kernel, and `fail` in SQL. */
type Failure = readonly [errorClass: string, detail: string];

/** The most elements that one call makes. Spark's own limit is two thousand million, which no memory here holds. */
export const MAX_ARRAY_LENGTH = 100_000_000;

export const tooLong = (name: string): Failure => [
  'COLLECTION_SIZE_LIMIT_EXCEEDED.FUNCTION',
  `${name} cannot make an array of more than ${MAX_ARRAY_LENGTH} elements.`,
];

export const INDEX_OF_ZERO: Failure = [
  'INVALID_INDEX_OF_ZERO',
  'The index 0 is invalid: the first element has the index 1.',
];
