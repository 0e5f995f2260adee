import { SparkSession, type SparkSessionBuilder } from '../api/session.ts';

const started = new WeakSet<object>();

/** Whether `run` has been called on an instance of this class. */
export const hasRun = (appClass: object): boolean => started.has(appClass);

/** An application. `firesteel submit` runs one that its module exports. */
export abstract class SparkApp {
  /** Opens the session, calls `doRun`, and stops the session however that ends. */
  async run(args: readonly string[] = []): Promise<void> {
    started.add(this.constructor);
    const spark = this.configure(SparkSession.builder).getOrCreate();
    try {
      await this.doRun([...args], spark);
    } catch (error) {
      // The application's own error is the one to report.
      await spark.stop().catch(() => {});
      throw error;
    }
    await spark.stop();
  }

  abstract doRun(args: string[], spark: SparkSession): unknown;

  /** Override it to give the session a name or settings. They win over the submitted ones. */
  protected configure(builder: SparkSessionBuilder): SparkSessionBuilder {
    return builder;
  }
}
