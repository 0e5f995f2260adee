import { AnalysisError, excerpt, SparkError } from '../../core/errors.ts';
import { isAmong, noticeUnknownKeys, type Use } from '../../core/option-names.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import type { Column } from '../../plan/column.ts';
import type { RecordOptions } from '../../records/options.ts';
import type { RecordParser } from '../../records/parser.ts';
import { type DataType, StringType, type TypeLike } from '../../types/data-types.ts';
import { zoneOf } from '../../types/time/zones.ts';
import { asNullable } from '../../types/type-traits.ts';
import { type Col, scalar, type Text } from '../define.ts';
import type { AnalysedCall, BatchKernel, Call, Expected, Kernel, Operand, Sql, SqlTools } from '../definition.ts';
import {
  type FormatOptions,
  optionsColumn,
  optionsOf,
  requireOptions,
  requireSchema,
  schemaText,
} from '../format-arguments.ts';
import { charsetNamed } from '../string/charsets.ts';

/** What the `from_`, `schema_of_` and `to_` functions of one format differ in. */
export interface RecordFormat<Parsed extends Pick<RecordOptions, 'mode'>> {
  readonly name: string;
  readonly optionNames: readonly string[];
  options(given: Options, settings: Settings, use: 'read' | 'write'): Parsed;
  /** Refuses a type that text cannot be read as. */
  checkReadable(type: DataType, options: Parsed, call: AnalysedCall): void;
  /** A record's row is the struct; for any other type, its only column is the value. */
  parser(type: DataType, options: Parsed): RecordParser;
  /** A quicker way to parse a column. It leaves any text that is unusual to `parseOne`. */
  batchParser?(type: DataType, options: Parsed, parseOne: Kernel): BatchKernel;
  /** Only null text gives null. */
  readonly parsesAnyText?: boolean;
  infer(example: string, options: Parsed): DataType;
  readonly printable: Expected;
  checkPrintable?(type: DataType, call: AnalysedCall): void;
  printer(type: DataType, options: Parsed): Kernel;
  /** Undefined leaves the printing to `printer`. */
  printerSql?(tools: SqlTools, value: Operand, options: Parsed): Sql | undefined;
}

export interface RecordFunctions<Result> {
  from(text: Col, schema: TypeLike | Column, options?: FormatOptions): Column<Result>;
  schemaOf(example: Text, options?: FormatOptions): Column<string>;
  to(value: Col, options?: FormatOptions): Column<string | null>;
}

/** Spark leaves the schema and options out of the column's name. */
const label = ([value]: readonly string[], { name }: Call): string => `${name}(${value})`;

export const malformedText = (text: string, problem: string, hint?: string): SparkError =>
  new SparkError('MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION', `${excerpt(text)} is malformed: ${problem}.`, {
    hint,
  });

const CODECS = ['none', 'uncompressed', 'bzip2', 'deflate', 'gzip', 'lz4', 'snappy', 'zstd'];

/** Spark reads these options even where the call has no use for them, and refuses a bad value. */
function checkIdleOptions(options: Options, call: Call): void {
  const [zone, charset, codec] = ['timeZone', options.has('encoding') ? 'encoding' : 'charset', 'compression'].map(
    (key) => options.get(key),
  );
  if (zone !== undefined) zoneOf(zone);
  if (charset !== undefined) charsetNamed(charset, call);
  if (options.get('lineSep') === '') throw options.invalid('lineSep', 'at least one character');
  if (Number.isNaN(Number(options.get('samplingRatio') ?? 1))) throw options.invalid('samplingRatio', 'a number');
  // A name with a dot is a Java class.
  if (codec === undefined || codec.includes('.') || CODECS.includes(codec.toLowerCase())) return;
  throw new SparkError(
    'CODEC_NOT_AVAILABLE.WITH_AVAILABLE_CODECS_SUGGESTION',
    `There is no codec '${excerpt(codec)}'. The codecs are ${CODECS.join(', ')}.`,
  );
}

