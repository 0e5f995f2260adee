import type { AnalysisError } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import type { Batch, Vector } from '../data/batch.ts';
import type { ModuleExport } from '../data/js/module-export.ts';
import type { Expr, SortKey } from '../plan/expr.ts';
import type { AggregateModifiers, Resolved, Typed } from '../plan/resolved-expr.ts';
import type { DataType, StructType } from '../types/data-types.ts';
import type { CastMode } from '../types/text/cast-atoms.ts';
import type { Value } from '../types/values.ts';

/** A family of types. An argument of one of them keeps its own. */
export type TypeFamily =
  | 'any'
  | 'orderable'
  | 'numeric'
  | 'integral'
  | 'decimal'
  | 'anyTimestamp'
  | 'time'
  | 'yearMonthInterval'
  | 'dayTimeInterval'
  | 'array'
  | 'map'
  | 'struct';

/** What an argument may be. Anything else is cast, as Spark casts implicitly, to the first choice that takes it. */
export type Expected = DataType | TypeFamily | readonly (DataType | TypeFamily)[];

/** A call, with what both the analyzer and the engine know of it. */
export interface Call {
  /** The name as called, which may be an alias. */
  readonly name: string;
  readonly args: readonly Resolved[];
  readonly settings: Settings;
  /** The argument's value, or undefined if it is not a constant. */
  constant(index: number): Value | undefined;
}

export interface AnalysedCall extends Call, Partial<AggregateModifiers> {
  /** The argument's value; the call fails if it is not a constant. */
  requireConstant(index: number): Value;
  /** The type that all of these widen to; the call fails if there is none. */
  commonType(types: readonly DataType[], promoteStrings?: boolean): DataType;
  /** Spark's widening rules, for functions with an error of their own. Each gives undefined if no type serves. */
  widestType(types: readonly DataType[], promoteStrings?: boolean): DataType | undefined;
  tightestType(a: DataType, b: DataType): DataType | undefined;
  implicitType(type: DataType, expected: Expected): DataType | undefined;
  /** An error of class `DATATYPE_MISMATCH.<subClass>` about this call. */
  mismatch(subClass: string, detail: string): AnalysisError;
  /** The error for an argument of the wrong type. */
  unexpectedType(index: number, expected: Expected): AnalysisError;
  /** Fails as a user's cast of the argument to this type would. */
  checkCast(index: number, type: DataType): void;
  // For `rewrite`:
  apply(name: string, ...args: Resolved[]): Resolved;
  cast(value: Resolved, type: DataType, mode?: CastMode): Resolved;
  literal(value: Value, type: DataType): Resolved;
  field(struct: Resolved, index: number): Resolved;
}

/** DuckDB SQL. Text from users enters it through `SqlTools.literal` alone. */
export type Sql = string;

/**
 * SQL with its Spark type. In a template it prints as the SQL, which needs no brackets. An argument may be printed
 * many times: the engine sees to it that a costly or random one is still evaluated once.
 *
 * DuckDB holds each type as its namesake, but for these: a timestamp is a TIMESTAMP in UTC; a struct's fields are
 * `f0`, `f1`...; void is BOOLEAN; a year-month interval is INTEGER months; a day-time interval and a time are BIGINT
 * microseconds; a calendar interval is STRUCT(f0 months, f1 days, f2 microseconds); a variant is JSON text.
 */
export interface Operand extends Typed {
  toString(): Sql;
}

/** A function of one row's values, in the forms that `Value` lists. */
// biome-ignore lint/suspicious/noExplicitAny: each kernel states its own parameter types
export type Kernel = (...values: any[]) => Value;

/** A kernel that spares the making of JS values. It takes a vector for each argument, and sees to nulls itself. */
export interface BatchKernel {
  run(args: Batch): Vector;
}

/** What a kernel was made from, so that a thread of the pool can make the same. */
export type KernelOrigin =
  | Readonly<{ kind: 'call'; name: string; args: readonly Resolved[] }>
  | Readonly<{ kind: 'cast'; mode: CastMode }>
  | Readonly<{ kind: 'module'; name: string; fn: ModuleExport; nullable: boolean }>;

export interface KernelOptions {
  readonly takesNulls?: boolean;
  readonly volatile?: boolean;
  readonly neverFails?: boolean | undefined;
  /** Without it, the kernel runs on the program's thread alone. */
  readonly origin?: KernelOrigin | undefined;
}

