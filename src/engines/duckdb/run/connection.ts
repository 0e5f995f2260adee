import type { Sql } from '../../../functions/definition.ts';
import type { DataType } from '../../../types/data-types.ts';
import { sqlType } from '../sql-values.ts';
import { nativeType } from '../vectors/native-types.ts';
import type { Page } from '../wire/protocol.ts';
import type { Instance } from './database.ts';
import type { ServerPeer } from './server-link.ts';

let lastId = 0;

/** A connection to DuckDB in the server. It runs one thing at a time, and `ServerMethods` says what each does. */
export class Connection {
  private readonly id = ++lastId;
  private readonly peer: ServerPeer;

  constructor(private readonly database: Instance) {
    this.peer = database.link.peer;
    this.peer.notify('connect', database.id, this.id);
  }

  get isInProcess(): boolean {
    return this.database.link.isInProcess;
  }

  run(sql: Sql): Promise<number> {
    return this.peer.request('run', this.id, sql);
  }

  query(sql: Sql, streams: boolean): Promise<Page> {
    return this.peer.request('query', this.id, sql, streams);
  }

  fetch(): Promise<Page> {
    return this.peer.request('fetch', this.id);
  }

  progress(): Promise<number> {
    return this.peer.request('progress', this.id);
  }

  interrupt(): void {
    this.peer.notify('interrupt', this.id);
  }

  /** If it `waits`, it settles once nothing of the connection runs. A lost server runs nothing either. */
  async release(waits: boolean): Promise<void> {
    if (waits) await this.peer.request('release', this.id).catch(() => {});
    else this.peer.notify('release', this.id);
  }

  /** The function through which SQL calls JavaScript for a result of this type. */
  functionName(prefix: string, type: DataType, volatile: boolean): string {
    const { id, functionNames } = this.database;
    const key = `${prefix} ${sqlType(type)} ${volatile}`;
    if (!functionNames.has(key)) {
      const name = `${prefix}${functionNames.size}`;
      this.peer.notify('defineFunction', id, { name, type: nativeType(type), volatile });
      functionNames.set(key, name);
    }
    return functionNames.get(key)!;
  }

  /** Lets SQL read a `JsTable`, and gives the way to end that. */
  declareTable(id: number, types: readonly DataType[], expectedRows: number): () => void {
    this.peer.notify('addTable', this.database.id, { id, types: types.map(nativeType), expectedRows });
    return () => this.peer.notify('removeTable', this.database.id, id);
  }
}
