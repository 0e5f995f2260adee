// The script of the pool's threads, and the list of all its tasks.
import { serveTasks } from './core/pool.ts';
import { scriptUrl } from './core/threads.ts';

/** It is built with the library, so that a user's module gets the same `Decimal` and `Timestamp` as it imports. */
const KERNELS = { built: 'firesteel-kernels.js', source: 'engines/duckdb/run/kernel-task.ts' };

serveTasks({
  runKernel: async () => (await import(scriptUrl(KERNELS)!)).runKernel,
  checkLines: async () => (await import('./formats/text/line-check.ts')).checkLines,
  parseCsv: async () => (await import('./formats/csv/read.ts')).parseCsv,
  parseJson: async () => (await import('./formats/json/read.ts')).parseJson,
  parseXml: async () => (await import('./formats/xml/read.ts')).parseXml,
  compressBlocks: async () => (await import('./formats/compression/tasks.ts')).compressBlocks,
  expandBlocks: async () => (await import('./formats/compression/tasks.ts')).expandBlocks,
});
