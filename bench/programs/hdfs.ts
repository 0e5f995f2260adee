import { execFile } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { readdir } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { SparkSession } from 'firesteel';
import { SALE_FIELDS } from '../../exercises/foodmart.ts';

const [master, action, source, target, curlTo] = process.argv.slice(2) as [string, string, string, string, string?];
const spark = SparkSession.builder.master(master).getOrCreate();
await spark.range(1).count();

const sockets: Socket[] = [];
subscribe('net.client.socket', (message) => sockets.push((message as { socket: Socket }).socket));

async function uploadWithCurl(folder: string, url: string): Promise<void> {
  const query = `op=CREATE&overwrite=true&user.name=${userInfo().username}`;
  const upload = (name: string): Promise<unknown> =>
    promisify(execFile)('curl', ['-sS', '--fail', '-L', '-T', join(folder, name), `${url}/${name}?${query}`]);
  await Promise.all((await readdir(folder)).map(upload));
}

const startedAt = performance.now();
if (action === 'column') {
  await spark.read.parquet(source).selectExpr('sum(storeSales)').collect();
} else {
  const schema = Object.entries(SALE_FIELDS).map((field) => field.join(' '));
  const sales = spark.read.option('sep', ';').schema(schema.join()).csv(source);
  await sales.write.mode('overwrite').format(action).save(target);
  if (curlTo) await uploadWithCurl(target, curlTo);
}
const fetchedBytes = sockets.reduce((total, socket) => total + socket.bytesRead, 0);
console.log(JSON.stringify({ seconds: (performance.now() - startedAt) / 1000, fetchedBytes }));
await spark.stop();
