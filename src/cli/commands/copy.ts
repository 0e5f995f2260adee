import { Options } from '../../core/options.ts';
import { withoutCredentials } from '../../core/secrets.ts';
import type { WriteResult } from '../../index.ts';
import { defineCommand, examples, UsageError } from '../command.ts';
import { DATABASE_FORMAT, isDatabaseUrl } from '../database.ts';
import { listFlag, parsePairs, saveModeFlag, textFlag } from '../flags.ts';
import { ESCAPE_FORMULAS_FLAG, PORTABLE_CSV } from '../output.ts';
import { readSource, sourceFlags } from '../source.ts';

const BINARY_FORMATS = ['parquet', 'orc', 'avro'];

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function summaryOf({ rows, files, inserted, updated, skipped }: WriteResult, target: string, format: string): string {
  if (skipped) return `Nothing was copied: ${target} exists, and the mode is ignore.\n`;
  const parts = typeof files === 'number' ? `, in ${counted(files, `${format} file`)}` : '';
  const changes = inserted === undefined ? '' : `: ${inserted} inserted, ${updated} updated`;
  return `Copied ${counted(rows, 'row')} to ${target}${parts}${changes}.\n`;
}

export const copyCommand = defineCommand({
  usage: 'copy <from> <to>',
  description: 'Copy rows between files, in any format, and databases',
  options: (parser) =>
    sourceFlags(parser)
      .positional('from', {
        type: 'string',
        demandOption: true,
        describe: 'A file, a folder, a glob or a database URL',
      })
      .positional('to', {
        type: 'string',
        demandOption: true,
        describe: "A file, if it has a format's ending, a database URL, or else a folder",
      })
      .option('format', textFlag('The format to write. Unless told, the one that <to> ends in, or parquet'))
      .option('mode', saveModeFlag('What to do if <to> exists'))
      .option('partition-by', listFlag('A column whose values become folders'))
      .option('write-option', listFlag('An option of the write, as key=value'))
      .option('bom', { type: 'boolean', describe: 'Start text with a byte-order mark, so that Excel sees it is UTF-8' })
      .option('escape-formulas', ESCAPE_FORMULAS_FLAG)
      .epilogue(
        examples({
          'One CSV file for a colleague': 'copy out/sales sales.csv --bom',
          'CSV to partitioned Parquet': 'copy sales.csv out/sales --partition-by year',
          'Into PostgreSQL': "copy sales.csv 'postgres://localhost/shop?table=sales'",
        }),
      ),
  async run(args, context) {
    if (args.to === '-')
      throw new UsageError('copy writes a file or a folder. For standard output, use show with --output csv or json.');
    const given = parsePairs('write-option', args['write-option']);
    const partitionBy = args['partition-by'] ?? [];
    if (isDatabaseUrl(args.to)) {
      if (args.format !== undefined && args.format !== 'jdbc') throw new UsageError('A database takes no --format.');
      const { write } = await readSource(context.spark, args.from, args);
      write.format(DATABASE_FORMAT).options(given).option('url', args.to).mode(args.mode).partitionBy(partitionBy);
      const result = await context.withProgress('Copying', () => write.save());
      return context.write(summaryOf(result, String(result.table), 'jdbc'));
    }
    const [{ isFileTarget, isTableFormat, targetFormat }, { extensionOf, isDeltaFolder }, { compressionOfFile }] =
      await Promise.all([
        import('../target-format.ts'),
        import('../../formats/identify.ts'),
        import('../../formats/text/compression.ts'),
      ]);
    const { runtime } = context.spark;
    const isDelta = await runtime.run(undefined, (_, job) => isDeltaFolder(args.to, runtime.connectors, job));
    const format = targetFormat(args.to, args.format ?? (isDelta ? 'delta' : undefined), runtime.connectors);
    const isDivided = partitionBy.length > 0 || new Options(Object.entries(given)).has('maxRecordsPerFile');
    const isOfFiles = !isTableFormat(format, runtime.connectors);
    const compression = compressionOfFile(args.to.toLowerCase().replace(/\/$/, ''));
    // The next run could not add to one file of these kinds.
    const growsAsFolder = args.mode === 'append' && (compression !== undefined || BINARY_FORMATS.includes(format));
    const options = {
      ...(format === 'csv' && PORTABLE_CSV),
      ...(format === 'csv' && extensionOf(args.to) === 'tsv' && { sep: '\t' }),
      escapeFormulas: args['escape-formulas'],
      compression,
      byteOrderMark: args.bom,
      singleFile: isOfFiles ? !isDivided && (await isFileTarget(args.to, runtime, !growsAsFolder)) : undefined,
      ...given,
    };
    const { write } = await readSource(context.spark, args.from, args);
    write.format(format).options(options).mode(args.mode).partitionBy(partitionBy);
    const result = await context.withProgress('Copying', () => write.save(args.to));
    await context.write(summaryOf(result, withoutCredentials(args.to), format));
  },
});
