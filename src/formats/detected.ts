/** Options that were found, each with the words that tell the user. */
export class Detected {
  readonly options: Record<string, string> = {};
  readonly findings: string[] = [];
  /** What could not be settled. */
  readonly doubts: string[] = [];

  add(what: string, options: Readonly<Record<string, string | number | boolean>>): void {
    const shown = Object.entries(options).map(([key, value]) => {
      this.options[key] = String(value);
      return `${key}=${typeof value === 'string' ? JSON.stringify(value) : value}`;
    });
    this.findings.push(`${what} (${shown.join(', ')})`);
  }
}
