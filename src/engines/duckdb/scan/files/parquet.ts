import type { ScanRequest } from '../../../../connector/table.ts';
import { SparkError, unsupported } from '../../../../core/errors.ts';
import type { Job } from '../../../../core/job.ts';
import type { Options } from '../../../../core/options.ts';
import { namingFile } from '../../../../formats/binary/files.ts';
import { fieldFinder } from '../../../../formats/binary/schema-rules.ts';
import { schemaOfFiles } from '../../../../formats/merge-schemas.ts';
import { writeExtract } from '../../../../formats/parquet/extract.ts';
import { type Footer, type RowGroup, readFooter, rowGroupsIn } from '../../../../formats/parquet/footer.ts';
import { CODEC, COLUMN } from '../../../../formats/parquet/format.ts';
import type { StoredColumn } from '../../../../formats/parquet/schema.ts';
import { mayMatch } from '../../../../formats/parquet/skipping.ts';
import { leafType, sparkSchemaOf } from '../../../../formats/parquet/types.ts';
import { refuseTypes } from '../../../../formats/schema-checks.ts';
import { localFileError } from '../../../../storage/file-errors.ts';
import type { DataFile } from '../../../../storage/listing.ts';
import type { StructType } from '../../../../types/data-types.ts';
import type { Statement } from '../../run/statement.ts';
import type { FileFormat, NativeRead, SourceFile, SourcePiece } from './format.ts';
import { conversion, readingOf } from './parquet-columns.ts';
import { opensInPlace, scratchPath } from './regular-file.ts';

const REMEMBERED_FOOTERS = 32;
const footers = new Map<DataFile, Footer>();

async function footerOf(file: SourceFile): Promise<Footer> {
  const footer = footers.get(file.listed) ?? (await readFooter(file));
  if (footers.size >= REMEMBERED_FOOTERS) footers.delete(footers.keys().next().value!);
  footers.set(file.listed, footer);
  return footer;
}

/** What DuckDB says of bad pages. It does not always say in which file. */
const DAMAGE =
  /^Invalid Error|Map keys|parquet|thrift|TProtocol|snappy|zstd|gzip|brotli|lz4|decompress|Out of buffer|page|dictionary|encod|bit.?(pack|width)|Failed to read file|Could not read/i;
/** What it says of a footer's annotations and statistics, which it checks further than we do. */
const BAD_FOOTER =
  /converted type|DECIMAL requires|MAP_KEY_VALUE|source column p\d|stats size|integer cast|in value construction/;
/** By statement: the name of each file that it reads, by the path that DuckDB knows. */
const namesInUse = new WeakMap<Statement, Map<string, string>>();

function explainDamage(statement: Statement, path: string, name: string): void {
  const isFirst = !namesInUse.has(statement);
  const names = (namesInUse.get(statement) ?? new Map<string, string>()).set(path, name);
  namesInUse.set(statement, names);
  if (!isFirst) return;
  statement.explainErrors((message) => {
    const reason = message.split('\n')[0]!.replace(/^[\w ]*Error: /, '');
    if (
      /No space left|quota/.test(reason) ||
      /^(Binder|Parser|Out of Memory)/.test(message) ||
      ![DAMAGE, BAD_FOOTER].some((pattern) => pattern.test(message.split('\n')[0]!))
    )
      return undefined;
    const [culprit, shown] = [...names].find(([known]) => reason.includes(known)) ?? [];
    const files = [...new Set(names.values())];
    const which =
      shown ??
      (files.length === 1
        ? files[0]
        : `one of ${files.slice(0, 3).join(', ')}${files.length > 3 ? ` and ${files.length - 3} more` : ''}`);
    const said = culprit
      ? reason.replace(`Failed to read file "${culprit}": `, '').replaceAll(culprit, shown!)
      : reason;
    return new SparkError('FAILED_READ_FILE.NO_HINT', `Cannot read ${which} as Parquet: ${said.replace(/\.$/, '')}.`, {
      hint: 'The file may be damaged.',
    });
  });
}

interface ParquetScan extends ScanRequest {
  readonly schema: StructType;
  readonly options: Options;
  readonly job: Job;
}

/** The row groups that a query may take rows from. */
function neededGroups(groups: readonly RowGroup[], footer: Footer, scan: ParquetScan): readonly RowGroup[] {
  const { limit, filters, schema } = scan;
  if (limit !== undefined && filters.length === 0) {
    return groups.filter((group) => group.firstRow - groups[0]!.firstRow < limit);
  }
  const columnOf = (name: string): StoredColumn | undefined => {
    const column = footer.columns.find((stored) => stored.name === name);
    const wanted = schema.fields.find((field) => field.name === name)?.dataType;
    return column?.type.kind === 'leaf' && wanted && leafType(column.type)?.equals(wanted) ? column : undefined;
  };
  return groups.filter((group) => mayMatch(group, filters, columnOf));
}

