/** The parts of a URI as they are written, with no decoding. */
export interface Uri {
  readonly scheme?: string | undefined;
  readonly authority?: string | undefined;
  readonly userInfo?: string | undefined;
  readonly host?: string | undefined;
  readonly path?: string | undefined;
  readonly query?: string | undefined;
  readonly fragment?: string | undefined;
}

const MAX_PORT = 0x7fffffff;

/** Whether text has only unreserved characters, these marks, escapes, and visible characters beyond ASCII. */
function madeOf(marks: string): (text: string | undefined) => boolean {
  const stray = new RegExp(String.raw`%(?![\da-fA-F]{2})|[^-\w!.~'()*%${marks}\u0080-\u{10ffff}]|[\p{Cc}\p{Z}]`, 'u');
  return (text) => text === undefined || !stray.test(text);
}

const isIpv4 = (text: string): boolean =>
  /^\d+(\.\d+){3}$/.test(text) && text.split('.').every((byte) => Number(byte) < 256);

function isIpv6(text: string): boolean {
  const address = text.replace(/%[\w.]+$/, '').replace(/(?<=:)[\d.]+$/, (tail) => (isIpv4(tail) ? '0:0' : tail));
  const halves = address.split('::');
  const groups = halves.flatMap((half) => (half === '' ? [] : half.split(':')));
  const isComplete = halves.length === 1 ? groups.length === 8 : halves.length === 2 && groups.length < 8;
  return isComplete && groups.every((group) => /^[\da-f]{1,4}$/i.test(group));
}

function isHost(host: string): boolean {
  if (host.startsWith('[')) return isIpv6(host.slice(1, -1));
  const labels = host.replace(/\.$/, '').split('.');
  const isName =
    labels.every((label) => /^(?!-)[a-z\d-]+(?<!-)$/i.test(label)) &&
    (labels.length === 1 || /^[a-z]/i.test(labels.at(-1)!));
  return isName || isIpv4(host);
}

/** Parses as `java.net.URI` does, by RFC 2396: far stricter than a browser. Undefined for text that is no URI. */
export function uriParser(): (text: string) => Uri | undefined {
  const isUric = madeOf(String.raw`;/?:@&=+$,\[\]`);
  const isPath = madeOf(':@&=+$,;/');
  const isUserInfo = madeOf(';:&=+$,');
  const isRegistryName = madeOf('$,;:@&=+');

  const serverOf = (authority: string): Uri | undefined => {
    const [, userInfo, host, port] = /^(?:([^@]*)@)?(\[.*\]|[^:[]*)(?::(\d*))?$/s.exec(authority) ?? [];
    if (host !== undefined && isHost(host) && isUserInfo(userInfo) && Number(port ?? 0) <= MAX_PORT)
      return { userInfo, host };
    // Such as a name with an underscore: it is valid, but has no host.
    return isRegistryName(authority) ? {} : undefined;
  };

  return (text) => {
    const [, scheme, rest = '', fragment] = /^(?:([^:/?#]*):)?([^#]*)(?:#(.*))?$/s.exec(text)!;
    if (!isUric(fragment) || (scheme !== undefined && !/^[a-z][a-z\d+.-]*$/i.test(scheme))) return undefined;
    if (scheme !== undefined && !rest.startsWith('/'))
      return rest !== '' && isUric(rest) ? { scheme, fragment } : undefined;
    const [, authority, path, query] = /^(?:\/\/([^/?]*))?([^?]*)(?:\?(.*))?$/s.exec(rest)!;
    const server = authority ? serverOf(authority) : {};
    if (!server || (rest === '//' && fragment === undefined) || !isPath(path) || !isUric(query)) return undefined;
    return { scheme, authority: authority || undefined, ...server, path, query, fragment };
  };
}
