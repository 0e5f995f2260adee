/** What the names of passwords, tokens and keys hold: those that Spark hides, and the connectors' own. */
export const SECRET_WORD =
  /secret|passw|passphrase|\bpass\b|token|(?:access|account|api|private)[._-]?key|authorization|credential|cookie/i;

export const isSecretKey = (key: string): boolean => SECRET_WORD.test(key) || /(?:key|pass|auth)$/i.test(key);

/** `user:password@` up to the last `@`, since a password may hold any character; or `user@` after a scheme. */
const LOGIN = /^((?:jdbc:)?\w+:\/\/)?(?:[^\s/:@]+:(?!\/\/|\d+\/).*|(?<=\/)[^/]*)@/s;

/** An address, or a list of them, without its logins and its parameters. Other text stays as it is. */
export function withoutCredentials(text: string): string {
  const bare = /^(jdbc:|\w+:\/\/)/.test(text) ? text.replace(/(?:\/;|[;?][\w.-]+=).*/s, '') : text;
  return bare.replace(LOGIN, '$1***@');
}

/** The text with each secret replaced by `***`. Servers quote requests in their messages. */
export const masked = (text: string, ...secrets: readonly (string | undefined)[]): string =>
  secrets.reduce<string>((rest, secret) => (secret ? rest.replaceAll(secret, '***') : rest), text);
