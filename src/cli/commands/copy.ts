import { Options } from '../../core/options.ts';
import { withoutCredentials } from '../../core/secrets.ts';
import { defineCommand, examples, UsageError } from '../command.ts';
import { listFlag, parsePairs, saveModeFlag, textFlag } from '../flags.ts';
import { ESCAPE_FORMULAS_FLAG, PORTABLE_CSV } from '../output.ts';
import { readSource, sourceFlags } from '../source.ts';

const BINARY_FORMATS = ['parquet', 'orc', 'avro'];

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const copyCommand = defineCommand({
  usage: 'copy <from> <to>',
  description: 'Copy files to a file or a folder, in any format',
  options: (parser) =>
    sourceFlags(parser)
      .positional('from', { type: 'string', demandOption: true, describe: 'A file, a folder or a glob' })
      .positional('to', {
        type: 'string',
        demandOption: true,
        describe: "A file, if it has a format's ending, or else a folder",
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
        }),
      ),
  async run(args, context) {
    if (args.to === '-')
      throw new UsageError('copy writes a file or a folder. For standard output, use show with --output csv or json.');
    const [{ isFileTarget, isTableFormat, targetFormat }, { extensionOf, isDeltaFolder }, { compressionOfFile }] =
      await Promise.all([
        import('../target-format.ts'),
        import('../../formats/identify.ts'),
        import('../../formats/text/compression.ts'),
      ]);
    const { runtime } = context.spark;
    const isDelta = await runtime.run(undefined, (_, job) => isDeltaFolder(args.to, runtime.connectors, job));
    const format = targetFormat(args.to, args.format ?? (isDelta ? 'delta' : undefined), runtime.connectors);
    const given = parsePairs('write-option', args['write-option']);
    const partitionBy = args['partition-by'] ?? [];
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
    const { rows, files, skipped } = await context.withProgress('Copying', () => write.save(args.to));
    const target = withoutCredentials(args.to);
    if (skipped) return context.write(`Nothing was copied: ${target} exists, and the mode is ignore.\n`);
    const parts = typeof files === 'number' ? `, in ${counted(files, `${format} file`)}` : '';
    await context.write(`Copied ${counted(rows, 'row')} to ${target}${parts}.\n`);
  },
});
