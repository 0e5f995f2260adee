export interface Cell {
  readonly text: string;
  readonly line: number;
}

/** One way to spell values, and what a text means in it: undefined if nothing. */
export interface Candidate<Meaning> {
  read(text: string): Meaning | undefined;
}

/** The spellings that have read every value of a column so far, the likeliest first. */
export class Candidates<Meaning, Each extends Candidate<Meaning>> {
  /** The first value on which they disagreed. */
  #disputed: Cell | undefined;

  constructor(public left: readonly Each[]) {}

  /** Keeps those that read the text, and gives what it means in each. If none does, all are kept. */
  narrow(text: string, cell: Cell): Meaning[] {
    const all = this.left.map((candidate) => candidate.read(text));
    const meanings = all.filter((meaning) => meaning !== undefined);
    if (meanings.length === 0) return meanings;
    if (meanings.length < all.length) this.left = this.left.filter((_, index) => all[index] !== undefined);
    if (!this.#disputed && meanings.some((meaning) => meaning !== meanings[0])) this.#disputed = { ...cell, text };
    return meanings;
  }

  /** A spelling that also reads every value, and gives one of them another meaning than the likeliest does. */
  rivalry(): { readonly rival: Each; readonly cell: Cell } | undefined {
    const cell = this.#disputed;
    const meaning = cell && this.left[0]!.read(cell.text);
    const rival = cell && this.left.find((candidate) => candidate.read(cell.text) !== meaning);
    return rival && { rival, cell };
  }
}
