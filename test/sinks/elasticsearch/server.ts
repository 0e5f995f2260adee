import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { type Fault, type FaultRule, startFaultProxy } from '../../support/fault-proxy.ts';

/** Talks to a server without the code under test. */
export function client(url: string, login?: string) {
  const call = async (method: string, path: string, body?: object | string) => {
    const reply = await fetch(url + path, {
      method,
      headers: { 'content-type': 'application/json', ...(login && { authorization: `Basic ${btoa(login)}` }) },
      body: typeof body === 'object' ? JSON.stringify(body) : body,
    });
    return JSON.parse(await reply.text());
  };
  const must = async (method: string, path: string, body?: object | string) => {
    const reply = await call(method, path, body);
    if (reply.error || reply.errors) throw new Error(JSON.stringify(reply).slice(0, 1000));
    return reply;
  };
  const indices = async (prefix: string) =>
    Object.keys(await must('GET', `/${prefix}*/_alias?expand_wildcards=all`)).sort();
  return {
    call,
    must,
    indices,
    /** A name of its own for one test. Every index that starts with it is deleted afterwards. */
    name() {
      const name = `test-${randomBytes(5).toString('hex')}`;
      onTestFinished(async () => {
        for (const index of await indices(name)) await call('DELETE', `/${encodeURIComponent(index)}`);
      });
      return name;
    },
    count: async (index: string) => (await must('GET', `/${encodeURIComponent(index)}/_count`)).count,
    hits: async (index: string) => (await must('GET', `/${encodeURIComponent(index)}/_search?size=10000`)).hits.hits,
    async byId(index: string) {
      return Object.fromEntries((await this.hits(index)).map((hit) => [hit._id, hit._source]));
    },
    mapping: async (index: string) => Object.values(await must('GET', `/${index}/_mapping`))[0].mappings,
    async sum(index: string, field: string) {
      return (await must('POST', `/${index}/_search`, { size: 0, aggs: { total: { sum: { field } } } })).aggregations
        .total.value;
    },
    /** Documents as objects or as JSON text. Their ids are their positions. */
    put(index: string, documents: (object | string)[]) {
      const lines = documents.map(
        (doc, id) => `{"index":{"_id":"${id}"}}\n${typeof doc === 'string' ? doc : JSON.stringify(doc)}\n`,
      );
      return must('POST', `/${index}/_bulk?refresh=true`, lines.join(''));
    },
  };
}

export async function proxyTo(url: string, rule?: FaultRule, ca?: Buffer) {
  const proxy = await startFaultProxy(url, rule, ca);
  onTestFinished(() => proxy.close());
  return proxy;
}

/** The address of a port that was ours a moment ago, and where nothing listens now. */
export async function deadAddress(url: string) {
  const proxy = await startFaultProxy(url);
  await proxy.close();
  return proxy.url;
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'firesteel-es-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const refusal = (status: number, type: string, reason = 'injected'): Fault => ({
  kind: 'reply',
  status,
  body: JSON.stringify({ error: { type, reason }, status }),
});

/** Refuses some items of a bulk, and passes the rest to the server. */
export function refuseItems(
  refuses: (position: number) => boolean,
  status = 429,
  error: object = { type: 'es_rejected_execution_exception', reason: 'injected' },
): Fault {
  return {
    kind: 'custom',
    async handle(request, forward) {
      if (!request.path.includes('_bulk')) return forward();
      const items = request.body.toString().match(/\{"delete".*\n|.*\n.*\n/g)!;
      const passed = items.filter((_, position) => !refuses(position));
      const reply = passed.length > 0 ? await forward({ body: Buffer.from(passed.join('')) }) : undefined;
      if (reply && reply.status !== 200) return reply;
      const answers = reply ? JSON.parse(reply.body.toString()).items.values() : undefined;
      const merged = items.map((_, position) =>
        refuses(position) ? { index: { status, error } } : answers.next().value,
      );
      return { status: 200, body: JSON.stringify({ errors: true, items: merged }) };
    },
  };
}

export const EVERY_FAULT: Fault[] = [
  { kind: 'cut', when: 'after' },
  refusal(429, 'es_rejected_execution_exception'),
  { kind: 'reply', status: 413 },
  refuseItems((position) => position % 3 === 0),
  refusal(503, 'unavailable_shards_exception'),
  { kind: 'slow', millis: 300 },
  { kind: 'cut', when: 'midReply' },
  refuseItems((position) => position % 7 === 1, 503, { type: 'unavailable_shards_exception', reason: 'injected' }),
  { kind: 'reply', status: 504, afterActing: true, body: '<html>Gateway Timeout</html>' },
];
