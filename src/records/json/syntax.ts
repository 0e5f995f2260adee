/** What is allowed beyond strict JSON. */
export interface JsonSyntax {
  readonly comments: boolean;
  readonly unquotedNames: boolean;
  readonly singleQuotes: boolean;
  readonly leadingZeros: boolean;
  readonly nonNumericNumbers: boolean;
  readonly anyEscape: boolean;
  readonly controlCharacters: boolean;
}

export const STRICT: JsonSyntax = {
  comments: false,
  unquotedNames: false,
  singleQuotes: false,
  leadingZeros: false,
  nonNumericNumbers: false,
  anyEscape: false,
  controlCharacters: false,
};
