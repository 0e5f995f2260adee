export interface Contender {
  readonly name: string;
  /**
   * A process to run. Its last line of output may be JSON with `answer`, which must agree among the contenders that
   * give one, and with `seconds`, if only a part of it is to be timed.
   */
  readonly command: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  /** Runs, untimed, before each run. */
  readonly before?: () => Promise<void>;
  /** Finds the answer after a run, for a process that does not print it. */
  readonly answer?: (stdout: string) => unknown;
}

export interface Measured {
  /** The median. */
  readonly seconds: number;
  /** The seconds of each round. */
  readonly times: readonly number[];
  /** The most that the process and its children held at once, in any run. */
  readonly peakMegabytes: number;
  /** The JSON of its last run's last line. */
  readonly report: Readonly<Record<string, unknown>>;
}

export type Target = { readonly atMost: number } | { readonly atLeast: number };

export interface Bench {
  /** A full-size count, scaled by `--scale`. */
  rows(fullSize: number): number;
  /** A new, empty folder, removed at the end. */
  folder(): Promise<string>;
  /** A cached folder of the four FoodMart files, generated with so many sales. */
  sales(rows: number): Promise<string>;
  /** The command that runs `bench/programs/<name>.ts` under plain Node, against the built package. */
  program(name: string, ...args: string[]): string[];
  /** The command that runs the built command line. */
  firesteel(...args: string[]): string[];
  /** Runs the contenders in turn, several times over, prints their figures, and fails if their answers differ. */
  race<const Contenders extends readonly Contender[]>(
    title: string,
    contenders: Contenders,
    options?: { runs?: number; warmUp?: boolean },
  ): Promise<{ [At in keyof Contenders]: Measured }>;
  /** Prints a figure beside its target. A miss is shown, and is no failure. */
  figure(label: string, value: number, target?: Target): void;
}

/** Each file in `bench/workloads/` has one of these as its default export. The file's name is the workload's. */
export type Workload = (bench: Bench) => Promise<void>;
