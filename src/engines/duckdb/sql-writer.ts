import { sessionCastMode } from '../../analyzer/constants.ts';
import type { Settings } from '../../core/settings.ts';
import type { KernelOptions, Operand, Sql, SqlTools } from '../../functions/definition.ts';
import type { Resolved } from '../../plan/resolved-expr.ts';
import { type DataType, StringType } from '../../types/data-types.ts';
import type { CastMode } from '../../types/text/cast-atoms.ts';
import { sameShape } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import { castSql } from './casts/index.ts';
import { ExpressionCompiler } from './compile/expressions.ts';
import { placeOf } from './compile/places.ts';
import { inLoop, isCheap, ONCE, operand, SAFE } from './compile/sql-text.ts';
import type { JsCall } from './run/js-functions.ts';
import { sqlLiteral, sqlText, sqlType } from './sql-values.ts';

let lastName = 0;

/** A name that no other part of any statement has. */
export const uniqueName = (prefix: string): Sql => `${prefix}${++lastName}`;

/** The tools with which functions, casts and file readers write SQL. */
export abstract class SqlWriter implements SqlTools {
  /** The expression that is being written, where `placedAt` has said. */
  protected readonly failing: Resolved | undefined;

  /** Every call and cast that has been written. */
  readonly placed: Resolved[] = [];

  constructor(readonly settings: Settings) {}

  protected abstract register(call: Omit<JsCall, 'onError'>): { name: string; id: number };

  operand(sql: Sql, type: DataType, nullable = true): Operand {
    return operand(sql, { type, nullable });
  }

  literal(value: Value, type: DataType): Sql {
    return sqlLiteral(value, type);
  }

  sqlType(type: DataType): Sql {
    return sqlType(type);
  }

  cast(value: Operand, type: DataType, mode: CastMode = sessionCastMode(this.settings)): Operand {
    if (sameShape(value.type, type)) return this.operand(`${value}`, type, value.nullable);
    return this.operand(
      this.shared(value, (bound) => castSql(this, bound, type, mode)),
      type,
    );
  }

  shared(value: Operand, body: (value: Operand) => Sql): Sql {
    return new ExpressionCompiler(this).shareRepeats([value], ([bound]) => body(bound!));
  }

  fail(errorClass: string, ...message: (string | Operand)[]): Sql {
    // DuckDB is slow to bind and fold a concat, so neighbouring texts are joined here.
    const parts: Sql[] = [];
    let text = `${errorClass}:`;
    for (const part of [...message, placeOf(this.failing)]) {
      if (typeof part === 'string') text += part;
      else {
        parts.push(sqlText(text), `coalesce(${this.cast(part, StringType)}, 'NULL')`);
        text = '';
      }
    }
    return this.raise(parts.length === 0 ? sqlText(text) : `concat(${[...parts, sqlText(text)].join(', ')})`);
  }

  protected abstract raise(message: Sql): Sql;

  let(value: Operand, body: (value: Operand) => Sql): Sql {
    if (isCheap(`${value}`)) return body(value);
    const bound = this.operand(uniqueName('v'), value.type, value.nullable);
    return `list_transform([${value}], lambda ${bound}: ${body(bound)})[1]`;
  }

  lambda(types: readonly DataType[], body: (...parameters: Operand[]) => Sql): Sql {
    const parameters = types.map((type) => this.operand(uniqueName('v'), type));
    return `lambda ${parameters.join(', ')}: ${inLoop(body(...parameters))}`;
  }

  js(
    type: DataType,
    args: readonly Operand[],
    kernel: JsCall['kernel'],
    { takesNulls = false, volatile = false, neverFails = false, origin }: KernelOptions = {},
  ): Operand {
    const { name, id } = this.register({
      type,
      argumentTypes: args.map((arg) => arg.type),
      kernel,
      takesNulls,
      volatile,
      origin,
    });
    // The kernel reads raw memory, so each argument must have exactly the type that it claims.
    const typed = args.map((arg) => `CAST(${arg} AS ${sqlType(arg.type)})`);
    const mark = volatile ? ONCE : neverFails ? SAFE : '';
    return this.operand(`${name}${mark}(${[id, ...typed].join(', ')})`, type);
  }

  apply(name: string, ...args: (Operand | Resolved)[]): Operand {
    return new ExpressionCompiler(this).apply(name, args);
  }
}
