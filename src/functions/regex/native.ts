import { SparkError } from '../../core/errors.ts';
import type { Call, CompiledCall, Kernel, Operand, ScalarDefinition, Sql } from '../definition.ts';
import { nativeUnless } from '../native.ts';
import { sqlString } from '../sql-pieces.ts';
import { beyondAscii } from '../string/common.ts';
import { type JavaRegex, regexCache } from './java-regex.ts';
import { parseRegex } from './parser.ts';
import type { ParsedRegex } from './syntax.ts';
import { toRe2 } from './translation.ts';

/** The SQL for a pattern that RE2 can take, or undefined if this use of it would differ. */
type NativeTemplate = (call: CompiledCall, text: Operand, pattern: Sql, parsed: ParsedRegex) => Sql | undefined;
// biome-ignore lint/suspicious/noExplicitAny: each function states its further parameters
type RegexKernel = (text: string, regex: JavaRegex, ...more: any[]) => ReturnType<Kernel>;

export function constantPattern(call: Call): ParsedRegex | undefined {
  try {
    const pattern = call.constant(1);
    return typeof pattern === 'string' ? parseRegex(pattern) : undefined;
  } catch (error) {
    // It must fail only if a row reaches it.
    if (error instanceof SparkError) return undefined;
    throw error;
  }
}

/** The two ways to run a function of a text and a pattern: in DuckDB where that is exact, and otherwise in JavaScript. */
export function matching(kernel: RegexKernel, template?: NativeTemplate): Pick<ScalarDefinition, 'duckdb' | 'js'> {
  const js = (): Kernel => {
    const regexOf = regexCache();
    return (text: string, pattern: string, ...more) => kernel(text, regexOf(pattern), ...more);
  };
  const duckdb = (call: CompiledCall, ...args: Operand[]): Sql | undefined => {
    const text = args[0]!;
    const parsed = constantPattern(call);
    const re2 = parsed && toRe2(parsed.root);
    const native = re2 && template?.(call, text, sqlString(call, re2.source), parsed);
    if (native === undefined || !re2?.wrongOn.length) return native;
    const tests = re2.wrongOn.map((kind) =>
      kind === 'beyondAscii'
        ? beyondAscii(text)
        : String.raw`regexp_matches(${text}, '[\n\r\x{85}\x{2028}\x{2029}]\z')`,
    );
    return nativeUnless(call, tests.join(' OR '), native, args);
  };
  return { duckdb, js };
}
