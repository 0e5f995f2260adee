import { defineCommand, parsePairs, UsageError } from '../command.ts';
import { ESCAPE_FORMULAS_FLAG, PORTABLE_CSV } from './output.ts';
import { lastOf, readSource, sourceFlags } from './source.ts';

const MODES = ['errorifexists', 'error', 'overwrite', 'append', 'ignore'];

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const copyCommand = defineCommand({
  usage: 'copy <from> <to>',
  description: 'Copy files to a folder, in any format',
  options: (parser) =>
    sourceFlags(parser)
      .positional('from', { type: 'string', demandOption: true, describe: 'A file, a folder or a glob' })
      .positional('to', { type: 'string', demandOption: true, describe: 'The folder for the part files' })
      .option('format', {
        type: 'string',
        requiresArg: true,
        coerce: lastOf<string>,
        describe: 'The format to write. Unless told, the one that <to> ends in, or parquet',
      })
      .option('mode', {
        choices: MODES,
        default: MODES[0]!,
        coerce: (mode: string | string[]) => lastOf(mode).toLowerCase(),
        requiresArg: true,
        describe: 'What to do if <to> exists',
      })
      .option('partition-by', {
        type: 'string',
        array: true,
        requiresArg: true,
        describe: 'A column whose values become folders',
      })
      .option('write-option', {
        type: 'string',
        array: true,
        requiresArg: true,
        describe: 'An option of the write, as key=value',
      })
      .option('escape-formulas', ESCAPE_FORMULAS_FLAG)
      .example('$0 copy sales.csv out/sales --partition-by year', 'CSV to partitioned Parquet'),
  async run(args, context) {
    if (args.to === '-')
      throw new UsageError('copy writes a folder. For standard output, use show with --output csv or json.');
    const [{ formatOfName }, { FILE_FORMATS, fileFormatName }, { compressionOfFile }] = await Promise.all([
      import('../../formats/identify.ts'),
      import('../../formats/files.ts'),
      import('../../formats/text/compression.ts'),
    ]);
    const named = args.to.endsWith('.txt') ? 'text' : formatOfName(args.to);
    const format = fileFormatName(args.format?.toLowerCase() ?? named ?? 'parquet');
    if (!format) throw new UsageError(`--format takes one of ${FILE_FORMATS.join(', ')}.`);
    const options = {
      ...(format === 'csv' && { ...PORTABLE_CSV, escapeFormulas: args['escape-formulas'] }),
      ...(format === 'csv' && /\.tsv(\.\w+)?$/i.test(args.to) && { sep: '\t' }),
      compression: compressionOfFile(args.to),
      ...parsePairs('write-option', args['write-option']),
    };
    const { write } = await readSource(context.spark, args.from, args);
    write
      .format(format)
      .options(options)
      .mode(args.mode)
      .partitionBy(args['partition-by'] ?? []);
    const { rows, files, skipped } = await context.withProgress('Copying', () => write.save(args.to));
    // A URL's parameters may hold a token.
    const target = args.to.replace(/^(\w+:\/\/)(?:[^/]*@)?([^?]*).*$/s, '$1$2');
    if (skipped) return context.write(`Nothing was copied: ${target} exists, and the mode is ignore.\n`);
    const parts = typeof files === 'number' ? `, in ${counted(files, `${format} file`)}` : '';
    await context.write(`Copied ${counted(rows, 'row')} to ${target}${parts}.\n`);
  },
});
