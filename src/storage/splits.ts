import type { FileSplit, InputFile } from '../connector/file-format.ts';
import type { Settings } from '../core/settings.ts';

type SplitOf<File> = FileSplit & { readonly file: File };

const MEBIBYTE = 1 << 20;

const lengthOf = ({ range }: FileSplit): number => range.end - range.start;

function splitsOf<File extends InputFile>(file: File, splitBytes: number): SplitOf<File>[] {
  return Array.from({ length: Math.ceil(file.size / splitBytes) }, (_, index) => ({
    file,
    range: { start: index * splitBytes, end: Math.min(file.size, (index + 1) * splitBytes) },
  }));
}

function pack<Split extends FileSplit>(splits: readonly Split[], partitionBytes: number, openCost: number): Split[][] {
  const partitions: Split[][] = [];
  let filled = 0;
  for (const split of splits) {
    if (partitions.length === 0 || filled + lengthOf(split) > partitionBytes) {
      partitions.push([]);
      filled = 0;
    }
    partitions.at(-1)!.push(split);
    filled += lengthOf(split) + openCost;
  }
  return partitions;
}

/** The splits of each partition, as Spark's FilePartition divides and packs them. */
export function planSplits<File extends InputFile>(
  files: readonly File[],
  settings: Settings,
  canSplit: (file: File) => boolean,
): SplitOf<File>[][] {
  const { conf } = settings;
  const openCost = conf.bytes('spark.sql.files.openCostInBytes', 4 * MEBIBYTE);
  const largest = conf.bytes('spark.sql.files.maxPartitionBytes', 128 * MEBIBYTE);
  if (largest === 0) throw conf.invalid('spark.sql.files.maxPartitionBytes', 'above 0');
  const fewest = conf.integer('spark.sql.files.minPartitionNum', settings.leafParallelism, 1);
  const most = conf.integer('spark.sql.files.maxPartitionNum', Number.POSITIVE_INFINITY, 1);

  const filled = files.filter((file) => file.size > 0);
  const total = filled.reduce((sum, file) => sum + file.size + openCost, 0);
  const splitBytes = Math.min(largest, Math.max(1, openCost, Math.floor(total / fewest)));
  const splits = filled
    .flatMap((file) => splitsOf(file, canSplit(file) ? splitBytes : file.size))
    .sort((a, b) => lengthOf(b) - lengthOf(a));
  const partitions = pack(splits, splitBytes, openCost);
  if (partitions.length <= most) return partitions;
  const splitTotal = splits.reduce((sum, split) => sum + lengthOf(split) + openCost, 0);
  return pack(splits, Math.ceil(splitTotal / most), openCost);
}
