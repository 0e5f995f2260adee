import { defineCommand } from '../command.ts';

export const shellCommand = defineCommand({
  usage: 'shell',
  description: 'Explore data in JavaScript and SQL, with spark and the functions loaded',
  options: (parser) =>
    parser
      .example('$0 shell', 'On this machine')
      .example('$0 shell --master sc://spark:15002', 'On a cluster')
      .example('$0 shell < steps.js', 'Run each line, and stop at an error'),
  async run(_args, context) {
    await (await import('../shell/shell.ts')).runShell(context);
  },
});
