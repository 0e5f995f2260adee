/** A query for each select list. Lists are parted by semicolons. */
export const each = (lists: string, from = ''): string[] =>
  lists.split(';').map((list) => `SELECT ${list.trim().replace(/\s*\n\s*/g, ' ')}${from}`);
