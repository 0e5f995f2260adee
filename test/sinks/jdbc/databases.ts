import { randomBytes } from 'node:crypto';
import { createConnection } from 'mysql2/promise';
import pg from 'pg';
import { afterAll, onTestFinished, vi } from 'vitest';
import { service } from '../../support/services.ts';
import { TcpProxy } from '../../support/tcp-proxy.ts';

export type Product = 'postgres' | 'mysql';

/** A session of the database's own client, which gives every value as text. */
export interface Session {
  query(sql: string): Promise<(string | null)[][]>;
  end(): Promise<void>;
}

export interface Database extends Session {
  readonly product: Product;
  readonly name: string;
  readonly url: string;
  connect(): Promise<Session>;
  /** The names of all its tables, in order. */
  tables(): Promise<string[]>;
}

async function connect(product: Product, url: string): Promise<Session> {
  const { hostname: host, port, pathname } = new URL(url.slice('jdbc:'.length));
  const address = { host, port: Number(port), user: 'test', database: pathname.slice(1) };
  if (product === 'mysql') {
    const client = await createConnection({ ...address, rowsAsArray: true, typeCast: false, multipleStatements: true });
    await client.query("SET time_zone = '+00:00'");
    return {
      async query(sql) {
        const [rows] = await client.query(sql);
        const isRows = Array.isArray(rows) && rows.every(Array.isArray);
        return isRows
          ? (rows as unknown as Buffer[][]).map((row) => row.map((value) => value?.toString() ?? null))
          : [];
      },
      end: () => client.end(),
    };
  }
  const client = new pg.Client({
    ...address,
    options: '-c TimeZone=UTC',
    types: { getTypeParser: () => String } as never,
  });
  await client.connect();
  return {
    query: async (text) => (await client.query({ text, rowMode: 'array' })).rows ?? [],
    end: () => client.end(),
  };
}

/** A new database on one server, or none if that server cannot be had. */
export async function create(product: Product): Promise<Database[]> {
  const server = await service(product);
  if (!server) return [];
  const name = `db_${randomBytes(4).toString('hex')}`;
  const admin = await connect(product, server);
  await admin.query(`CREATE DATABASE ${name}`);
  const url = server.replace(/\/\w+\?/, `/${name}?`);
  const session = await connect(product, url);
  afterAll(async () => {
    await session.end();
    await admin.query(`DROP DATABASE ${name}${product === 'postgres' ? ' WITH (FORCE)' : ''}`);
    await admin.end();
  });
  const schema = product === 'postgres' ? 'public' : name;
  const tables = async () =>
    (await session.query(`SELECT table_name FROM information_schema.tables WHERE table_schema = '${schema}'`))
      .map(String)
      .sort();
  return [{ ...session, product, name, url, tables, connect: () => connect(product, url) }];
}

/** A new database on each server, for one test file. */
export const databases = async (): Promise<Database[]> =>
  (await Promise.all([create('postgres'), create('mysql')])).flat();

/** The database's URL behind a proxy, without TLS, so that the proxy sees the statements. */
export async function proxied({ url }: Database): Promise<{ url: string; proxy: TcpProxy }> {
  const proxy = await TcpProxy.start(url.slice('jdbc:'.length));
  onTestFinished(() => proxy.close());
  const plain = url.includes('mysql:') ? 'sslMode=DISABLED' : 'sslmode=disable';
  return { url: `${url.replace(/:\d+\//, `:${proxy.port}/`)}&${plain}`, proxy };
}

/** What the work prints on stderr. */
export async function noticesOf(work: () => Promise<unknown>): Promise<string> {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  try {
    await work();
    return write.mock.calls.map(([text]) => text).join('');
  } finally {
    write.mockRestore();
  }
}
