import type { Runtime } from '../api/runtime.ts';
import type { Connectors } from '../connector/connectors.ts';
import { isWritable } from '../connector/file-system.ts';
import { SparkError } from '../core/errors.ts';
import { wordsOf } from '../core/option-names.ts';
import { extensionOf, formatOfName } from '../formats/identify.ts';
import { locate } from '../storage/locate.ts';
import { UsageError } from './command.ts';

/** Endings that promise a format which is not written here. Any other, as in `sales.old`, is just part of a name. */
const OTHER_FORMATS = wordsOf(`xls xlsm xlsb ods numbers doc docx odt pdf rtf md tex htm html yaml yml toml
  psv tab json5 bson cbor msgpack geojson gpkg shp arrow arrows feather ipc lance iceberg hudi h5 hdf hdf5 nc mat
  npy npz pkl pickle rds rdata sav dta sas7bdat sql db sqlite sqlite3 duckdb dbf mdb accdb svg png
  zip tar tgz 7z rar xz lzma lzo br`);

const TEXT_FORMATS = ['csv', 'json', 'text'];

/** Plain text may hold CSV or JSON, and their lines may be copied as text. */
const fits = (format: string, named: string): boolean =>
  format === named ||
  ([format, named].includes('text') && [format, named].every((name) => TEXT_FORMATS.includes(name)));

const namedFormat = (path: string): string | undefined => (extensionOf(path) === 'txt' ? 'text' : formatOfName(path));

/** A session on a cluster has no connector for Delta, which the cluster writes itself. */
export const isTableFormat = (format: string, connectors: Connectors): boolean =>
  format === 'delta' || connectors.isTable({ format });

/** The format to write to `path`: the one asked for, or that its ending names, or Parquet. The two must agree. */
export function targetFormat(path: string, asked: string | undefined, connectors: Connectors): string {
  const ending = extensionOf(path) ?? '';
  const named = namedFormat(path);
  const chosen = asked?.toLowerCase() ?? named ?? 'parquet';
  if (isTableFormat(chosen, connectors)) return chosen;
  const format = connectors.fileFormatName({ format: chosen });
  const choices = [...connectors.fileFormats.keys(), ...connectors.tableFormats.keys()]
    .filter((name) => !name.includes('.'))
    .join(', ');
  if (!format) throw new UsageError(`--format takes one of ${choices}.`);
  if (OTHER_FORMATS.includes(ending))
    throw new UsageError(`copy cannot write .${ending} files. It writes ${choices}: change the target's ending.`);
  if (named && !fits(format, named))
    throw new UsageError(`The target's ending .${ending} names ${named}, but --format is ${format}.`);
  return format;
}

/** Whether `path` stands for one file: it has a format's ending, and a file is there, or nothing and `ifNew`. */
export async function isFileTarget(path: string, runtime: Runtime, ifNew: boolean): Promise<boolean> {
  if (!namedFormat(path) || path.endsWith('/')) return false;
  return runtime.run(undefined, async (_, job) => {
    try {
      const { fileSystem, path: target } = await locate(path, runtime.connectors, job);
      const status = await fileSystem.status(target);
      return isWritable(fileSystem) && (status ? !status.isDirectory : ifNew);
    } catch (error) {
      // Only a cluster reaches the path, or else the write meets the same fault and reports it.
      if (error instanceof SparkError) return false;
      throw error;
    }
  });
}