/** The ways to write SQL that gives Spark's answers. */
export interface SqlTools {
  readonly settings: Settings;
  operand(sql: Sql, type: DataType, nullable?: boolean): Operand;
  literal(value: Value, type: DataType): Sql;
  /** The DuckDB type that holds a Spark type. */
  sqlType(type: DataType): Sql;
  /** Spark's cast, in the session's mode unless another is given. */
  cast(value: Operand, type: DataType, mode?: CastMode): Operand;
  /** Fails the query when evaluated. Operands in the message are shown as Spark's cast to string shows them. */
  fail(errorClass: string, ...message: (string | Operand)[]): Sql;
  /** Evaluates `value` once, for a body that prints it many times. */
  let(value: Operand, body: (value: Operand) => Sql): Sql;
  /** Like `let`, but a short value is simply repeated, which is faster. */
  shared(value: Operand, body: (value: Operand) => Sql): Sql;
  /** A DuckDB lambda whose parameters have these types. */
  lambda(types: readonly DataType[], body: (...parameters: Operand[]) => Sql): Sql;
  /** Calls JavaScript, a vector at a time. A null argument gives null without a call, unless `takesNulls`. */
  js(
    type: DataType,
    args: readonly Operand[],
    kernel: Kernel | BatchKernel | Promise<Kernel>,
    options?: KernelOptions,
  ): Operand;
  /** Another scalar function of the table, resolved as if the user had called it. */
  apply(name: string, ...args: (Operand | Resolved)[]): Operand;
}

/** Where a row is among its frame's. */
export interface RowPlace {
  /** The partition's id, an int. */
  readonly id: Operand;
  /** The row's place in the partition from 0, a long. */
  readonly row: Operand;
  /** Where a query runs many times, values that tell its runs apart: a recursion's round, and a subquery's outer columns. */
  readonly run: readonly Sql[];
  /** The call is in a lambda, so it may be evaluated many times for one row. */
  readonly isInLambda?: boolean;
}

export interface CompiledCall extends Call, SqlTools {
  /** The type of the result. The SQL must give exactly `sqlType(type)`. */
  readonly type: DataType;
  /** Calls the function's own kernel, which is its `batch` or else its `js`, on all cores. */
  kernel(...args: Operand[]): Operand;
  /** The body of the lambda argument at `index`, for these values of its parameters. Spare ones are ignored. */
  invoke(index: number, ...values: (Operand | Sql)[]): Operand;
  /** For functions that are `perPartition`. */
  partition(): RowPlace;
  /** For `lazy` functions: whether evaluating the SQL can fail. */
  mayFail(value: Operand): boolean;
  /** For `lazy` functions: whether the SQL draws, runs a UDF or a subquery, or raises an error. */
  isVolatile(value: Operand): boolean;
}

export interface NativeAggregateOptions {
  /** Rows to take, besides the user's FILTER. */
  readonly where?: Sql | undefined;
  /** `input` when the result depends on the order of the rows; or SQL for an ORDER BY. */
  readonly order?: 'input' | Sql | undefined;
  readonly distinct?: boolean | undefined;
  /** IGNORE NULLS, for DuckDB's window functions. */
  readonly ignoreNulls?: boolean | undefined;
}

/** An input that seems so small that its rows may be listed. */
export interface FewRows {
  /** A condition that holds for the rows up to a fixed number, should there be more after all. */
  readonly isAmongThem: Sql;
  /** A long that tells Spark's partitions apart, in their order. Over a window there are none. */
  readonly partition: Sql | undefined;
}

export interface CompiledAggregate extends CompiledCall {
  readonly distinct: boolean;
  readonly ignoreNulls: boolean | undefined;
  readonly withinGroup: readonly SortKey<Operand>[];
  /** For functions that are `roundedRowByRow`. */
  readonly fewRows: FewRows | undefined;
  /** The mean of each row's group, for `native` to read. It takes one more pass, and a row must be in one group only. */
  readonly groupMean: ((value: Operand) => Sql) | undefined;
  /**
   * One of DuckDB's aggregate or window functions, with the call's DISTINCT, FILTER and OVER. It gives a plain column,
   * so the template may combine several, and use each freely.
   */
  native(name: string, args: readonly (Operand | Sql)[], options?: NativeAggregateOptions): Sql;
}

