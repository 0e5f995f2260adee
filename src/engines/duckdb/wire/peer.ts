type Method = (...args: never[]) => unknown;
type Methods<Side> = { readonly [Name in keyof Side]: Method };

/** A request without an id wants no reply. */
type Request = { readonly id?: number; readonly method: string; readonly args: readonly unknown[] };
type Reply = { readonly id: number; readonly result?: unknown; readonly error?: string };
export type Message = Request | Reply;

export interface Transport {
  send(message: Message): void;
  /** Told whenever the peer starts or stops waiting for replies. */
  waiting?(isWaiting: boolean): void;
}

/** One end of a conversation in which either side may call the other's methods. Of an error, only the message crosses. */
export class Peer<Local extends Methods<Local>, Remote extends Methods<Remote>> {
  private readonly pending = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  private lastId = 0;
  private failure: Error | undefined;

  constructor(
    private readonly local: Local,
    private readonly transport: Transport,
  ) {}

  get hasFailed(): boolean {
    return this.failure !== undefined;
  }

  request<Name extends keyof Remote & string>(
    method: Name,
    ...args: Parameters<Remote[Name]>
  ): Promise<Awaited<ReturnType<Remote[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      const id = ++this.lastId;
      this.send({ id, method, args });
      if (this.pending.set(id, { resolve, reject }).size === 1) this.transport.waiting?.(true);
    });
  }

  notify<Name extends keyof Remote & string>(method: Name, ...args: Parameters<Remote[Name]>): void {
    this.send({ method, args });
  }

  receive(message: Message): void {
    if ('method' in message) return void this.answer(message);
    const request = this.pending.get(message.id);
    this.pending.delete(message.id);
    if (this.pending.size === 0) this.transport.waiting?.(false);
    if (message.error === undefined) request?.resolve(message.result as never);
    else request?.reject(new Error(message.error));
  }

  /** The other side is gone: fails every request, past and future. */
  fail(failure: Error): void {
    this.failure ??= failure;
    for (const request of this.pending.values()) request.reject(this.failure);
    this.pending.clear();
    this.transport.waiting?.(false);
  }

  private send(message: Message): void {
    if (!this.failure) this.transport.send(message);
  }

  private async answer({ id, method, args }: Request): Promise<void> {
    try {
      const result = await this.local[method as keyof Local](...(args as never[]));
      if (id !== undefined) this.send({ id, result });
    } catch (error) {
      if (id === undefined) throw error;
      this.send({ id, error: error instanceof Error ? error.message : String(error) });
    }
  }
}
