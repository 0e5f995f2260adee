// The script of the pool's threads, and the list of all its tasks.
import { serveTasks } from './core/pool.ts';

serveTasks({
  checkLines: async () => (await import('./formats/text/line-check.ts')).checkLines,
  parseCsv: async () => (await import('./formats/csv/read.ts')).parseCsv,
  parseJson: async () => (await import('./formats/json/read.ts')).parseJson,
  compressBlocks: async () => (await import('./formats/compression/tasks.ts')).compressBlocks,
  expandBlocks: async () => (await import('./formats/compression/tasks.ts')).expandBlocks,
});
