import type { Connectors } from '../connector/connectors.ts';
import type { StoreContext } from '../connector/table-store.ts';
import { fieldTypes } from '../data/layout.ts';
import { allRows } from '../data/to-values.ts';
import { plan } from '../plan/plan.ts';
import { locate } from '../storage/locate.ts';
import type { EmbeddedEngine, Engine, EngineJob } from './engine.ts';

/** A cluster has stores of its own, so the engine is the embedded one. */
export function storeContext(engine: Engine, job: EngineJob, connectors: Connectors): StoreContext {
  return {
    job,
    locate: (url, during) => locate(url, connectors, during),
    schema: (query) => engine.schema(query, job),
    async rows(query) {
      const { schema, batches } = await engine.execute(query, job, true);
      return allRows(batches, fieldTypes(schema));
    },
    write: (query, use) => engine.write(query, connectors.writeOf(use), job),
    partitions: (query) => engine.partitions(query, job),
    materialize: (query) => (engine as EmbeddedEngine).stage(query, job),
    async cached(query) {
      const kept = plan({ kind: 'project', input: query, columns: [{ kind: 'star' }] });
      await engine.setCached(kept, true, job);
      job.defer(() => engine.setCached(kept, false, job));
      return kept;
    },
    scan: (table) => connectors.readOf(async () => table),
  };
}
