/** A message may quote the user's data, which must not command the terminal. */
export const harmless = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, '?');

/** Node's answer follows NO_COLOR, FORCE_COLOR and TERM. */
export const usesColor = (stream: NodeJS.WriteStream): boolean =>
  Boolean(stream.isTTY) && !process.env.NO_COLOR && stream.hasColors();
