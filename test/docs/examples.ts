import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FENCES = /^```ts(?: (\w+))?\n(.*?)^```\n(?:\n```text output\n(.*?)^```$)?/gms;
const NAMED_IMPORT = /^import \{([^}]*)\} from '([^']+)';.*\n/gm;
const OTHER_IMPORT = /^import [^{(].*\n/gm;

/** `ts` is compiled and run, `ts compile` only compiled, and `ts fragment` neither. */
export interface Example {
  mark: undefined | 'compile' | 'fragment';
  code: string;
  /** What it prints, from a `text output` block right after it. */
  output: string | undefined;
}

export function pages(): [path: string, examples: Example[]][] {
  const paths = ['README.md', ...readdirSync(`${ROOT}docs`).map((name) => `docs/${name}`)];
  return paths
    .filter((path) => path.endsWith('.md') && existsSync(ROOT + path))
    .map((path): [string, Example[]] => [
      path,
      Array.from(
        readFileSync(ROOT + path, 'utf8').matchAll(FENCES),
        ([, mark, code, output]) => ({ mark, code, output }) as Example,
      ),
    ])
    .filter(([, examples]) => examples.some(({ mark }) => mark !== 'fragment'));
}

/** One module of a page's examples. Each sees the names of those before it, and may declare them again. */
export function moduleOf(codes: string[]): string {
  const all = codes.join('');
  const named = [...all.matchAll(NAMED_IMPORT)].flatMap(([, names, from]) =>
    names
      .split(',')
      .filter((name) => name.trim())
      .map((name) => `import { ${name.trim()} } from '${from}';\n`),
  );
  const imports = new Set([...named, ...(all.match(OTHER_IMPORT) ?? [])]);
  const bodies = codes.map((code) =>
    code
      .replace(NAMED_IMPORT, '')
      .replace(OTHER_IMPORT, '')
      .replace(/^export (default )?/gm, ''),
  );
  return `${[...imports].join('')}${bodies.map((body) => `{\n${body}`).join('')}${'}'.repeat(codes.length)}\nexport {};\n`;
}

/** The `@example` of each method, which an editor shows. */
export const editorExamples = (): string[] =>
  readdirSync(`${ROOT}src/api`)
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => readFileSync(`${ROOT}src/api/${name}`, 'utf8').match(/(?<=@example\n).*?(?=^ *\*\/)/gms) ?? [])
    .map((lines) => lines.replace(/^ *\* ?/gm, ''));
