// A program is a tree that prints as code, and that code is what runs.
import { type DataFrame, Decimal, type SparkSession, Timestamp, Window } from 'firesteel';
import * as F from 'firesteel/functions';

export interface Term {
  /** `@0`, `@1`... stand for the arguments. */
  readonly code: string;
  readonly args: readonly Term[];
  readonly sort: string;
  readonly alias?: string;
  /** It is evaluated only for some rows, as a branch of `when` is. */
  readonly guarded?: boolean;
  readonly approximate?: boolean;
  /** An aggregate, window function, generator or sort key, which has no meaning outside its step. */
  readonly bound?: boolean;
}

export interface Step {
  /** `@0`, `@1`... stand for the lists, and `@other` for the other frame. */
  readonly code: string;
  readonly lists: readonly (readonly Term[])[];
  readonly other?: Frame;
  /** The first list may lose terms. Tie-breakers, for one, may not. */
  readonly shrinks?: boolean;
  /** The rows come out in one order only. */
  readonly sorts?: boolean;
}

export interface Frame {
  /** The arguments of a range, which stands in place of the columns and rows. */
  readonly range?: readonly [start: number, end: number, step: number, partitions: number];
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly rows: readonly (readonly string[])[];
  readonly steps: readonly Step[];
}

export interface Program extends Frame {
  readonly ansi: boolean;
  readonly zone: string;
}

export function termCode({ code, args, alias }: Term): string {
  const filled = code.replace(/@(\d)/g, (_, index) => termCode(args[index]!));
  return alias ? `${filled}.as('${alias}')` : filled;
}

function frameCode({ range, columns, rows, steps }: Frame, indent: string): string {
  const schema = columns.map(({ name, type }) => `${name} ${type}`).join(', ');
  const calls = steps.map(({ code, lists, other }) =>
    code.replace(/@(\d|other)/g, (_, key) =>
      key === 'other' ? frameCode(other!, `${indent}  `) : lists[key]!.map(termCode).join(', '),
    ),
  );
  const data = rows.map((row) => `[${row.join(', ')}]`).join(', ');
  const source = range ? `spark.range(${range.join(', ')})` : `spark.createDataFrame([${data}], '${schema}')`;
  return [source, ...calls].join(`\n${indent}`);
}

export const codeOf = (program: Program): string =>
  `// ANSI ${program.ansi ? 'on' : 'off'}, ${program.zone}\n${frameCode(program, '  ')}`;

export function build(program: Program, spark: SparkSession): DataFrame | Promise<DataFrame> {
  const sql = (text: string, views: Record<string, DataFrame>): DataFrame => {
    for (const [name, frame] of Object.entries(views)) frame.createOrReplaceTempView(name);
    return spark.sql(text);
  };
  const scope = { spark, sql, F, Window, Decimal, Timestamp };
  return new Function(...Object.keys(scope), `return ${frameCode(program, '')}`)(...Object.values(scope));
}
