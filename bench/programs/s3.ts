import { execFile } from 'node:child_process';
import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { SparkSession } from 'firesteel';
import { SALE_FIELDS } from '../../exercises/foodmart.ts';

// With `copied`, Firesteel works on a local folder, and curl moves the files between that and the folder at the URL.
const [endpoint, action, source, target, copied] = process.argv.slice(2) as [string, string, string, string, string?];
const spark = SparkSession.builder
  .config('spark.hadoop.fs.s3a.endpoint', endpoint)
  .config('spark.hadoop.fs.s3a.access.key', 'testkey')
  .config('spark.hadoop.fs.s3a.secret.key', 'testsecret')
  .getOrCreate();
await spark.range(1).count();

const SIGNED = ['--aws-sigv4', 'aws:amz:us-east-1:s3', '--user', 'testkey:testsecret'];
const CURL = ['-sS', '--fail', '--parallel', ...SIGNED, '-H', 'x-amz-content-sha256: UNSIGNED-PAYLOAD'];
const curl = async (args: string[]): Promise<string> => (await promisify(execFile)('curl', [...CURL, ...args])).stdout;

async function write(): Promise<undefined> {
  const schema = Object.entries(SALE_FIELDS).map((field) => field.join(' '));
  await spark.read.option('sep', ';').schema(schema.join()).csv(source).write.mode('overwrite').parquet(target);
  if (!copied) return;
  await curl(
    (await readdir(target)).flatMap((name) => ['-T', join(target, name), `${endpoint}/test/${copied}/${name}`]),
  );
}

async function read(): Promise<unknown> {
  if (copied) {
    const listing = await curl([`${endpoint}/test?list-type=2&prefix=${copied}%2F`]);
    const names = Array.from(listing.matchAll(/<Key>[^</]*\/([^<]+)/g), ([, name]) => name!);
    await mkdir(source, { recursive: true });
    await curl(names.flatMap((name) => ['-o', join(source, name), `${endpoint}/test/${copied}/${name}`]));
  }
  const columns = action === 'column' ? ['storeSales'] : Object.keys(SALE_FIELDS);
  const sums = columns.flatMap((name) => [`string(min(${name}))`, `string(max(${name}))`]);
  return spark.read
    .parquet(source)
    .selectExpr(...sums)
    .collectArrays();
}

const startedAt = performance.now();
// Loading the SDK is paid once in a process, so it is also reported by itself.
if (!copied) await spark.fs.exists('s3a://test/absent');
const loadSeconds = (performance.now() - startedAt) / 1000;
const answer = await (action === 'write' ? write() : read());
console.log(JSON.stringify({ seconds: (performance.now() - startedAt) / 1000, loadSeconds, answer }));
await spark.stop();
