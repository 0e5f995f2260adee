import { defineCommand, examples } from '../command.ts';

export const shellCommand = defineCommand({
  usage: 'shell',
  description: 'Explore data in JavaScript and SQL, with spark and the functions loaded',
  options: (parser) =>
    parser.epilogue(
      examples({
        'On this machine': 'shell',
        'On a cluster': 'shell --master sc://spark:15002',
        'Run each line, and stop at an error': 'shell < steps.js',
      }),
    ),
  async run(_args, context) {
    await (await import('../shell/shell.ts')).runShell(context);
  },
});
