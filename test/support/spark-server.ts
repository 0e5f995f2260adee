/** For scripts: works with the Spark in FIRESTEEL_TEST_SPARK, or with one that lasts as long as the work. */
export async function withSpark(work: (url: string) => Promise<void>): Promise<void> {
  const running = process.env.FIRESTEEL_TEST_SPARK;
  const started = running ? undefined : await (await import('../../docker/index.ts')).startService('spark');
  try {
    await work(running || started!.url);
  } finally {
    await started?.stop();
  }
}
