import { SQL_STATES } from './sql-states.ts';

export interface SparkErrorOptions extends ErrorOptions {
  /** What the user can do about it. */
  readonly hint?: string | undefined;
}

function sqlStateOf(errorClass: string): string | undefined {
  const groups = SQL_STATES.trim()
    .split(/\n(?! )/)
    .map((group) => group.split(/\s+/));
  return groups.find((words) => words.includes(errorClass, 1))?.[0];
}

/** Every failure of ours. `errorClass` is Spark's condition, such as `CAST_INVALID_INPUT`, on either engine. */
export class SparkError extends Error {
  override readonly name: string = 'SparkError';
  readonly errorClass: string;
  /** The message without its class and hint. */
  readonly detail: string;
  readonly hint: string | undefined;
  /** Where the program made the column or step that is at fault, as in `/jobs/sales.ts:12:30`, if that is known. */
  declare readonly callSite?: string;

  constructor(errorClass: string, detail: string, options: SparkErrorOptions = {}) {
    super(`[${errorClass}] ${detail}${options.hint ? `\nHint: ${options.hint}` : ''}`, options);
    this.errorClass = errorClass;
    this.detail = detail;
    this.hint = options.hint;
  }

  /** Spark's SQLSTATE for the class, such as `22012`. Undefined for a class that has none in Spark. */
  get sqlState(): string | undefined {
    return sqlStateOf(this.errorClass) ?? sqlStateOf(this.errorClass.split('.')[0]!);
  }
}

/** The query is wrong as written, and no row was read. */
export class AnalysisError extends SparkError {
  override readonly name: string = 'AnalysisError';
}

/** Something that Spark does and Firesteel does not. */
export function unsupported(what: string, hint?: string): AnalysisError {
  return new AnalysisError('UNSUPPORTED_FEATURE', `${what} is not supported.`, { hint });
}

/** A call that is wrong as written. */
export function invalidArgument(detail: string, hint?: string): SparkError {
  return new SparkError('INVALID_ARGUMENT', detail, { hint });
}

export function cannotLoadModule(url: string, cause: unknown): SparkError {
  return new SparkError('CANNOT_LOAD_MODULE', `${url} cannot be loaded: ${messageOf(cause)}`, { cause });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** The start of a user's text, fit to be quoted in a message. */
export function excerpt(text: string, length = 60): string {
  const shown = text.length > length ? `${text.slice(0, length).toWellFormed()}...` : text;
  return shown.replace(/\p{Cc}/gu, (control) =>
    JSON.stringify(control)
      .slice(1, -1)
      .replace(/\p{Cc}/u, '?'),
  );
}
