const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

const unescaped = (text: string): string =>
  text.replace(/\\(?:u([\da-fA-F]{4})|(.?))/gs, (_whole, code: string | undefined, other: string) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : (ESCAPES[other] ?? other),
  );

const isContinued = (line: string): boolean => {
  let count = 0;
  while (line[line.length - 1 - count] === '\\') count++;
  return count % 2 === 1;
};

/** Java's properties format, which spark-defaults.conf has. Spark trims the values. */
export function parseProperties(text: string): [string, string][] {
  const lines = text.split(/\r\n?|\n/).map((line) => line.trimStart());
  const entries: [string, string][] = [];
  for (let at = 0; at < lines.length; at++) {
    let line = lines[at]!;
    if (line === '' || /^[#!]/.test(line)) continue;
    while (isContinued(line)) line = line.slice(0, -1) + (lines[++at] ?? '');
    const [, key = '', value = ''] = /^((?:[^\s=:\\]|\\.)*)\s*[=:]?(.*)$/s.exec(line) ?? [];
    entries.push([unescaped(key), unescaped(value.trim())]);
  }
  return entries;
}