async function readPiece(
  { file, range }: SourcePiece,
  scan: ParquetScan,
  statement: Statement,
): Promise<NativeRead | 'empty'> {
  const { schema, options, job } = scan;
  const footer = await footerOf(file);
  const reading = readingOf(footer, options, job.settings);
  const find = fieldFinder(
    footer.columns.map((column) => column.name),
    job.settings,
  );
  const wanted = scan.columns.map((column) => {
    const { name, dataType } = schema.fields[column]!;
    const position = find(name);
    return { position, convert: conversion(footer.columns[position]?.type, dataType, name, reading) };
  });
  const groups = rowGroupsIn(footer, range);
  const leaves = wanted.flatMap(({ position }) => {
    const { firstLeaf = 0, endLeaf = 0 } = footer.columns[position] ?? {};
    return Array.from({ length: endLeaf - firstLeaf }, (_, index) => firstLeaf + index);
  });
  const hasForeignCodec = groups.some(({ chunks }) =>
    leaves.some((leaf) =>
      [CODEC.hadoopLz4, CODEC.lzo].some((codec) => codec === chunks[leaf]!.metadata.number(COLUMN.codec)),
    ),
  );
  const inPlace = opensInPlace(file) && !hasForeignCodec;
  const rowGroups = inPlace ? groups : neededGroups(groups, footer, scan);
  if (rowGroups.length === 0) return 'empty';

  const path = inPlace ? file.listed.path : scratchPath(statement);
  if (!inPlace) await writeExtract(file, footer, { rowGroups, leaves }, path, statement.signal);
  explainDamage(statement, path, file.name);
  const [first, last] = [rowGroups[0]!, rowGroups.at(-1)!];
  const isAll = !inPlace || rowGroups.length === footer.rowGroups.filter((group) => group.rows > 0).length;
  const where = isAll
    ? ''
    : ` WHERE file_row_number >= ${first.firstRow} AND file_row_number < ${last.firstRow + last.rows}`;
  const aliases = footer.columns.map((_, position) => `p${position}`).join(', ');
  return {
    path,
    key: JSON.stringify([footer.columns, reading.datetimes, reading.int96, where && path + where]),
    select: (paths) => ({
      from: `read_parquet(${paths}, hive_partitioning = false, can_have_nan = true) AS stored(${aliases})${where}`,
      columns: wanted.map(({ position, convert }) => convert(`p${position}`, statement)),
    }),
  };
}

export const parquet: FileFormat = {
  name: 'Parquet',
  async reader(options, { settings }) {
    const merges = options.boolean('mergeSchema', settings.conf.boolean('spark.sql.parquet.mergeSchema', false));
    for (const key of ['spark.sql.parquet.fieldId.read.enabled', 'spark.sql.parquet.int96TimestampConversion']) {
      if (settings.conf.boolean(key, false)) throw unsupported(`The setting ${key} on the embedded engine`);
    }
    const named =
      (file: SourceFile, job: Job) =>
      (error: unknown): never => {
        throw namingFile(localFileError(`read ${file.name}`, error), file, 'Parquet', job);
      };
    const isSummary = (file: SourceFile): boolean => /\/_(common_)?metadata$/.test(file.name);
    return {
      inferSchema(files, job) {
        const schemaOf = (file: SourceFile): Promise<StructType> =>
          footerOf(file)
            .then((footer) => sparkSchemaOf(footer, settings))
            .catch(named(file, job));
        return schemaOfFiles(
          files.filter((file) => !isSummary(file)),
          schemaOf,
          merges,
          options,
          job,
        );
      },
      checkSchema: (schema) => refuseTypes(schema, 'Parquet', (type) => type.kind === 'interval'),
      canSplit: () => true,
      scan: (schema, request, job) => ({
        native: async (piece, statement) =>
          isSummary(piece.file)
            ? 'empty'
            : readPiece(piece, { ...request, schema, options, job }, statement).catch(named(piece.file, job)),
      }),
    };
  },
  async writer(schema, options, job) {
    refuseTypes(schema, 'Parquet', (type) => type.kind === 'interval' || type.kind === 'void');
    return (await import('../../write/parquet-writer.ts')).parquetWriter(schema, options, job.settings);
  },
};
