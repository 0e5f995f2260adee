import { createReadStream, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Attributed } from '../../../../sinks/ytsaurus/yson/value.ts';
import { type Cypress, guid, type Node, Refusal } from './cypress.ts';
import { fullSchema, readRows, rowCount, storeRows } from './rows.ts';
import type { Scheduler } from './scheduler.ts';

const plain = (path): string => (path instanceof Attributed ? path.value : path);
const attributesOfPath = (path) => (path instanceof Attributed ? path.attributes : {});

function attributesOf({ id, type, attributes, chunks }: Node) {
  const size = BigInt(chunks.reduce((total, { file }) => total + statSync(file).size, 0));
  const common = {
    id,
    type,
    chunk_count: BigInt(chunks.length),
    uncompressed_data_size: size,
    compressed_data_size: size,
  };
  if (type !== 'table') return { ...common, ...attributes };
  const keys = attributes.schema.value.filter((column) => column.sort_order).map(({ name }) => name);
  return {
    ...common,
    ...{
      dynamic: false,
      optimize_for: 'lookup',
      replication_factor: 1n,
      compression_codec: 'lz4',
      erasure_codec: 'none',
    },
    ...{ row_count: BigInt(rowCount(chunks)), chunk_ids: chunks.map((chunk) => chunk.id), data_weight: size },
    ...{ sorted: keys.length > 0, sorted_by: keys.length > 0 ? keys : undefined },
    ...attributes,
  };
}

const query = (run) => ({ input_type: 'null', output_type: 'structured', is_volatile: false, is_heavy: false, run });
const mutation = (run) => ({ ...query(run), is_volatile: true });
const download = (output_type, run) => ({ ...query(run), output_type, is_heavy: true });
const upload = (input_type, run) => ({ ...mutation(run), input_type, is_heavy: true });

/** Each command gets its parameters, its transaction and its input. */
export function commandsOf(cypress: Cypress, scheduler: Scheduler, folder: string) {
  const chunkRows = new Map<string, bigint>();

  function get({ path, attributes: wanted }, within) {
    const [, node, attribute] = /^(.*?)(?:\/@(.*))?$/s.exec(plain(path))!;
    const all = chunkRows.has(node) ? { row_count: chunkRows.get(node) } : attributesOf(cypress.resolve(node, within));
    const chosen = wanted ? Object.fromEntries(wanted.map((name) => [name, all[name]])) : all;
    if (attribute === undefined) return wanted ? new Attributed(chosen, null) : null;
    if (attribute !== '' && all[attribute] === undefined)
      throw new Refusal(500, `Attribute "${attribute}" is not found`);
    return attribute === '' ? chosen : all[attribute];
  }

  /** An upload has a transaction of its own, which holds the lock while the data comes. */
  async function write(given, within, type, store) {
    const path = cypress.pathOf(plain(given), within);
    const node = cypress.resolve(path, within, type);
    const { append } = attributesOfPath(given);
    const own = cypress.start(within, 3_600_000);
    try {
      cypress.lock(own, path, append && !attributesOf(node).sorted ? 'shared' : 'exclusive');
      const chunks = await store(node, join(folder, guid()), append ? node.chunks.at(-1) : undefined);
      for (const chunk of chunks) chunkRows.set(`#${chunk.id}`, BigInt(rowCount([chunk])));
      if (append) own.append(path, chunks);
      else own.put(path, { ...node, chunks });
      cypress.commit(cypress.transaction(own.id));
      return {};
    } finally {
      cypress.abort(own);
    }
  }

  const job = (operation) => ({ id: operation.jobId, state: operation.state, error: operation.error?.inner_errors[0] });

  return {
    get: query((parameters, within) => ({ value: get(parameters, within) })),
    exists: query(({ path }, within) => ({ value: Boolean(cypress.find(plain(path), within)) })),
    list: query(({ path }, within) => {
      cypress.resolve(plain(path), within, 'map_node');
      return { value: cypress.children(plain(path), within) };
    }),
    create: mutation(({ path, type, attributes, ...flags }, within) => {
      const all = { ...attributes, ...(type === 'table' && { schema: fullSchema(attributes?.schema) }) };
      return { node_id: cypress.create(within, plain(path), type, { ...flags, attributes: all }).id };
    }),
    remove: mutation(({ path, force }, within) => {
      if (!force) cypress.resolve(plain(path), within);
      cypress.remove(within, plain(path));
    }),
    lock: mutation(({ path, mode = 'exclusive' }, within) => {
      if (within === cypress.trunk) throw new Refusal(1, 'A valid master transaction is required');
      const node = cypress.resolve(plain(path), within);
      if (mode !== 'snapshot') cypress.lock(within, cypress.pathOf(plain(path), within), mode);
      else if (!within.snapshots.has(node.id)) within.snapshots.set(node.id, node);
      return { node_id: node.id, lock_id: guid(), revision: 1n };
    }),
    start_transaction: mutation(({ timeout = 15_000 }, within) => ({
      transaction_id: cypress.start(within, Number(timeout)).id,
    })),
    ping_transaction: mutation((_parameters, within) => void within.timer.refresh()),
    commit_transaction: mutation((_parameters, within) => cypress.commit(within)),
    abort_transaction: mutation((_parameters, within) => cypress.abort(within)),
    read_table: download('tabular', ({ path, control_attributes }, within) =>
      readRows(
        cypress.resolve(plain(path), within, 'table'),
        attributesOfPath(path),
        control_attributes?.enable_row_index,
      ),
    ),
    write_table: upload('tabular', ({ path }, within, input) =>
      write(path, within, 'table', (node, file, previous) => storeRows(input, node.attributes.schema, previous, file)),
    ),
    read_file: download('binary', ({ path }, within) => {
      const { chunks } = cypress.resolve(plain(path), within, 'file');
      return (async function* () {
        for (const { file } of chunks) yield* createReadStream(file);
      })();
    }),
    write_file: upload('binary', ({ path }, within, input) =>
      write(path, within, 'file', (_node, file) =>
        writeFile(file, input).then(() => [{ id: guid(), file, offsets: [0] }]),
      ),
    ),
    start_operation: mutation(({ operation_type, spec }) => {
      if (operation_type !== 'vanilla') throw new Refusal(1, 'Only vanilla operations run here');
      return { operation_id: scheduler.start(spec) };
    }),
    get_operation: query(({ operation_id }) => {
      const { id, state, spec, error } = scheduler.find(operation_id);
      return { id, type: 'vanilla', state, spec, result: error && { error } };
    }),
    abort_operation: mutation(({ operation_id }) => scheduler.abort(operation_id)),
    list_jobs: query(({ operation_id }) => ({ jobs: [job(scheduler.find(operation_id))] })),
    get_job_stderr: download('binary', ({ operation_id }) => [Buffer.from(scheduler.find(operation_id).stderr)]),
  };
}
