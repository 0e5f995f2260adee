import { userInfo } from 'node:os';
import { SPARK_VERSION } from '../../core/spark-version.ts';
import { literal } from '../../plan/expr.ts';
import { BooleanType, IntegerType, LongType, MapType, NullType, StringType } from '../../types/data-types.ts';
import { mapSql } from '../collection/constructors.ts';
import { mapElements } from '../collection/parts.ts';
import { call_function } from '../columns.ts';
import { aliasOf, type Col, type Fn, scalar, type Text } from '../define.ts';

const fixed = (name: string, value: () => string, aliases: string[] = []): Fn<[], string> =>
  scalar({ name, aliases, args: [], rewrite: (call) => call.literal(value(), StringType) });

/** The catalog's name, `spark_catalog`. */
export const current_catalog: Fn<[], string> = fixed('current_catalog', () => 'spark_catalog');
/** The schema's name, `default`. */
export const current_schema: Fn<[], string> = scalar({
  name: 'current_schema',
  aliases: ['current_database'],
  args: [],
  label: () => 'current_schema()',
  rewrite: (call) => call.literal('default', StringType),
});
/** The same as `current_schema`. */
export const current_database: Fn<[], string> = aliasOf(current_schema, 'current_database');
/** Where names are looked up, in order. */
export const current_path: Fn<[], string> = fixed(
  'current_path',
  () => 'system.builtin,system.session,spark_catalog.default',
);
/** The name of the user who runs the query. */
export const current_user: Fn<[], string> = fixed('current_user', () => process.env.SPARK_USER ?? userInfo().username, [
  'user',
  'session_user',
]);
/** The same as `current_user`. */
export const user: Fn<[], string> = aliasOf(current_user, 'user');
/** The same as `current_user`. */
export const session_user: Fn<[], string> = aliasOf(current_user, 'session_user');

const typeName: Fn<[value: Col], string> = scalar({
  name: 'typeof',
  args: ['any'],
  rewrite: (call) => call.literal(call.args[0]!.type.simpleString(), StringType),
});

export {
  /** The name of the value's type. JavaScript reserves the word, so import it under another: `typeof as typeOf`. */
  typeName as typeof,
};

/** Fails the query with this message. */
export const raise_error: Fn<[message: Text], null> = scalar({
  name: 'raise_error',
  args: [StringType],
  textAt: [0],
  label: ([message]) => `raise_error(USER_RAISED_EXCEPTION, map(errorMessage, ${message}))`,
  returns: NullType,
  nullable: true,
  unfoldable: true,
  duckdb: (call, message) => `CAST(${call.fail('USER_RAISED_EXCEPTION', message)} AS BOOLEAN)`,
});

/** Null if the condition holds. Otherwise it fails the query. */
export const assert_true: Fn<[condition: Col, message?: Text], null> = scalar({
  name: 'assert_true',
  args: [BooleanType, StringType],
  uncastAt: [0],
  required: 1,
  textAt: [1],
  label: ([condition, message = `'${condition}' is not true!`]) => `assert_true(${condition}, ${message})`,
  rewrite: (call) => {
    const [condition, message = call.literal(`'${condition!.label}' is not true!`, StringType)] = call.args;
    return call.apply('if', condition!, call.literal(null, NullType), call.apply('raise_error', message));
  },
});

/** A map of text such as `a:1,b:2`. Both delimiters are regular expressions. */
export const str_to_map: Fn<[text: Col, pairDelimiter?: Col, keyDelimiter?: Col], Map<string, string | null> | null> =
  scalar({
    name: 'str_to_map',
    args: [StringType, StringType, StringType],
    uncastAt: [0, 1, 2],
    defaults: [literal(',', StringType), literal(':', StringType)],
    returns: new MapType(StringType, StringType),
    duckdb: (call, text, pairDelimiter, keyDelimiter) => {
      // `split` is faster by a constant, which an operand would hide.
      const [byPair, byKey] = [pairDelimiter, keyDelimiter].map((delimiter, index) =>
        call.constant(index + 1) === undefined ? delimiter : call.args[index + 1]!,
      );
      const split = (pair: typeof text): string =>
        `${call.apply('split', pair, byKey!, call.operand('2', IntegerType, false))}`;
      const parts = (index: number): string =>
        mapElements(call, call.apply('split', text, byPair!), (pair) => `list_extract(${split(pair)}, ${index})`);
      return `CASE WHEN ${keyDelimiter} IS NOT NULL THEN ${mapSql(call, parts(1), parts(2))} END`;
    },
  });

/** The URL of the file that the row was read from, or empty text. The analyzer finds it among the read's hidden columns. */
export const input_file_name: Fn<[], string> = scalar({ name: 'input_file_name', args: [], returns: StringType });
/** Where in its file the part that the row was read from starts, or -1. */
export const input_file_block_start: Fn<[], bigint> = scalar({
  name: 'input_file_block_start',
  args: [],
  returns: LongType,
});
/** The length of the part of a file that the row was read from, or -1. */
export const input_file_block_length: Fn<[], bigint> = scalar({
  name: 'input_file_block_length',
  args: [],
  returns: LongType,
});

/** Spark's version and then its revision. The embedded engine has the word `firesteel` for a revision. */
export const version: Fn<[], string> = fixed('version', () => `${SPARK_VERSION} firesteel`);

/** Calls a function that `spark.udf.register` has named. */
export const call_udf: Fn<[name: string, ...args: Col[]]> = call_function;

export * from '../unsupported.ts';
