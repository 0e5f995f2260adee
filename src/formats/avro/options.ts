import { messageOf, SparkError, unsupported } from '../../types/errors.ts';
import type { Job } from '../../types/job.ts';
import type { Options } from '../../types/options.ts';
import { chooseCodec } from '../binary/codec-option.ts';
import { type AvroOf, type AvroType, parseSchema, valueBranches } from './schema.ts';
import type { MappingOptions } from './type-mapping.ts';

const MAX_RECURSION_DEPTH = 15;
const CODECS = ['uncompressed', 'deflate', 'snappy', 'bzip2', 'xz', 'zstandard'] as const;
const LEVELS: Partial<Record<string, { readonly usual: number; readonly least: number; readonly most: number }>> = {
  deflate: { usual: -1, least: -1, most: 9 },
  xz: { usual: 6, least: 6, most: 6 },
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

export function givenSchema(options: Options): GivenSchema | undefined {
  const text = options.get('avroSchema');
  if (text === undefined) {
    if (options.has('avroSchemaUrl'))
      throw unsupported("The option 'avroSchemaUrl'", "Give the schema's text as 'avroSchema'.");
    return undefined;
  }
  try {
    const type = parseSchema(text);
    const record = rowRecord(type);
    if (!record) throw new Error('it is not a record');
    return { text, type, record };
  } catch (error) {
    throw new SparkError('INVALID_OPTION_VALUE', `'avroSchema' is not an Avro schema for rows: ${messageOf(error)}.`);
  }
}

export function mappingOptions(options: Options): MappingOptions {
  const recursionDepth = options.integer('recursiveFieldMaxDepth', -1);
  if (recursionDepth > MAX_RECURSION_DEPTH)
    throw options.invalid('recursiveFieldMaxDepth', `at most ${MAX_RECURSION_DEPTH}`);
  const stable = options.boolean('enableStableIdentifiersForUnionType', false);
  return {
    recursionDepth,
    memberPrefix: stable ? (options.get('stableIdentifierPrefixForUnionType') ?? 'member_') : undefined,
  };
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
  const levels = LEVELS[name];
  const key = `spark.sql.avro.${name}.level`;
  const level = levels && conf.integer(key, levels.usual, levels.least);
  if (levels && level! > levels.most) throw conf.invalid(key, `at most ${levels.most}`);
  return { codec: name, level, extension: `.${name}.avro` };
}
