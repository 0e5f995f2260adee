import { AnalysisError, invalidArgument } from '../core/errors.ts';
import { Options } from '../core/options.ts';
import { type PlanOf, plan, type ReadRequest, type WriteRequest } from '../plan/plan.ts';
import type { FileFormat } from './file-format.ts';
import type { FileSystemProvider } from './file-system.ts';
import type { Catalog, TableFormat } from './table.ts';
import type { TableStore } from './table-store.ts';

/** A format, or a function that loads it when it is first used. */
export type Loadable<Format> = Format | (() => Promise<Format>);

/** What plugs into a session. Names and schemes match in any case. */
export interface Connector {
  /** By the name that `format()` takes. */
  readonly fileFormats?: Readonly<Record<string, Loadable<FileFormat>>> | undefined;
  /** By the name that `format()` takes. */
  readonly tableFormats?: Readonly<Record<string, Loadable<TableFormat>>> | undefined;
  /** By the first part of their tables' names. */
  readonly catalogs?: Readonly<Record<string, Loadable<Catalog>>> | undefined;
  /** By the scheme of their URLs. */
  readonly fileSystems?: Readonly<Record<string, FileSystemProvider>> | undefined;
}

const entriesOf = <Item>(record: Readonly<Record<string, Item>> = {}): [string, Item][] =>
  Object.entries(record).map(([name, item]) => [name.toLowerCase(), item]);

const loaderOf = <Format extends object>(format: Loadable<Format>): (() => Promise<Format>) =>
  typeof format === 'function' ? format : async () => format;

const namesOf = ({ fileFormats, tableFormats, fileSystems }: Connector): string[] => [
  ...entriesOf<unknown>({ ...fileFormats, ...tableFormats }).map(([name]) => name),
  ...entriesOf(fileSystems).map(([scheme]) => `${scheme}://`),
];

/** What each kind of entry must have one of, unless it is a function. */
const METHODS: Readonly<Record<keyof Connector, readonly string[]>> = {
  fileFormats: ['reader', 'writer'],
  tableFormats: ['read', 'write'],
  catalogs: ['loadTable'],
  fileSystems: [],
};

function checkShape(connector: Connector): void {
  const kinds = Object.keys(METHODS);
  const keys = Object.keys(connector ?? {});
  if (keys.length === 0 || keys.some((key) => !kinds.includes(key)))
    throw invalidArgument(`A connector is an object with some of ${kinds.join(', ')}, and nothing else.`);
  for (const [kind, methods] of Object.entries(METHODS))
    for (const [name, entry] of entriesOf<unknown>(connector[kind as keyof Connector])) {
      if (typeof entry === 'function' || methods.some((method) => method in Object(entry))) continue;
      const orObject = methods.length > 0 ? `, or an object with the method ${methods.join(' or ')}` : '';
      throw invalidArgument(`${kind}.${name} must be a function${orObject}.`);
    }
}

/** The package names that older programs use, such as `com.databricks.spark.avro`. */
const PACKAGED =
  /^(?:com\.databricks\.spark|org\.apache\.spark\.sql(?:\.execution\.datasources)?)\.([a-z]+)(?:\.\w+)?$/;

type Request = Pick<ReadRequest | WriteRequest, 'format'>;

/** The connectors of one session. */
export class Connectors {
  readonly fileFormats = new Map<string, () => Promise<FileFormat>>();
  readonly tableFormats = new Map<string, () => Promise<TableFormat>>();
  readonly fileSystems = new Map<string, FileSystemProvider>();
  readonly catalogs = new Map<string, () => Promise<Catalog>>();
  readonly #catalogReads = new WeakMap<PlanOf<'table'>, PlanOf<'read'>>();
  readonly #unnamed = new WeakMap<object, TableFormat>();
  readonly #builtInNames = ['file://'];

  constructor(...builtIns: (Connector | undefined)[]) {
    for (const builtIn of builtIns.filter((given) => given !== undefined)) {
      this.add(builtIn);
      this.#builtInNames.push(...namesOf(builtIn));
    }
  }