export function recordFunctions<Parsed extends Pick<RecordOptions, 'mode'>, Result>(
  format: RecordFormat<Parsed>,
): RecordFunctions<Result> {
  const { name, optionNames } = format;
  const noticeUnknown = (options: object | undefined): void =>
    noticeUnknownKeys(options, optionNames, `${name} in a column`, (key) => isAmong(optionNames, key));

  /** A cluster analyzes the call by itself, so options from TypeScript are checked at once. */
  function checkedColumn(options: FormatOptions | undefined): Column | undefined {
    noticeUnknown(options);
    return optionsColumn(options);
  }

  function checkedOptions(call: AnalysedCall, index: number, use: Use): Parsed {
    const given = requireOptions(call, index);
    checkIdleOptions(given, call);
    noticeUnknown(Object.fromEntries(given));
    return format.options(given, call.settings, use);
  }

  function readOptions(call: AnalysedCall, index: number): Parsed {
    const options = checkedOptions(call, index, 'read');
    if (options.mode !== 'DROPMALFORMED') return options;
    throw new AnalysisError(
      'PARSE_MODE_UNSUPPORTED',
      `The mode of \`${call.name}\` is PERMISSIVE or FAILFAST: it cannot drop a row.`,
    );
  }

  const parserOptions = (call: Call): Parsed => format.options(optionsOf(call, 2), call.settings, 'read');
  const printerOptions = (call: Call): Parsed => format.options(optionsOf(call, 1), call.settings, 'write');

  function textParser(type: DataType, options: Parsed): Kernel {
    const parseRecord = format.parser(type, options);
    return (text: string) => {
      const { rows, problem } = parseRecord(text);
      if (problem === undefined || options.mode !== 'FAILFAST')
        return (type.kind === 'struct' ? rows[0] : rows[0]?.[0]) ?? null;
      throw malformedText(text, problem, "Set the option 'mode' to 'PERMISSIVE' to get nulls instead.");
    };
  }

  const parse = scalar<[text: Col, schema: Text, options?: Column], Result>({
    name: `from_${format.name}`,
    args: [StringType, 'any', 'any'],
    required: 2,
    textAt: [1],
    label: (labels, call) =>
      format.name === 'json' && requireSchema(call, 1).kind === 'map' ? 'entries' : label(labels, call),
    returns: (call) => {
      const type = requireSchema(call, 1);
      format.checkReadable(type, readOptions(call, 2), call);
      return asNullable(type);
    },
    nullable: (call) => !format.parsesAnyText || call.args[0]!.nullable,
    batch: (call) => {
      const options = parserOptions(call);
      return format.batchParser?.(call.type, options, textParser(call.type, options));
    },
    js: (call) => textParser(call.type, parserOptions(call)),
  });

  const infer = scalar<[example: Text, options?: Column], string>({
    name: `schema_of_${format.name}`,
    args: [StringType, 'any'],
    uncastAt: [0],
    required: 1,
    textAt: [0],
    label,
    rewrite: (call) => {
      const example = call.requireConstant(0) as string | null;
      if (example === null) throw call.mismatch('UNEXPECTED_NULL', 'The example must not be null.');
      return call.literal(format.infer(example, readOptions(call, 1)).sql(), StringType);
    },
  });

  const print = scalar<[value: Col, options?: Column], string | null>({
    name: `to_${format.name}`,
    args: [format.printable, 'any'],
    required: 1,
    label,
    returns: (call) => {
      format.checkPrintable?.(call.args[0]!.type, call);
      checkedOptions(call, 1, 'write');
      return StringType;
    },
    nullable: true,
    duckdb: (call, value) => format.printerSql?.(call, value, printerOptions(call)),
    js: (call) => format.printer(call.args[0]!.type, printerOptions(call)),
  });

  return {
    from: (text, schema, options) => parse(text, schemaText(schema), checkedColumn(options)),
    schemaOf: (example, options) => infer(example, checkedColumn(options)),
    to: (value, options) => print(value, checkedColumn(options)),
  };
}
