import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataFrame, SparkError, type SparkSession } from 'firesteel';
import { openSession } from '../../support/sessions.ts';
import type { Case, Setting } from './cases.ts';
import { fieldText, type Outcome, sortedRows, toJson } from './outcomes.ts';

/** These say nothing of the case, so they are never an outcome. */
const OUTAGE = /^(CANNOT_CONNECT|CONNECTION_LOST|INVALID_HANDLE)/;

function failure(error: unknown, directory: string): Outcome {
  if (!(error instanceof SparkError)) {
    return { error: 'crash', message: String(error instanceof Error ? error.stack : error).slice(0, 600) };
  }
  if (OUTAGE.test(error.errorClass)) throw error;
  const line = error.detail.split('\n').find(Boolean) ?? '';
  const stable = (directory ? line.replaceAll(directory, '') : line).replace(/#\d+L?| SQLSTATE: .*/g, '');
  return { error: error.errorClass, message: stable.slice(0, 200) };
}

/** Runs cases on one engine. SQL cases share a session for each setting; a program gets its own. */
export class Runner {
  readonly #shared = new Map<string, SparkSession>();

  constructor(private readonly master: string) {}

  #open({ conf, views }: Setting): SparkSession {
    const spark = openSession(this.master, conf);
    for (const [name, query] of Object.entries(views)) spark.sql(query).createOrReplaceTempView(name);
    return spark;
  }

  async outcome({ setting, run, source, ordered }: Case): Promise<Outcome> {
    const spark = (source ? undefined : this.#shared.get(setting.label)) ?? this.#open(setting);
    if (!source) this.#shared.set(setting.label, spark);
    const directory = source ? await mkdtemp(join(tmpdir(), 'firesteel-case-')) : '';
    try {
      const result = await run(spark, { directory });
      if (!(result instanceof DataFrame)) return { value: toJson(result) };
      const rows = (await result.collectArrays()).map(toJson);
      return { schema: (await result.schema()).fields.map(fieldText), rows: ordered ? rows : sortedRows(rows) };
    } catch (error) {
      return failure(error, directory);
    } finally {
      if (source) await Promise.all([spark.stop(), rm(directory, { recursive: true, force: true })]);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#shared.values()].map((spark) => spark.stop()));
    this.#shared.clear();
  }
}
