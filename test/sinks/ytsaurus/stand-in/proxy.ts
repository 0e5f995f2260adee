// A stand-in for YTsaurus, whose server ships only as a Docker image: a light and a heavy HTTP proxy over one Cypress.
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { createUnzip } from 'node:zlib';
import { parseYson } from '../../../../sinks/ytsaurus/yson/reader.ts';
import { YsonWriter } from '../../../../sinks/ytsaurus/yson/writer.ts';
import { commandsOf } from './commands.ts';
import { Cypress, Refusal } from './cypress.ts';
import { Scheduler } from './scheduler.ts';

export type Fault =
  /** 503, a reset before the command runs, and a reset after it has run. */
  | 'busy'
  | 'reset'
  | 'lost-reply'
  | Refusal
  /** After so many bytes either way: a reset, an orderly end, or an error in the trailers. */
  | { after: number; end: 'reset' | 'quiet' | Refusal };

/** JSON with a character for each byte, in ASCII, wrapped as the real proxy wraps a cause. */
function errorJson(command: string, { code = 1, message }) {
  const cause = { code, message: Buffer.from(message).toString('latin1'), attributes: {} };
  const json = JSON.stringify({ code: 1, message: `Error running ${command}`, attributes: {}, inner_errors: [cause] });
  return json.replace(/[^ -~]/g, (byte) => `\\u${byte.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

async function* cutAfter(pieces, limit: number, onCut = () => {}) {
  let left = limit;
  for await (const piece of pieces) {
    yield piece.subarray(0, Math.min(left, piece.length));
    left -= piece.length;
    if (left < 0) return onCut();
  }
}

export class StandIn {
  readonly token = 'stand-in-secret';
  readonly cypress = new Cypress();
  readonly log: { command: string; parameters; isHeavyProxy: boolean }[] = [];
  /** Sees each command before it runs. It may wait, and may give a fault. */
  intercept: (command: string, parameters) => Fault | undefined | Promise<Fault | undefined> = () => undefined;
  /** What `/hosts` answers. */
  hosts: string[] = [];
  proxy = '';
  scheduler: Scheduler;
  private readonly replies = new Map();
  private readonly commands;
  private readonly servers = [false, true].map((isHeavy) =>
    createServer({ maxHeaderSize: 2 ** 16, requestTimeout: 0 }, (request, response) =>
      this.serve(request, response, isHeavy),
    ),
  );

  private constructor(private readonly folder: string) {
    this.scheduler = new Scheduler(this.cypress, folder);
    this.commands = commandsOf(this.cypress, this.scheduler, folder);
  }

  static async start() {
    const standIn = new StandIn(await mkdtemp(join(tmpdir(), 'yt-stand-in-')));
    await Promise.all(standIn.servers.map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
    standIn.proxy = standIn.addressOf(0);
    standIn.hosts = [standIn.addressOf(1)];
    return standIn;
  }

  async stop() {
    for (const { id, state, child } of this.scheduler.operations.values())
      if (child && state === 'running') this.scheduler.abort(id);
    for (const server of this.servers) server.close().closeAllConnections();
    await rm(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  private addressOf(index: number) {
    return `127.0.0.1:${this.servers[index].address().port}`;
  }

  private async serve(request, response, isHeavyProxy: boolean) {
    const { pathname } = new URL(request.url, 'http://proxy');
    const name = pathname.replace('/api/v4/', '');
    const json = (value) => response.setHeader('content-type', 'application/json').end(JSON.stringify(value));
    try {
      if (pathname === '/hosts') return json(this.hosts);
      if (pathname === '/api') return json(['v4']);
      if (pathname === '/api/v4')
        return json(Object.entries(this.commands).map(([name, traits]) => ({ name, ...traits })));
      if (request.headers.authorization !== `OAuth ${this.token}`) throw new Refusal(900, 'Authentication failed', 401);
      if (pathname === '/auth/whoami') return json({ login: 'tester', realm: 'cypress' });
      const command = this.commands[name];
      if (!command) throw new Refusal(1, `Command "${name}" is not registered`, 404);
      const method = command.input_type !== 'null' ? 'PUT' : command.is_volatile ? 'POST' : 'GET';
      if (request.method !== method)
        throw new Refusal(1, `Command "${name}" has to be executed with the ${method} HTTP method`, 405);
      if (command.is_heavy && !isHeavyProxy && this.hosts.length > 0) {
        if (method === 'PUT') throw new Refusal(1, 'Control proxy may not serve heavy requests with input data', 503);
        return response.writeHead(307, { location: `http://${this.addressOf(1)}${request.url}` }).end();
      }
      await this.execute(name, request, response, isHeavyProxy);
    } catch (error) {
      const report = errorJson(name, error instanceof Refusal ? error : { message: error.message });
      if (response.headersSent) response.addTrailers({ 'x-yt-error': report, 'x-yt-response-code': '1' });
      else
        response
          .writeHead(error.status ?? 400, {
            'x-yt-error': report,
            'x-yt-response-code': '1',
            'content-type': 'application/json',
          })
          .write(report);
      request.unpipe().resume();
      response.end();
    }
  }

  private async execute(name: string, request, response, isHeavyProxy: boolean) {
    const body = request.method === 'POST' ? await buffer(request) : '';
    const parameters = {
      ...parseYson(request.headers['x-yt-parameters'] ?? '{}'),
      ...parseYson(body.length > 0 ? body : '{}'),
    };
    this.log.push({ command: name, parameters, isHeavyProxy });
    const fault = await this.intercept(name, parameters);
    const reset = () => void request.socket.destroy();
    if (fault === 'busy') throw new Refusal(1, 'Proxy is overloaded', 503);
    if (fault instanceof Refusal) throw fault;
    if (fault === 'reset') return reset();

    let input = (request.headers['content-encoding'] === 'gzip' ? request.pipe(createUnzip()) : request).iterator({
      destroyOnReturn: false,
    });
    if (typeof fault === 'object' && fault.end === 'reset') {
      input = cutAfter(input, fault.after, () => {
        reset();
        throw new Error('Connection was reset');
      });
    }
    const result = await this.apply(name, parameters, input);
    if (fault === 'lost-reply') return reset();

    const isStream = this.commands[name].output_type !== 'structured';
    const writer = new YsonWriter();
    if (!isStream) writer.value(parameters.return_only_value ? result.value : (result ?? {}));
    const pieces = isStream ? result : [writer.written()];
    response.writeHead(isStream ? 202 : 200, {
      trailer: 'X-YT-Error, X-YT-Response-Code',
      'x-yt-response-parameters': '{start_row_index=0;approximate_row_count=1}',
    });
    for await (const piece of fault ? cutAfter(pieces, fault.after) : pieces) {
      if (response.destroyed) return;
      if (piece.length > 0) await new Promise((resolve) => response.write(piece, resolve));
    }
    if (fault?.end instanceof Refusal) throw fault.end;
    if (fault?.end === 'reset') reset();
    else response.end();
  }

  /** A mutation that is sent again gets its first reply. */
  private apply(name: string, parameters, input) {
    const { mutation_id: id, retry, transaction_id: transaction } = parameters;
    const command = this.commands[name];
    if (this.replies.has(id) && !retry) throw new Refusal(1, 'Duplicate request is not marked as "retry"');
    if (this.replies.has(id)) return this.replies.get(id);
    const result = command.run(parameters, this.cypress.transaction(transaction), input);
    if (id && !command.is_heavy) this.replies.set(id, result);
    return result;
  }
}
