// The two documents of the public API: the report that guards it, and the reference that explains it.
import yargs from 'yargs';
import { commands } from '../src/cli/commands/index.ts';
import type { Api, Declared } from './api-model.ts';

export const REPORT_PATH = 'test/package/api-report.txt';
export const REFERENCE_PATH = 'docs/api.md';

const linesOf = (owner: string, { name, heads, members }: Declared): string[] => [
  ...heads.map((head) => `${owner} ${name} | ${head}`),
  ...members.map(({ signature }) => `${owner} ${name} |   ${signature}`),
];

function commandLines(): string[] {
  return commands.flatMap((command) => {
    // yargs' types lack this method.
    const parser = command.options(yargs([])) as unknown as { getOptions(): { key: object } };
    const flags = Object.keys(parser.getOptions().key).map((flag) => `  --${flag}`);
    return [command.usage, ...flags.sort()].map((line) => `command ${command.usage.split(' ')[0]} | ${line}`);
  });
}

/** One line for each promise, so that a line that goes is a promise changed. */
export function reportText({ entries, supporting }: Api): string {
  const lines = [
    ...[...entries].flatMap(([entry, exports]) => exports.flatMap((declared) => linesOf(entry, declared))),
    ...supporting.flatMap((declared) => linesOf('supporting', declared)),
    ...commandLines(),
  ];
  return `${lines.join('\n')}\n`;
}

export function reportChanges(before: string, after: string): { gone: string[]; added: string[] } {
  const [old, current] = [new Set(before.split('\n')), new Set(after.split('\n'))];
  return { gone: [...old].filter((line) => !current.has(line)), added: [...current].filter((line) => !old.has(line)) };
}

const code = (text: string): string => (text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``);
const item = (signatures: readonly string[], doc: string): string =>
  `- ${signatures.map(code).join('<br>')}${doc ? `<br>${doc}` : ''}`;

function section(exports: readonly Declared[]): string[] {
  const plain = exports.filter(({ members }) => members.length === 0);
  const withMembers = exports.filter(({ members }) => members.length > 0);
  return [
    plain.map(({ heads, calls, doc }) => item(calls.length > 0 ? calls : heads, doc)).join('\n'),
    ...withMembers.flatMap(({ name, doc, heads, members }) => [
      `### ${name}`,
      heads.map((head) => code(head.replace(/^type of /, ''))).join('<br>'),
      doc,
      members.map(({ signature, doc: about }) => item([signature], about)).join('\n'),
    ]),
  ];
}

export function referenceText({ entries, supporting }: Api): string {
  const links = [...entries.keys()].map((entry) => `[${entry}](#${entry.replace('/', '')})`);
  const parts = [
    '# API reference',
    `\`npm run api\` generates this page from the source. The entry points are ${links.join(', ')}.`,
    "A DataFrame's actions, such as `collect` and `show`, are under [FrameActions](#frameactions).",
    ...[...entries].flatMap(([entry, exports]) => [`## ${entry}`, ...section(exports)]),
    '## Supporting types',
    'The signatures above refer to these. They cannot be imported by name.',
    ...section(supporting),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}
