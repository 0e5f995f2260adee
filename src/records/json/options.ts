import { wordsOf } from '../../core/option-names.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import { RECORD_OPTIONS, type RecordOptions, recordOptions } from '../options.ts';
import type { JsonSyntax } from './syntax.ts';

export interface JsonOptions extends JsonSyntax, RecordOptions {
  readonly multiLine: boolean;
  readonly primitivesAsString: boolean;
  readonly prefersDecimal: boolean;
  readonly inferTimestamp: boolean;
  readonly dropFieldIfAllNull: boolean;
  readonly ignoreNullFields: boolean;
  readonly pretty: boolean;
  readonly sortKeys: boolean;
  readonly asciiOnly: boolean;
  /** Firesteel's own: a multi-line file holds any number of documents, where Spark reads only the first. */
  readonly concatenated: boolean;
}

/** Options that Spark lacks, so that a cluster would ignore them. */
export const OWN_JSON_OPTIONS = ['concatenated', 'allowTrailingCommas', 'columnTypes'] as const;

export const JSON_OPTIONS = [
  ...RECORD_OPTIONS,
  ...wordsOf(`
    multiLine concatenated primitivesAsString prefersDecimal inferTimestamp dropFieldIfAllNull allowComments
    allowUnquotedFieldNames allowSingleQuotes allowNumericLeadingZeros allowNonNumericNumbers
    allowBackslashEscapingAnyCharacter allowUnquotedControlChars ignoreNullFields pretty sortKeys
    writeNonAsciiCharacterAsCodePoint inferSchema columnTypes allowTrailingCommas`),
];

export function jsonOptions(options: Options, settings: Settings): JsonOptions {
  const ignoresNulls = settings.conf.boolean('spark.sql.jsonGenerator.ignoreNullFields', true);
  const concatenated = options.boolean('concatenated', false);
  return {
    ...recordOptions(options, settings),
    comments: options.boolean('allowComments', false),
    unquotedNames: options.boolean('allowUnquotedFieldNames', false),
    singleQuotes: options.boolean('allowSingleQuotes', true),
    leadingZeros: options.boolean('allowNumericLeadingZeros', false),
    nonNumericNumbers: options.boolean('allowNonNumericNumbers', true),
    anyEscape: options.boolean('allowBackslashEscapingAnyCharacter', false),
    controlCharacters: options.boolean('allowUnquotedControlChars', false),
    trailingCommas: options.boolean('allowTrailingCommas', false),
    multiLine: options.boolean('multiLine', false) || concatenated,
    primitivesAsString: options.boolean('primitivesAsString', false),
    prefersDecimal: options.boolean('prefersDecimal', false),
    inferTimestamp: options.boolean('inferTimestamp', false),
    dropFieldIfAllNull: options.boolean('dropFieldIfAllNull', false),
    ignoreNullFields: options.boolean('ignoreNullFields', ignoresNulls),
    pretty: options.boolean('pretty', false),
    sortKeys: options.boolean('sortKeys', false),
    asciiOnly: options.boolean('writeNonAsciiCharacterAsCodePoint', false),
    concatenated,
  };
}
