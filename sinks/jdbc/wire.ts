import type { Socket } from 'node:net';
import { ByteWriter } from 'firesteel/connector';
import type { Connection } from './connection.ts';

/** The server is read no further ahead than this. */
const READ_AHEAD_BYTES = 2 << 20;

type Listener = (chunk: Buffer) => void;

/**
 * A connection's socket, borrowed from its client for the length of one statement. Both clients make an object of every
 * row, which costs more than all else in a large read, and neither has a way to ask for the bytes.
 */
export class Wire {
  /** What has arrived. It grows at its end while a caller waits. */
  readonly input = new ByteWriter(1 << 16);
  /** The first byte that has not been parsed. */
  position = 0;
  readonly #socket: Socket;
  readonly #clientListeners: Listener[];
  #wake: (() => void) | undefined;

  constructor(readonly connection: Connection) {
    this.#socket = connection.socket;
    this.#clientListeners = this.#socket.listeners('data') as Listener[];
    this.#socket.removeAllListeners('data').on('data', this.#onData).on('close', this.#onClose);
  }

  readonly #onData: Listener = (chunk) => {
    this.input.bytes(chunk);
    if (this.#wake) this.#wake();
    else if (this.input.length > READ_AHEAD_BYTES) this.#socket.pause();
  };

  readonly #onClose = (): void => this.#wake?.();

  send(bytes: Uint8Array): void {
    this.#socket.write(bytes);
  }

  /** Waits until more has arrived than has now. */
  more(): Promise<void> {
    const { length } = this.input;
    return this.connection.wait(async () => {
      if (!this.#socket.destroyed) {
        this.#socket.resume();
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
        this.#wake = undefined;
      }
      if (this.input.length === length) throw this.#socket.errored ?? new Error('the server closed it');
    });
  }

  dropParsed(): void {
    this.input.dropFirst(this.position);
    this.position = 0;
  }

  /** Gives the socket back. The statement's reply must have been parsed to its end. */
  release(): void {
    this.#socket.off('data', this.#onData).off('close', this.#onClose);
    const rest = this.input.written().subarray(this.position);
    for (const listener of this.#clientListeners) {
      this.#socket.on('data', listener);
      if (rest.length > 0) listener(rest);
    }
    this.#socket.resume();
  }
}
