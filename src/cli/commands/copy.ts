import { withoutCredentials } from '../../core/secrets.ts';
import { defineCommand, examples, UsageError } from '../command.ts';
import { listFlag, parsePairs, saveModeFlag, textFlag } from '../flags.ts';
import { ESCAPE_FORMULAS_FLAG, PORTABLE_CSV } from '../output.ts';
import { readSource, sourceFlags } from '../source.ts';

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const copyCommand = defineCommand({
  usage: 'copy <from> <to>',
  description: 'Copy files to a folder, in any format',
  options: (parser) =>
    sourceFlags(parser)
      .positional('from', { type: 'string', demandOption: true, describe: 'A file, a folder or a glob' })
      .positional('to', { type: 'string', demandOption: true, describe: 'The folder for the part files' })
      .option('format', textFlag('The format to write. Unless told, the one that <to> ends in, or parquet'))
      .option('mode', saveModeFlag('What to do if <to> exists'))
      .option('partition-by', listFlag('A column whose values become folders'))
      .option('write-option', listFlag('An option of the write, as key=value'))
      .option('escape-formulas', ESCAPE_FORMULAS_FLAG)
      .epilogue(
        examples({
          'CSV to partitioned Parquet': 'copy sales.csv out/sales --partition-by year',
        }),
      ),
  async run(args, context) {
    if (args.to === '-')
      throw new UsageError('copy writes a folder. For standard output, use show with --output csv or json.');
    const [{ targetFormat }, { extensionOf }, { compressionOfFile }] = await Promise.all([
      import('../target-format.ts'),
      import('../../formats/identify.ts'),
      import('../../formats/text/compression.ts'),
    ]);
    const format = targetFormat(args.to, args.format, context.spark.runtime.connectors);
    const options = {
      ...(format === 'csv' && PORTABLE_CSV),
      ...(format === 'csv' && extensionOf(args.to) === 'tsv' && { sep: '\t' }),
      escapeFormulas: args['escape-formulas'],
      compression: compressionOfFile(args.to.toLowerCase().replace(/\/$/, '')),
      ...parsePairs('write-option', args['write-option']),
    };
    const { write } = await readSource(context.spark, args.from, args);
    write
      .format(format)
      .options(options)
      .mode(args.mode)
      .partitionBy(args['partition-by'] ?? []);
    const { rows, files, skipped } = await context.withProgress('Copying', () => write.save(args.to));
    const target = withoutCredentials(args.to);
    if (skipped) return context.write(`Nothing was copied: ${target} exists, and the mode is ignore.\n`);
    const parts = typeof files === 'number' ? `, in ${counted(files, `${format} file`)}` : '';
    await context.write(`Copied ${counted(rows, 'row')} to ${target}${parts}.\n`);
  },
});
