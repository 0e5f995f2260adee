/** What is allowed beyond strict JSON. */
export interface JsonSyntax {
  readonly comments: boolean;
  readonly unquotedNames: boolean;
  readonly singleQuotes: boolean;
  readonly leadingZeros: boolean;
  readonly nonNumericNumbers: boolean;
  readonly anyEscape: boolean;
  readonly controlCharacters: boolean;
  readonly trailingCommas: boolean;
}

export const STRICT: JsonSyntax = {
  comments: false,
  unquotedNames: false,
  singleQuotes: false,
  leadingZeros: false,
  nonNumericNumbers: false,
  anyEscape: false,
  controlCharacters: false,
  trailingCommas: false,
};

/** The option that would allow what a reader stopped at, going by the text before and after that place. */
export function optionAllowing(before: string, after: string): string | undefined {
  if (/^[\]}]/.test(after) && /,\s*$/.test(before)) return 'allowTrailingCommas';
  if (/^\/[/*]/.test(after)) return 'allowComments';
  if (/^[A-Za-z_$][\w$]*\s*:/.test(after) && /[{,]\s*$/.test(before)) return 'allowUnquotedFieldNames';
  return undefined;
}
