import { readFileSync } from 'node:fs';
import { messageOf, SparkError, unsupported } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import { type AvroOf, type AvroType, parseSchema, valueBranches } from '../../records/avro/schema.ts';
import { chooseCodec } from '../binary/codec-option.ts';

const CODECS = ['uncompressed', 'deflate', 'snappy', 'bzip2', 'xz', 'zstandard'] as const;
const LEVELS: Partial<Record<string, { readonly usual: number; readonly least: number; readonly most: number }>> = {
  deflate: { usual: -1, least: -1, most: 9 },
  zstandard: { usual: 3, least: -131_072, most: 22 },
};

/** The record that rows are, perhaps inside a union with null. */
export function rowRecord(type: AvroType): AvroOf<'record'> | undefined {
  const [record, other] = valueBranches(type);
  return record?.kind === 'record' && !other ? record : undefined;
}

export interface GivenSchema {
  readonly text: string;
  readonly type: AvroType;
  readonly record: AvroOf<'record'>;
}

function schemaFileText(options: Options): string | undefined {
  const url = options.get('avroSchemaUrl');
  if (url === undefined) return undefined;
  const isFileUrl = url.startsWith('file:');
  if (!isFileUrl && /^\w{2,}:/.test(url)) {
    throw unsupported("An 'avroSchemaUrl' that is not a local file", "Give the schema's text as 'avroSchema'.");
  }
  try {
    return readFileSync(isFileUrl ? new URL(url) : url, 'utf8').trim();
  } catch (error) {
    throw new SparkError('INVALID_OPTION_VALUE', `'avroSchemaUrl' cannot be read: ${messageOf(error)}.`);
  }
}

export function givenSchema(options: Options): GivenSchema | undefined {
  const text = options.get('avroSchema') ?? schemaFileText(options);
  if (text === undefined) return undefined;
  try {
    const type = parseSchema(text);
    const record = rowRecord(type);
    if (!record) throw new Error('it is not a record');
    return { text, type, record };
  } catch (error) {
    throw new SparkError('INVALID_OPTION_VALUE', `'avroSchema' is not an Avro schema for rows: ${messageOf(error)}.`);
  }
}

export const matchesByPosition = (options: Options): boolean => options.boolean('positionalFieldMatching', false);

export interface CompressionChoice {
  /** As a file's header names it. */
  readonly codec: string;
  readonly level: number | undefined;
  readonly extension: string;
}

export function compressionChoice(options: Options, { settings: { conf } }: Job): CompressionChoice {
  const name = chooseCodec(
    options.get('compression') ?? conf.get('spark.sql.avro.compression.codec') ?? 'snappy',
    CODECS,
  );
  if (name === 'uncompressed') return { codec: 'null', level: undefined, extension: '.avro' };
  if (name === 'xz' && conf.integer('spark.sql.avro.xz.level', 6) !== 6)
    throw unsupported('Setting spark.sql.avro.xz.level');
  const levels = LEVELS[name];
  const key = `spark.sql.avro.${name}.level`;
  const level = levels && conf.integer(key, levels.usual, levels.least);
  if (levels && level! > levels.most) throw conf.invalid(key, `at most ${levels.most}`);
  return { codec: name, level, extension: `.${name}.avro` };
}
