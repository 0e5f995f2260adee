import { createReadStream, createWriteStream, readFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { DataFrame, SparkSession as Session } from 'firesteel';

// What the connector does by default. The other contenders get the same.
const CONCURRENCY = 4;
const BULK_DOCUMENTS = 5000;
const BULK = '_bulk?filter_path=errors,items.*.status,items.*.error';

const [action, node, index, file, output] = process.argv.slice(2) as [string, string, string, string, string];
const linesOf = (path: string): AsyncIterable<string> => createInterface({ input: createReadStream(path) });

async function openSales(): Promise<{ spark: Session; sales: DataFrame }> {
  const { SparkSession } = await import('firesteel');
  const { SALE_FIELDS } = await import('../../exercises/foodmart.ts');
  const spark = SparkSession.builder.getOrCreate();
  const schema = Object.entries(SALE_FIELDS).map((field) => field.join(' '));
  return { spark, sales: spark.read.option('sep', ';').schema(schema.join()).csv(file) };
}

async function openOrders(): Promise<DataFrame> {
  const { SparkSession } = await import('firesteel');
  return SparkSession.builder.getOrCreate().read.parquet(file);
}

/** Makes the mapping and the bulk bodies. */
async function prepare(frame: DataFrame): Promise<undefined> {
  const { ElasticsearchSink } = await import('firesteel/sinks');
  await frame.limit(0).write.format('es').option('es.nodes', node).save(index);
  const sink = new ElasticsearchSink({ file: `${output}.bulk`, schema: await frame.schema() });
  for await (const row of frame.toLocalIterator()) await sink.index(index, row);
  await sink.close();
}

const write = (frame: DataFrame): Promise<object> =>
  timed(() => frame.write.format('es').option('es.nodes', node).mode('append').save(index));

async function timed(work: () => Promise<unknown>): Promise<object> {
  const startedAt = performance.now();
  await work();
  return { seconds: (performance.now() - startedAt) / 1000 };
}

const ACTIONS: Readonly<Record<string, () => Promise<object | undefined>>> = {
  /** Makes elasticdump's input too. */
  async prepare() {
    await prepare((await openSales()).sales);
    async function* hits(): AsyncIterable<string> {
      for await (const line of linesOf(`${output}.bulk`))
        if (!line.startsWith('{"index"')) yield `{"_source":${line}}\n`;
    }
    return pipeline(hits, createWriteStream(`${output}.json`)).then(() => undefined);
  },

  write: async () => write((await openSales()).sales),
  prepareOrders: async () => prepare(await openOrders()),
  writeOrders: async () => write(await openOrders()),

  /** Like elasticdump, it leaves the documents in a file of JSON lines. */
  async read() {
    const { spark } = await openSales();
    return spark.read.format('es').option('es.nodes', node).load(index).write.mode('overwrite').json(output);
  },

  /** The limit: only the sending of bodies that are ready in memory is timed. */
  async replay() {
    const lines = readFileSync(`${file}.bulk`, 'latin1')
      .replace(/,"_index":"[^"]*"/g, '')
      .split(/(?<=\n)/);
    const bodies = Array.from({ length: Math.ceil(lines.length / 2 / BULK_DOCUMENTS) }, (_, bulk) =>
      Buffer.from(lines.slice(2 * bulk * BULK_DOCUMENTS, 2 * (bulk + 1) * BULK_DOCUMENTS).join(''), 'latin1'),
    ).values();
    const options = {
      method: 'POST',
      agent: new Agent({ keepAlive: true }),
      headers: { 'content-type': 'application/x-ndjson' },
    };
    const post = (endpoint: string, body?: Buffer): Promise<string> =>
      new Promise((resolve, reject) =>
        request(`${node}/${index}/${endpoint}`, options, (reply) => resolve(text(reply)))
          .on('error', reject)
          .end(body),
      );
    const send = async (): Promise<void> => {
      for (const body of bodies) await post(BULK, body);
    };
    return timed(() => Promise.all(Array.from({ length: CONCURRENCY }, send)).then(() => post('_refresh')));
  },

  async helper() {
    const { Client, Transport } = await import('@elastic/elasticsearch');
    // Without this the client refuses OpenSearch.
    class AnyProduct extends Transport {
      constructor(options: ConstructorParameters<typeof Transport>[0]) {
        super({ ...options, productCheck: undefined, vendoredHeaders: undefined });
      }
    }
    async function* documents(): AsyncIterableIterator<object> {
      for await (const line of linesOf(file)) {
        const [productId, timeId, customerId, promotionId, storeId, storeSales, storeCost, unitSales] = line
          .split(';')
          .map(Number);
        yield { productId, timeId, customerId, promotionId, storeId, storeSales, storeCost, unitSales };
      }
    }
    const client = new Client({ node, Transport: AnyProduct });
    const load = { datasource: documents(), onDocument: () => ({ index: { _index: index } }) };
    return timed(() => client.helpers.bulk(load).then(() => client.indices.refresh({ index })));
  },
};

console.log(JSON.stringify((await ACTIONS[action]!()) ?? {}));
