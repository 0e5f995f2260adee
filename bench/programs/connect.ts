import { SparkSession } from 'firesteel';

const [master, route, query] = process.argv.slice(2) as [string, string, string];
const spark = SparkSession.builder.master(master).getOrCreate();
await spark.range(1).count();

const frame = spark.sql(query).as<{ store: number; name: string }>();
let [rows, total] = [0, 0];
async function tally(all: AsyncIterable<{ store: number; name: string }>): Promise<void> {
  for await (const { store, name } of all) {
    rows++;
    total += store + name.length;
  }
}

const startedAt = performance.now();
await (route === 'iterator' ? tally(frame.toLocalIterator()) : frame.foreachPartition(tally));
console.log(JSON.stringify({ seconds: (performance.now() - startedAt) / 1000, answer: [rows, total] }));
await spark.stop();
