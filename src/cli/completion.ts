import type { FallbackCompletionFunction } from 'yargs';
import { commands } from './commands/index.ts';

/** Flags are offered only after a dash. Where nothing is offered, the user's shell offers files. */
export const complete: FallbackCompletionFunction = (current, args, defaults, done) => {
  const command = commands.find(({ usage }) => args._.slice(0, 2).includes(usage.split(' ')[0]!));
  const isAfterFlag = /^--./.test(process.argv.at(-2) ?? '');
  defaults((_error, offered = []) => {
    if (current.startsWith('-')) return done(offered);
    const own = isAfterFlag ? [] : (command?.completions ?? []);
    done([...offered.filter((word) => !word.startsWith('-')), ...own]);
  });
};
