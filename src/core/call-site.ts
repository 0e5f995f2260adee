// Where in the user's program a column or a step was made. Only the frames are kept until an error needs their text.

import { fileURLToPath } from 'node:url';
import { SparkError } from './errors.ts';

/** Enough to get from a constructor, through the longest chain of our own calls, to the user's. */
const FRAMES = 6;
const FRAME = /^ {4}at (?:async )?(?:.*? \()?((?:file:\/\/|\/|[A-Z]:\\).*):(\d+:\d+)\)?$/gm;

const pathOf = (file: string): string => (file.startsWith('file:') ? fileURLToPath(file) : file);

export class CallSite {
  declare private readonly stack?: string;

  constructor(
    readonly subject: 'column' | 'step',
    // biome-ignore lint/complexity/noBannedTypes: it is a class, as `captureStackTrace` takes it
    constructedBy: Function,
  ) {
    const limit = Error.stackTraceLimit;
    // Where the intrinsics are frozen, this does nothing.
    Reflect.set(Error, 'stackTraceLimit', FRAMES);
    Error.captureStackTrace(this, constructedBy);
    Reflect.set(Error, 'stackTraceLimit', limit);
  }

  /** As `/jobs/sales.ts:12:30`. Undefined if Firesteel made it itself, or shares a bundle with the program. */
  get location(): string | undefined {
    const here: string | undefined = import.meta.url;
    if (!here?.startsWith('file:')) return undefined;
    const ownFolder = fileURLToPath(new URL(here.endsWith('.ts') ? '..' : '.', here));
    for (const [, file, position] of String(this.stack).matchAll(FRAME))
      if (!pathOf(file!).startsWith(ownFolder)) return `${pathOf(file!)}:${position}`;
    return undefined;
  }

  /** It is no part of what an expression means. */
  toJSON(): undefined {
    return undefined;
  }
}

const sites = new WeakMap<object, CallSite>();

/** Notes the caller of `constructedBy` as the maker of an expression or a plan, unless it has one. */
export function noteCallSite(made: object, ...site: ConstructorParameters<typeof CallSite>): void {
  if (!sites.has(made)) sites.set(made, new CallSite(...site));
}

export const callSiteOf = (made: object): CallSite | undefined => sites.get(made);

/** The same error. If it is ours and points nowhere yet, it now points to the site. */
export function pointingAt(error: unknown, site: CallSite | undefined): unknown {
  const location = error instanceof SparkError && error.callSite === undefined ? site?.location : undefined;
  if (location === undefined) return error;
  const { message, stack } = error as SparkError;
  const longer = `${message}\nThe ${site!.subject} was made at ${location}`;
  return Object.assign(error as SparkError, {
    callSite: location,
    message: longer,
    stack: stack?.replace(message, () => longer),
  });
}
