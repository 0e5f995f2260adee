import { invalidArgument } from 'firesteel/connector';
import type { Address } from './address.ts';

/** A table's name, with its quotes undone. */
export interface TableName {
  readonly schema: string | undefined;
  readonly name: string;
}

const BARE = String.raw`[\w$\u0080-\uffff]+`;

function pattern(mark: string): RegExp {
  const part = `(${mark}(?:[^${mark}\\0]|${mark}{2})+${mark}|${BARE})`;
  return new RegExp(`^(?:${part}\\s*\\.\\s*)?${part}$`);
}

/** Undefined for other SQL, such as a query or a join. */
export function parseTableName(text: string, product: Address['product']): TableName | undefined {
  const mark = product === 'MySQL' ? '`' : '"';
  const [, schema, name] = pattern(mark).exec(text.trim()) ?? [];
  const unquoted = (part: string): string => {
    if (part.startsWith(mark)) return part.slice(1, -1).replaceAll(mark + mark, mark);
    return product === 'MySQL' ? part : part.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  };
  return name === undefined ? undefined : { schema: schema && unquoted(schema), name: unquoted(name) };
}

export const qualified = ({ schema, name }: TableName, quote: (name: string) => string): string =>
  schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`;

export function quoter(mark: '"' | '`'): (name: string) => string {
  return (name) => {
    if (name.includes('\0')) throw invalidArgument('A name in a database cannot hold the character U+0000.');
    return mark + name.replaceAll(mark, mark + mark) + mark;
  };
}
