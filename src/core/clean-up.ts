type CleanUp = () => void | Promise<void>;

/** Things to undo, the last one first. */
export class CleanUps {
  private readonly pending: CleanUp[] = [];

  add(cleanUp: CleanUp): void {
    this.pending.push(cleanUp);
  }

  /** Runs every one, although some fail, and gives what they threw. */
  async run(): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (let next = this.pending.pop(); next; next = this.pending.pop()) {
      try {
        await next();
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }
}