interface Signature {
  /** In lower case. */
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly args: readonly Expected[];
  /** Loads the code that its rules need, before the first of them is applied. */
  readonly load?: () => Promise<void>;
  /** The positions at which Spark casts nothing but a NULL. */
  readonly uncastAt?: readonly number[];
  /** The positions at which Spark casts nothing, not even a NULL. */
  readonly typedAt?: readonly number[];
  /** How many of `args` must be given. All of them, unless there are `defaults`. */
  readonly required?: number;
  /** Values for the last of `args` when they are left out. They show in the column's name, as in Spark. */
  readonly defaults?: readonly Expr[];
  /** Any number of further arguments. */
  readonly rest?: Expected;
  /** The names that `name => value` may use. */
  readonly parameterNames?: readonly string[];
  /** In TypeScript calls, a string names a column; at these positions it is text. `rest` is all past `args`. */
  readonly textAt?: readonly (number | 'rest')[];
  /** The types to cast the arguments to, where they depend on each other. It runs after `args` is applied. */
  readonly coerce?: (call: AnalysedCall) => readonly (DataType | undefined)[];
  /** The parameters of the lambda at `index`: as many as it may take. `call.args` holds the arguments before it. */
  readonly lambda?: (call: AnalysedCall, index: number, arity: number) => readonly Typed[];
  /** Spark's text for the call, where that is not `name(a, b)`. */
  readonly label?: (labels: readonly string[], call: AnalysedCall) => string;
  /** Defines the call through other functions, always or for some types. Only its label stays. */
  readonly rewrite?: (call: AnalysedCall) => Resolved | undefined;
  /** The result's type, and the place for further checks of the arguments. */
  readonly returns?: DataType | ((call: AnalysedCall) => DataType);
  /** By default a scalar may be null if any argument may, and an aggregate always. */
  readonly nullable?: boolean | ((call: AnalysedCall) => boolean);
}

export interface ScalarDefinition extends Signature {
  /** Native SQL. Undefined leaves this call to `js`. */
  readonly duckdb?: (call: CompiledCall, ...args: Operand[]) => Sql | Operand | undefined;
  /** Makes the kernel, once a query. It also folds a call of constants, where an argument must be constant. */
  readonly js?: (call: Call & { readonly type: DataType }) => Kernel;
  /** A quicker kernel for queries, with the results of `js`. Undefined leaves this call to that. */
  readonly batch?: (call: Call & { readonly type: DataType }) => BatchKernel | undefined;
  /** For a function with no kernel: its value for constants that are not null, where that is simple to say. */
  readonly fold?: (call: Call & { readonly type: DataType }, ...values: Value[]) => Value | undefined;
  /** The kernel throws for no value, so DuckDB may run it on rows that Spark would skip, or join by its result. */
  readonly neverFails?: boolean | ((call: Call) => boolean);
  /** The kernel is called with nulls too. */
  readonly takesNulls?: boolean;
  /** Some arguments are evaluated only if others ask for it, as in `coalesce`. Print each once, or use `let`. */
  readonly lazy?: boolean;
  /**
   * A null argument makes the result null, and those after it are not evaluated. By default this holds where there
   * is a kernel or no `nullable`, unless the function `takesNulls`, is `lazy` or has a lambda.
   */
  readonly strict?: boolean | 'rightToLeft';
  /** A call of constants is no constant. */
  readonly unfoldable?: boolean;
  /** Equal arguments may give different results. */
  readonly volatile?: boolean;
  /** It uses `call.partition()`. */
  readonly perPartition?: boolean;
}

export interface AggregateDefinition extends Signature {
  readonly duckdb?: (call: CompiledAggregate, ...args: Operand[]) => Sql | Operand;
  /** Which of SQL's clauses it takes, besides DISTINCT and FILTER. */
  readonly clauses?: readonly ('ignoreNulls' | 'withinGroup')[];
  /** Which row comes first decides its result, so the engine gives it the rows in an order that repeats. */
  readonly readsOrder?: boolean;
  /** Its last digits depend on the order of the rows and on their partitions, so it asks for `fewRows`. */
  readonly roundedRowByRow?: boolean;
}

export interface GeneratorDefinition extends Signature {
  /** The generated columns. */
  readonly returns: (call: AnalysedCall) => StructType;
  /** A list with a struct for each row. NULL gives no rows. */
  readonly duckdb: (call: CompiledCall, ...args: Operand[]) => Sql | Operand;
  /** For these arguments there is one column, and the list holds its values in place of structs. */
  readonly listsValues?: (args: readonly Resolved[]) => boolean;
  /** An input row with no output rows is kept, with nulls. */
  readonly outer?: boolean;
}

export type FunctionDefinition =
  | (ScalarDefinition & { readonly kind: 'scalar' })
  | (AggregateDefinition & { readonly kind: 'aggregate' })
  /** Like an aggregate, but it needs an ordered window. */
  | (AggregateDefinition & { readonly kind: 'window' })
  | (GeneratorDefinition & { readonly kind: 'generator' });
