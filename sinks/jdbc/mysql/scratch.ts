// MySQL cannot roll back a CREATE TABLE, and cannot say whether a transaction was committed. So a write has tables of
// its own beside its target, named `firesteel_v1_<target>_<write>_<role>`, and holds a lock of that name while it lives.
import { createHash, randomBytes } from 'node:crypto';
import { type Connection, isLost } from '../connection.ts';
import { qualified, type TableName } from '../names.ts';
import { quote } from './columns.ts';
import { textLiteral } from './connection.ts';

/** `new` is being loaded, and `old` has been replaced. The marker is `open`, and a RENAME makes it `done`. */
const ROLES = ['new', 'old', 'open', 'done'] as const;
const WAIT_SECONDS = 60;

export const schemaOf = ({ schema }: TableName): string => (schema === undefined ? 'DATABASE()' : textLiteral(schema));

/** A refusal, as for want of a privilege, gives undefined. */
async function unlessRefused<Answer>(attempt: Promise<Answer>): Promise<Answer | undefined> {
  return attempt.catch((error: unknown) => {
    if (isLost(error)) throw error;
    return undefined;
  });
}

export class Scratch {
  /** The same for all writes of a table. */
  readonly prefix: string;
  readonly #name: string;

  constructor(private readonly target: TableName) {
    this.prefix = `firesteel_v1_${createHash('sha256').update(target.name.toLowerCase()).digest('hex').slice(0, 12)}`;
    this.#name = `${this.prefix}_${randomBytes(8).toString('hex')}`;
  }

  table(role: (typeof ROLES)[number]): string {
    return this.#sibling(`${this.#name}_${role}`);
  }

  #sibling(name: string): string {
    return qualified({ ...this.target, name }, quote);
  }

  async #tables(connection: Connection, prefix: string): Promise<string[]> {
    const rows = await connection.rows(
      `SELECT table_name FROM information_schema.tables WHERE table_schema = ${schemaOf(this.target)} AND table_name LIKE '${prefix}%'`,
    );
    return rows.flat().filter((name): name is string => /^firesteel_v1_[\da-f]{12}_[\da-f]{16}_[a-z]+$/.test(name!));
  }

  /** Drops what dead writes of the table have left, and makes the marker. False if the user may not. */
  async open(connection: Connection): Promise<boolean> {
    await connection.run(`DO GET_LOCK('${this.#name}', 0)`);
    for (const name of await this.#tables(connection, this.prefix)) {
      const isDead = (await connection.value(`SELECT IS_FREE_LOCK('${name.replace(/_[a-z]+$/, '')}')`)) === '1';
      if (isDead) await unlessRefused(connection.run(`DROP TABLE IF EXISTS ${this.#sibling(name)}`));
    }
    // A marker that could not be dropped must not be made.
    const statements = [
      `DROP TABLE IF EXISTS ${this.table('open')}`,
      `CREATE TABLE ${this.table('open')} (done INT PRIMARY KEY) ENGINE = InnoDB`,
    ];
    return (await unlessRefused(connection.runAll(statements).then(() => true))) ?? false;
  }

  /** Over a new connection: ends the write's own session, after which its outcome cannot change. */
  async takeOver(connection: Connection): Promise<boolean> {
    const session = await connection.value(`SELECT IS_USED_LOCK('${this.#name}')`);
    if (session !== undefined) await unlessRefused(connection.run(`KILL ${session}`));
    return (await connection.value(`SELECT GET_LOCK('${this.#name}', ${WAIT_SECONDS})`)) === '1';
  }

  async wasPublished(connection: Connection): Promise<boolean | undefined> {
    if (!(await this.takeOver(connection))) return undefined;
    const tables = await this.#tables(connection, this.#name);
    if (tables.includes(`${this.#name}_done`)) return true;
    if (!tables.includes(`${this.#name}_open`)) return undefined;
    return (await connection.value(`SELECT done FROM ${this.table('open')}`)) !== undefined;
  }

  async drop(connection: Connection): Promise<void> {
    await connection.run(`DROP TABLE IF EXISTS ${ROLES.map((role) => this.table(role))}`);
  }
}
