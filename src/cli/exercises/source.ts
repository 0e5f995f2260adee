import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../core/installation.ts';

const SOURCES = join(PACKAGE_ROOT, 'exercises');
const IMPORT = /^import (type )?\{([^}]*)\} from ('[^']*');\n/gm;

/** The part of an exercise's file that a learner would write, with only the imports that it uses. */
export async function learnersCode(name: string): Promise<string> {
  const files = await readdir(SOURCES);
  const file = files.find((each) => each === `${name}.ts` || Number.parseInt(each, 10) === Number(name))!;
  const source = (await readFile(join(SOURCES, file), 'utf8')).replaceAll('\r\n', '\n');
  const code = source.slice(0, source.indexOf('\nexport const exercise'));
  const words = new Set(
    code
      .replace(IMPORT, '')
      .replace(/\/\*\*.*?\*\/|\/\/.*?\n|'.*?'|(?<!\.)\.\w+/gs, '')
      .match(/\w+/g),
  );
  return code.replace(IMPORT, (_, type = '', list: string, module: string) => {
    const used = list.match(/\w[^,\n]*\w/g)!.filter((item) => words.has(item.split(' ').at(-1)!));
    return used.length > 0 ? `import ${type}{ ${used.join(', ')} } from ${module};\n` : '';
  });
}

/** The same code, with the body of `solve` left to the learner. */
export const withoutSolution = (code: string): string =>
  code.replace(
    /^export (?:async )?function solve(\(.*?\)): [^\n]* \{\n.*/ms,
    'export async function solve$1: Promise<unknown> {\n  // Your code goes here.\n  return undefined;\n}\n',
  );

/** How the command was started, for advice that can be pasted. */
export const exerciseCall = (): string =>
  process.env.npm_package_name === 'firesteel' && process.env.npm_lifecycle_event === 'start'
    ? 'npm start --'
    : 'firesteel exercise';