  /** A name that was registered before is taken over, as in Spark, unless it is built in. */
  add(connector: Connector): void {
    checkShape(connector);
    const taken = namesOf(connector).find((name) => this.isBuiltIn(name));
    if (taken)
      throw new AnalysisError('DATA_SOURCE_ALREADY_EXISTS', `'${taken}' is built in.`, {
        hint: 'Choose another name.',
      });
    for (const name of namesOf(connector))
      for (const formats of [this.fileFormats, this.tableFormats]) formats.delete(name);
    for (const [name, format] of entriesOf(connector.fileFormats)) this.fileFormats.set(name, loaderOf(format));
    for (const [name, format] of entriesOf(connector.tableFormats)) this.tableFormats.set(name, loaderOf(format));
    for (const [name, catalog] of entriesOf(connector.catalogs)) this.catalogs.set(name, loaderOf(catalog));
    for (const [scheme, provider] of entriesOf(connector.fileSystems)) this.fileSystems.set(scheme, provider);
  }

  /** Takes a format's name, or a scheme with `://` after it. */
  isBuiltIn(name: string): boolean {
    return this.#builtInNames.includes(name);
  }

  /** A read of a table that has no format's name. It is known for as long as the plan lives. */
  readOf(read: NonNullable<TableFormat['read']>): PlanOf<'read'> {
    const request = { format: '', paths: [], options: new Options() };
    this.#unnamed.set(request, { read });
    return plan({ kind: 'read', request }) as PlanOf<'read'>;
  }

  /** A write that goes to a function, and to no format by name. */
  writeOf(write: NonNullable<TableFormat['write']>): WriteRequest {
    const request = { format: '', mode: 'append', options: new Options(), partitionBy: [], sortBy: [] } as const;
    this.#unnamed.set(request, { write });
    return request;
  }

  /** The format's store, if it keeps its tables' definitions itself. */
  async storeOf(request: Request): Promise<TableStore | undefined> {
    return this.isTable(request) ? (await this.tableFormatOf(request)).store : undefined;
  }

  isInCatalog(name: readonly string[]): boolean {
    return name.length > 1 && this.catalogs.has(name[0]!.toLowerCase());
  }

  /** The read that a table's name stands for, if it starts with that of a catalog. It is the same each time. */
  readOfTable(table: PlanOf<'table'>): PlanOf<'read'> | undefined {
    if (!this.isInCatalog(table.name)) return undefined;
    const [first, ...name] = table.name;
    const read =
      this.#catalogReads.get(table) ??
      this.readOf(async (_, job, locate) => {
        const catalog = await this.catalogs.get(first!.toLowerCase())!();
        const found = await catalog.loadTable({ name, options: table.options ?? new Options() }, job, locate);
        if (found) return found;
        throw new AnalysisError('TABLE_OR_VIEW_NOT_FOUND', `The catalog ${first} has no table ${name.join('.')}.`);
      });
    this.#catalogReads.set(table, read);
    return read;
  }

  /** The name under which a request's format of files is registered, if it is. */
  fileFormatName({ format }: Request): string | undefined {
    return [format, PACKAGED.exec(format)?.[1] ?? ''].find((name) => this.fileFormats.has(name));
  }

  async fileFormatOf(request: Request): Promise<FileFormat | undefined> {
    return this.fileFormats.get(this.fileFormatName(request) ?? '')?.();
  }

  notFound({ format }: Request): AnalysisError {
    return new AnalysisError('DATA_SOURCE_NOT_FOUND', `There is no format named '${format}'.`, {
      hint: `The formats are ${[...this.fileFormats.keys(), ...this.tableFormats.keys()].join(', ')}.`,
    });
  }

  isTable(request: Request): boolean {
    return this.#unnamed.has(request) || this.tableFormats.has(request.format);
  }

  async tableFormatOf(request: Request): Promise<TableFormat> {
    return this.#unnamed.get(request) ?? this.tableFormats.get(request.format)!();
  }
}
