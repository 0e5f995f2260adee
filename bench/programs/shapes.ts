import { SparkSession } from 'firesteel';
import { SHAPES } from './shared/shapes.ts';
import { report } from './shared/timing.ts';

const WARM_UP_SIZE = 4;

const [name = '', size, folder = ''] = process.argv.slice(2);
const spark = SparkSession.builder.getOrCreate();
const { run } = SHAPES[name]!;

// What is loaded on first use would hide the growth.
await run(spark, WARM_UP_SIZE, folder);
await report(async () => void (await run(spark, Number(size), folder)));
await spark.stop();
