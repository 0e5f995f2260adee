import { escapeHtml } from '../../api/html.ts';

const TOKEN =
  /(\/\/.*|\/\*[\s\S]*?\*\/|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`[^`]*`|(?<![.\w])(?:import|export|from|const|let|async|await|return|for|of|if|else|new|class|extends|function|type)\b)/;

const classOf = (token: string): string => (token[0] === '/' ? 'comment' : /^\w/.test(token) ? 'keyword' : 'string');

/** An exercise's TypeScript as HTML, with its comments, strings and keywords marked. */
export const highlighted = (code: string): string =>
  code
    .split(TOKEN)
    .map((part, index) =>
      index % 2 === 0 ? escapeHtml(part) : `<span class="${classOf(part)}">${escapeHtml(part)}</span>`,
    )
    .join('');
