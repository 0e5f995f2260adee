// What a warehouse stores. docs/tables.md describes the layout.

import { AnalysisError, SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import type { SqlFunction } from '../../plan/declarations.ts';
import { DEFAULT_DATABASE, SESSION_CATALOG } from '../../plan/plan.ts';
import type { SchemaMode } from '../../plan/table-statement.ts';
import type { TypeJson } from '../../types/data-types.ts';

export const LAYOUT_VERSION = 1;

// No table can have a hyphen in its name, so none takes these.
export const CATALOG_FOLDER = '_firesteel-catalog';
export const STAGING_FOLDER = '_firesteel-staging';
export const CATALOG_FILE = 'catalog.json';

type Properties = Readonly<Record<string, string>>;

export interface FunctionEntry extends Omit<SqlFunction, 'name' | 'parameters' | 'returns'> {
  readonly name: string;
  readonly parameters: TypeJson;
  readonly returns: TypeJson;
}

export interface DatabaseEntry {
  readonly name: string;
  readonly comment?: string | undefined;
  readonly properties: Properties;
  readonly functions?: readonly FunctionEntry[] | undefined;
}

export interface TableKey {
  readonly database: string;
  readonly name: string;
}

export interface ViewText {
  readonly text: string;
  /** The current database when it was made. */
  readonly database: string;
  /** The query's own name for each of the view's columns. */
  readonly columns: readonly string[];
  readonly conf: Properties;
  /** COMPENSATION if it is left out. */
  readonly schemaMode?: SchemaMode | undefined;
}

export interface TableEntry extends TableKey {
  /** Tells it from another table that had the name before. */
  readonly id: string;
  readonly type: 'MANAGED' | 'EXTERNAL' | 'VIEW';
  /** Empty for a view. */
  readonly format: string;
  /** An external table's. */
  readonly location?: string | undefined;
  readonly options: Properties;
  /** Left out, like the three below it, if the format keeps them at the table's location. */
  readonly schema?: TypeJson | undefined;
  readonly partitionBy?: readonly string[] | undefined;
  readonly properties?: Properties | undefined;
  readonly comment?: string | undefined;
  /** The folders of an external table's partitions. A managed table has all that are there. */
  readonly partitions?: readonly string[] | undefined;
  readonly view?: ViewText | undefined;
  readonly createdAt: string;
}

export interface Contents {
  readonly databases: readonly DatabaseEntry[];
  readonly tables: readonly TableEntry[];
}

/** A folder that goes with a change of the catalog, relative to the warehouse. With no `to`, it is removed. */
export type Move = Readonly<{ from: string; to?: string | undefined }>;

export interface CatalogFile extends Contents {
  readonly version: number;
  readonly moves: readonly Move[];
  /** The moves are made by copying, on an object store. */
  readonly byCopy?: true;
}

export const EMPTY_CONTENTS: Contents = {
  databases: [{ name: DEFAULT_DATABASE, comment: 'default database', properties: {} }],
  tables: [],
};

export const warehouseUrl = ({ conf }: Settings): string => conf.get('spark.sql.warehouse.dir') ?? 'spark-warehouse';

export const isValidName = (name: unknown): boolean => typeof name === 'string' && /^\w{1,200}$/.test(name);

/** Relative to the warehouse, where Spark would have it. */
export const managedFolder = ({ database, name }: TableKey): string =>
  database === DEFAULT_DATABASE ? name : `${database}.db/${name}`;

export const revisionName = (revision: number): string => String(revision).padStart(10, '0');

/** The revisions among the names in the catalog's folder, the oldest first. */
export const revisionsAmong = (names: readonly string[]): number[] =>
  names
    .filter((name) => /^\d{10}$/.test(name))
    .map(Number)
    .sort((a, b) => a - b);

export const damagedCatalog = (path: string, problem: string): SparkError =>
  new SparkError('CORRUPTED_CATALOG', `The catalog at ${path} cannot be read: ${problem}.`, {
    hint: 'No table was touched. The folders beside the newest revision hold earlier ones.',
  });

const isInside = (path: unknown): boolean =>
  typeof path === 'string' && path.split(/[/\\]/).every((name) => !['', '.', '..'].includes(name));

export function parseCatalog(text: string, path: string): CatalogFile {
  let file: Partial<CatalogFile> | null;
  try {
    file = JSON.parse(text);
  } catch {
    throw damagedCatalog(path, 'it is not JSON');
  }
  if (typeof file?.version === 'number' && file.version > LAYOUT_VERSION) {
    const detail = `${path} has version ${file.version} of the layout, and this release knows only ${LAYOUT_VERSION}.`;
    throw new SparkError('UNSUPPORTED_FEATURE', detail, { hint: 'Upgrade Firesteel.' });
  }
  const all = <Item>(list: readonly Item[] | undefined, test: (item: Item) => boolean): boolean =>
    Array.isArray(list) && list.every((item) => item instanceof Object && test(item as Item));
  // Names become paths that are removed, so none may lead out of the warehouse.
  const isWhole =
    file?.version === LAYOUT_VERSION &&
    all(file.databases, ({ name }) => isValidName(name)) &&
    all(
      file.tables,
      ({ database, name, format }) => isValidName(database) && isValidName(name) && typeof format === 'string',
    ) &&
    all(file.moves, ({ from, to = from }) => isInside(from) && isInside(to));
  if (isWhole) return file as CatalogFile;
  throw damagedCatalog(path, 'a member is missing or malformed');
}

/** A name as the catalog keeps it. */
const storedName = (name: string, { caseSensitive }: Settings): string => (caseSensitive ? name : name.toLowerCase());

const withoutCatalog = (parts: readonly string[], length: number): readonly string[] =>
  parts.length === length + 1 && parts[0]!.toLowerCase() === SESSION_CATALOG ? parts.slice(1) : parts;

const notOnePart = (parts: readonly string[]): AnalysisError =>
  new AnalysisError('REQUIRES_SINGLE_PART_NAMESPACE', `A database has a name of one part, and not ${parts.join('.')}.`);

export function databaseName(parts: readonly string[], settings: Settings): string {
  const [name, ...rest] = withoutCatalog(parts, 1);
  if (rest.length > 0) throw notOnePart(parts);
  return storedName(name!, settings);
}

export function tableKey(parts: readonly string[], current: string, settings: Settings): TableKey {
  const own = withoutCatalog(parts, 2).map((part) => storedName(part, settings));
  if (own.length > 2) throw notOnePart(parts.slice(0, -1));
  return { database: own.at(-2) ?? current, name: own.at(-1)! };
}

export const cacheKey = ({ database, name }: TableKey): string => `${database}.${name}`;

export const isSameTable = (a: TableKey, b: TableKey): boolean => a.database === b.database && a.name === b.name;

export const findTable = ({ tables }: Contents, key: TableKey): TableEntry | undefined =>
  tables.find((table) => isSameTable(table, key));

export const findFunctionEntry = ({ databases }: Contents, key: TableKey): FunctionEntry | undefined =>
  databases.find(({ name }) => name === key.database)?.functions?.find(({ name }) => name === key.name);

export function requireDatabase({ databases }: Contents, name: string): DatabaseEntry {
  const found = databases.find((database) => database.name === name);
  if (found) return found;
  throw new AnalysisError('SCHEMA_NOT_FOUND', `The schema \`${name}\` cannot be found.`, {
    hint: 'SHOW DATABASES lists them.',
  });
}
