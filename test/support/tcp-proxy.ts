import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer, type TlsOptions } from 'node:tls';

/** Stands between a client and a real server, to cut their connections or to speak TLS for the server. */
export class TcpProxy {
  /** Bytes passed to and from the client, over all connections. */
  received = 0;
  sent = 0;
  cuts = 0;
  /** Decides, for each piece on its way, whether to cut the connection in the middle of it. */
  shouldCut: (piece: Buffer, direction: 'up' | 'down') => boolean = () => false;
  /** While set, new connections are closed at once. */
  isRefusing = false;
  readonly #sockets = new Set<Socket>();
  readonly #server: Server;

  private constructor(target: URL, tls: TlsOptions | undefined) {
    const accept = (client: Socket): void => {
      if (this.isRefusing) return void client.destroy();
      const server = connect(Number(target.port), target.hostname);
      this.#forward(client, server, 'up');
      this.#forward(server, client, 'down');
    };
    this.#server = tls ? createTlsServer({ ...tls, ALPNProtocols: ['h2'] }, accept) : createServer(accept);
  }

  static async start(target: string, tls?: TlsOptions): Promise<TcpProxy> {
    const proxy = new TcpProxy(new URL(target), tls);
    await once(proxy.#server.listen(0, '127.0.0.1'), 'listening');
    return proxy;
  }

  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  #forward(from: Socket, to: Socket, direction: 'up' | 'down'): void {
    this.#sockets.add(from.setNoDelay());
    from.on('error', () => {});
    from.on('close', () => {
      this.#sockets.delete(from);
      to.destroy();
    });
    to.on('drain', () => from.resume());
    from.on('data', (piece) => {
      this[direction === 'down' ? 'received' : 'sent'] += piece.length;
      if (!this.shouldCut(piece, direction)) return void (to.write(piece) || from.pause());
      to.write(piece.subarray(0, piece.length >> 1));
      this.cut();
    });
  }

  cut(): void {
    this.cuts++;
    for (const socket of this.#sockets) socket.destroy();
  }

  async close(): Promise<void> {
    this.cut();
    await once(this.#server.close(), 'close');
  }
}
