// What a typed entry is, and whether it has ended.
import { Script } from 'node:vm';
import { messageOf } from '../../core/errors.ts';
import { parseStatement } from '../../sql/index.ts';

const SQL_START =
  /^[\s(]*(?:select\s*$|(?:select|with|values|from|table|create|drop|insert|show|describe|desc|explain|set|reset|cache|uncache|clear|refresh|use|alter|update|delete|merge)\s+[^\s=.])/i;
const SQL_CLAUSE =
  /^(?:\s+\S|(?:from|where|group|having|order|limit|join|left|right|full|inner|cross|on|and|or|union)\s)/i;
const QUOTED_OR_COMMENT = /'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`(?:\\[\s\S]|[^`\\])*`|\/\/.*|\/\*[\s\S]*?\*\//g;

export const isSql = (entry: string): boolean => SQL_START.test(entry);

/** The same length of text, with strings and comments as spaces. */
export const withoutQuoted = (code: string): string =>
  code.replace(QUOTED_OR_COMMENT, (text) => (text[0] === '/' ? ' ' : '0').padEnd(text.length));

function compiles(code: string): boolean {
  try {
    return Boolean(new Script(`async () => {\n${code}\n}`));
  } catch {
    return false;
  }
}

function endsEarly(sql: string): boolean {
  try {
    return !parseStatement(sql);
  } catch (error) {
    return /end of input/.test(messageOf(error));
  }
}

/** SQL that outgrew its first line goes on until a semicolon or an empty line. */
export function isUnfinished(entry: string): boolean {
  if (isSql(entry))
    return !/(;\s*|\n *)$/.test(entry) && (entry.includes('\n') || /^\s*select\s*$/i.test(entry) || endsEarly(entry));
  if (compiles(entry)) return false;
  const bare = withoutQuoted(entry);
  const count = (brackets: RegExp): number => bare.match(brackets)?.length ?? 0;
  return count(/[([{]/g) > count(/[)\]}]/g) || /`|\/\*|[-+*/.,=&|?:>]\s*$/.test(bare);
}

/** Whether a line that was pasted along with an entry belongs to it. */
export const continues = (entry: string, line: string): boolean =>
  isSql(entry) ? !/;\s*$/.test(entry) && SQL_CLAUSE.test(line) : /^\s*\.(?!exit$|help$)[a-z]/.test(line);

const IMPORT = /^\s*import\s+(?:\*\s*as\s+(\w+)|(\w+)|(\{[^}]*\}))\s*from\s*(['"][^'"]+['"])/gm;

/** The entry as a script, which has no types and no import declarations. */
export async function toScript(typed: string): Promise<string> {
  // Node gives evaluated code no loader of modules.
  const bare = withoutQuoted(typed);
  const entry = typed.replace(/(?<![.\w$])import(?=\s*\()/g, (word, at: number) =>
    bare[at] === 'i' ? 'importModule' : word,
  );
  // At the start of a statement, a brace would open a block.
  if (/^\s*\{.*\}\s*$/s.test(entry) && compiles(`(${entry})`)) return `(${entry})`;
  if (compiles(entry)) return entry;
  const code = entry.replace(IMPORT, (_whole, all: string, only: string, some: string, from: string) => {
    const target = all ?? (only ? `{ default: ${only} }` : some.replace(/\sas\s/g, ': '));
    return `const ${target} = await importModule(${from})`;
  });
  const { transform } = await import('sucrase');
  return transform(code, { transforms: ['typescript'], disableESTransforms: true }).code;
}
