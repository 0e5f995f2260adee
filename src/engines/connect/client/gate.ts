import { untilAborted } from '../../../core/tasks.ts';

/** Lets callers in by turns, in the order they came. Neighbours with the same key share a turn. */
export class Gate {
  #last: { key: unknown; opened: Promise<void>; members: number; close: () => void; closed: Promise<void> } | undefined;

  /** Resolves to the function that leaves, which may be called more than once. */
  async enter(key: unknown, signal: AbortSignal): Promise<() => void> {
    signal.throwIfAborted();
    if (!this.#last || this.#last.key !== key || this.#last.members === 0) {
      const opened = this.#last?.closed ?? Promise.resolve();
      let close = (): void => {};
      const emptied = new Promise<void>((resolve) => {
        close = resolve;
      });
      this.#last = { key, opened, members: 0, close, closed: opened.then(() => emptied) };
    }
    const turn = this.#last;
    turn.members++;
    let inside = true;
    const leave = (): void => {
      if (inside && --turn.members === 0) turn.close();
      inside = false;
    };
    await untilAborted(turn.opened, signal).catch((reason: unknown) => {
      leave();
      throw reason;
    });
    return leave;
  }
}
