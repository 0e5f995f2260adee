/** The folder name for null, and for the empty string. */
export const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

const RESERVED = `"#%'*/:=?\\{[]^\x7f${process.platform === 'win32' ? ' <>|' : ''}`;

function escapeName(text: string): string {
  return text.replace(/[^\w.-]/g, (character) =>
    character < ' ' || RESERVED.includes(character)
      ? `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`
      : character,
  );
}

/** Each escape is one character, not a byte of UTF-8, as in Hive. */
export function unescapeName(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** A relative path such as `year=1997/city=San Diego`, from the values cast to string. */
export function partitionFolder(columns: readonly string[], texts: readonly (string | null)[]): string {
  return columns
    .map((column, index) => `${escapeName(column)}=${escapeName(texts[index] || NULL_PARTITION)}`)
    .join('/');
}
