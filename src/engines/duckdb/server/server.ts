import type { FunctionDefinition, Page, ServerMethods, TableDefinition } from '../wire/protocol.ts';
import { Connection } from './connection.ts';
import { Database, type Engine } from './database.ts';

/** Holds DuckDB for an engine. It knows SQL and memory, and nothing of Spark. */
export class Server implements ServerMethods {
  private readonly databases = new Map<number, Promise<Database>>();
  private readonly connections = new Map<number, Connection>();
  private readonly releases = new Set<Promise<void>>();

  constructor(private readonly engine: Engine) {}

  interruptAll(): void {
    for (const connection of this.connections.values()) void connection.interrupt();
  }

  open(database: number, options: Readonly<Record<string, string>>): void {
    this.databases.set(database, Database.open(options, this.engine));
    void this.ifOpened(database, () => {});
  }

  async close(database: number): Promise<void> {
    await Promise.all(this.releases);
    await this.ifOpened(database, (opened) => opened.close());
    this.databases.delete(database);
  }

  leaveCores(database: number, count: number): Promise<void> {
    return this.ifOpened(database, (opened) => opened.leaveCores(count));
  }

  defineFunction(database: number, definition: FunctionDefinition): void {
    void this.ifOpened(database, (opened) => opened.defineFunction(definition));
  }

  addTable(database: number, definition: TableDefinition): void {
    void this.ifOpened(database, ({ tables }) => tables.add(definition));
  }

  removeTable(database: number, table: number): void {
    void this.ifOpened(database, ({ tables }) => tables.remove(table));
  }

  connect(database: number, connection: number): void {
    this.connections.set(connection, new Connection(this.databases.get(database)!));
  }

  run(connection: number, sql: string): Promise<number> {
    return this.connection(connection).run(sql);
  }

  query(connection: number, sql: string, streams: boolean): Promise<Page> {
    return this.connection(connection).query(sql, streams);
  }

  fetch(connection: number): Promise<Page> {
    return this.connection(connection).fetch();
  }

  progress(connection: number): number {
    return this.connection(connection).progress();
  }

  interrupt(connection: number): void {
    void this.connections.get(connection)?.interrupt();
  }

  async release(connection: number): Promise<void> {
    const releasing = this.connection(connection).release();
    this.connections.delete(connection);
    this.releases.add(releasing);
    await releasing.finally(() => this.releases.delete(releasing));
  }

  private connection(id: number): Connection {
    const connection = this.connections.get(id);
    if (connection) return connection;
    throw new Error('The query has ended.');
  }

  /** A database that could not be opened says why to its first query. */
  private ifOpened(database: number, use: (opened: Database) => void | Promise<void>): Promise<void> {
    return this.databases.get(database)!.then(use, () => {});
  }
}
