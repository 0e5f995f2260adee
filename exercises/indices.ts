// The indices that the checks look at, on a server or without one.

import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type DataFrame, SaveMode, type SparkSession, type StructType, type WriteResult } from 'firesteel';
import { rowsOf, type WriteInput } from 'firesteel/connector';
import { mistake } from './checks.ts';

/** A check has an index of its own, so that an earlier run's documents cannot pass for the learner's. */
export async function emptyIndex(rows: DataFrame, index: string, es: string): Promise<void> {
  await rows.limit(0).write.format('es').option('es.nodes', es).mode(SaveMode.Overwrite).save(index);
}

const textOf = (_key: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);

/** Stands in for an index where no server is named. It holds each document's JSON by its id. */
export class LocalIndex {
  readonly #documents = new Map<unknown, string>();
  #syncs = 0;

  frame(spark: SparkSession, schema: StructType): DataFrame {
    const lines = Array.from(this.#documents.values(), (document) => [document]);
    return spark.read.schema(schema).json(spark.createDataFrame(lines, 'value STRING'));
  }

  /** Takes the files that an `ElasticsearchSink` wrote. As on a server, a document without an id is always a new one. */
  async applyFiles(folder: string, index: string): Promise<void> {
    for (const file of await readdir(folder)) {
      const lines = (await readFile(join(folder, file), 'utf8')).split('\n');
      for (let at = 0; at + 1 < lines.length; at += 2) {
        const [{ _index, _id = Symbol() }] = Object.values(JSON.parse(lines[at]!)) as [Record<string, unknown>];
        if (_index === index) this.#documents.set(_id, lines[at + 1]!);
      }
    }
  }

  /** Adds a format that takes a sync as the format `es` does, and writes its requests to `folder`. Gives its name. */
  async registerSync(spark: SparkSession, folder: string): Promise<string> {
    await rm(folder, { recursive: true, force: true });
    await mkdir(folder, { recursive: true });
    spark.registerConnector({
      tableFormats: {
        'es-stand-in': {
          write: async (input, { options, path }) => {
            const id = options.get('es.mapping.id');
            if (options.get('es.write.operation') !== 'sync' || !input.schema.fieldNames().includes(id ?? ''))
              throw mistake("A sync needs the option es.write.operation 'sync', and a column in es.mapping.id.");
            return this.#sync(await documentsOf(input, id!), path!, join(folder, `sync-${++this.#syncs}.ndjson`));
          },
        },
      },
    });
    return 'es-stand-in';
  }

  async #sync(wanted: ReadonlyMap<string, string>, _index: string, file: string): Promise<WriteResult> {
    const changed = [...wanted].filter(([id, document]) => this.#documents.get(id) !== document);
    const vanished = [...this.#documents.keys()].filter((id) => !wanted.has(id as string));
    await writeFile(
      file,
      [
        ...changed.map(([_id, document]) => `${JSON.stringify({ index: { _index, _id } })}\n${document}\n`),
        ...vanished.map((_id) => `${JSON.stringify({ delete: { _index, _id } })}\n`),
      ].join(''),
    );
    for (const [id, document] of changed) this.#documents.set(id, document);
    for (const id of vanished) this.#documents.delete(id);
    const [rows, indexed] = [wanted.size, changed.length];
    return { rows, skipped: false, indexed, deleted: vanished.length, unchanged: rows - indexed };
  }
}

async function documentsOf({ schema, open }: WriteInput, idColumn: string): Promise<Map<string, string>> {
  const [names, types] = [schema.fieldNames(), schema.fields.map(({ dataType }) => dataType)];
  const documents = new Map<string, string>();
  for (const partition of (await open()).partitions)
    for await (const batch of partition(new AbortController().signal))
      for (const row of rowsOf(batch, types)) {
        const document = Object.fromEntries(names.map((name, at) => [name, row[at]]));
        documents.set(String(document[idColumn]), JSON.stringify(document, textOf));
      }
  return documents;
}
