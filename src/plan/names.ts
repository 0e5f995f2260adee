import { AnalysisError } from '../core/errors.ts';

/** Splits `a.b` at its dots. Backticks make dots text, and a doubled backtick is one. */
export function splitName(name: string): string[] {
  if (!name.includes('`') && !name.includes('.')) return [name];
  const part = /(?:`((?:[^`]|``)*)`|([^`.]+))(\.(?!$)|$)/y;
  const parts: string[] = [];
  while (part.lastIndex < name.length) {
    const match = part.exec(name);
    if (!match) {
      throw new AnalysisError('INVALID_ATTRIBUTE_NAME_SYNTAX', `Syntax error in the attribute name: ${name}.`, {
        hint: 'Put a name that holds dots or backticks between backticks, and double its own backticks.',
      });
    }
    parts.push(match[1]?.replaceAll('``', '`') ?? match[2]!);
  }
  return parts;
}
