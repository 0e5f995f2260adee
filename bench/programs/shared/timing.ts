/** Times a piece of work, and prints the line that the benchmark reads. */
export async function report(work: () => Promise<unknown>): Promise<void> {
  const startedAt = performance.now();
  const answer = await work();
  console.log(JSON.stringify({ seconds: (performance.now() - startedAt) / 1000, answer }));
}

/** Times the second of two runs. */
export async function reportWarm(work: () => Promise<unknown>): Promise<void> {
  await work();
  await report(work);
}
