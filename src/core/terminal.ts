export const ERASE_LINE = '\r\x1b[K';

/** A message may quote the user's data or a file's name, which must not command the terminal. */
export const harmless = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, '?');

/** One line on stderr, in place of any line of progress. */
export function printNotice(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? ERASE_LINE : ''}firesteel: ${harmless(message)}\n`);
}
