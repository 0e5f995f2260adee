/** A query for each line, which is what follows SELECT. Backslashes stay as they are. */
export const selects = (text: TemplateStringsArray) =>
  text.raw[0]
    .trim()
    .split(/\s*\n\s*/)
    .map((line) => `SELECT ${line}`);

/** A view of one column, from SQL values parted by ` | `, and a null. */
export const rows = (column: string, values: string) =>
  `SELECT * FROM VALUES ${values.replace(/(?:^| \| )(.*?)(?= \| |$)/g, '($1), ')}(NULL) t(${column})`;
