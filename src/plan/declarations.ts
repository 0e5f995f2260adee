import type { DataType, StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import type { Expr } from './expr.ts';
import type { Plan } from './plan.ts';

type Name = readonly string[];

export interface Variable {
  readonly name: string;
  readonly type: DataType;
  readonly value: Value;
  /** What `SET VAR name = DEFAULT` evaluates. */
  readonly initial: Expr;
}

/** What `CREATE FUNCTION ... RETURN` defines. */
export interface SqlFunction {
  /** With its catalog and database, unless it is temporary. */
  readonly name: Name;
  /** Their defaults are in the fields' metadata, as a table's are. */
  readonly parameters: StructType;
  /** A table function's is a struct of its columns. It is unset only while it is being inferred. */
  readonly returns?: DataType | undefined;
  readonly isTable: boolean;
  /** The text of an expression or a query. */
  readonly body: string;
  readonly readsData: boolean;
  readonly comment?: string | undefined;
  /** The current database and the settings when it was made, which its text is read by. */
  readonly database: string;
  readonly conf: Readonly<Record<string, string>>;
}

/** The variables and temporary SQL functions of a session on the embedded engine. A cluster keeps its own. */
export interface Declarations {
  readonly variables: ReadonlyMap<string, Variable>;
  readonly functions: ReadonlyMap<string, SqlFunction>;
}

/** The declarations after some statement, which may be still to run. They are final before any later one runs. */
export class Declared {
  static readonly NOTHING = new Declared({ variables: new Map(), functions: new Map() });
  #state: Declarations | Declared;

  constructor(state: Declarations | Declared) {
    this.#state = state;
  }

  get current(): Declarations {
    let state = this.#state;
    while (state instanceof Declared) state = state.#state;
    return state;
  }

  settle(changes: Partial<Declarations> = {}): void {
    this.#state = { ...this.current, ...changes };
  }
}

/** How many of a name's first parts say that it is the session's, as in `system.session.total`. */
export function sessionPrefixLength(name: Name): number {
  const [first, second] = name.slice(0, -1).map((part) => part.toLowerCase());
  return first === 'session' ? 1 : first === 'system' && second === 'session' ? 2 : 0;
}

/** The name without such a prefix, if one part is left. */
export const temporaryName = (name: Name): string | undefined =>
  name.length === sessionPrefixLength(name) + 1 ? name.at(-1) : undefined;

export type VariableStatement = Readonly<
  | { kind: 'declare'; names: readonly Name[]; type?: DataType | undefined; initial: Expr; replace: boolean }
  | { kind: 'assign'; names: readonly Name[]; row: Plan }
  | { kind: 'dropVariable'; name: Name; ifExists: boolean }
  | { kind: 'execute'; text: Expr; into?: readonly Name[] | undefined; using: readonly Expr[] }
>;

export type FunctionStatement = Readonly<
  { name: Name } & (
    | {
        kind: 'createFunction';
        isTemporary: boolean;
        onConflict: 'fail' | 'skip' | 'replace';
        definition: Pick<SqlFunction, 'parameters' | 'returns' | 'isTable' | 'body' | 'comment'>;
        /** What CONTAINS SQL or READS SQL DATA claims. */
        readsData?: boolean | undefined;
      }
    | { kind: 'dropFunction'; isTemporary: boolean; ifExists: boolean }
    | { kind: 'describeFunction'; extended: boolean }
    | { kind: 'refreshFunction' }
  )
>;
