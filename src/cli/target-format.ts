import type { Connectors } from '../connector/connectors.ts';
import { wordsOf } from '../core/option-names.ts';
import { extensionOf, formatOfName } from '../formats/identify.ts';
import { UsageError } from './command.ts';

/** Endings that promise a format which is not written here. Any other, as in `sales.old`, is just part of a name. */
const OTHER_FORMATS = wordsOf(`xls xlsx xlsm xlsb ods numbers doc docx odt pdf rtf md tex htm html xml yaml yml toml
  psv tab json5 bson cbor msgpack geojson gpkg shp arrow arrows feather ipc lance delta iceberg hudi h5 hdf hdf5 nc mat
  npy npz pkl pickle rds rdata sav dta sas7bdat sql db sqlite sqlite3 duckdb dbf mdb accdb svg png
  zip tar tgz 7z rar xz lzma lzo br`);

const TEXT_FORMATS = ['csv', 'json', 'text'];

/** Plain text may hold CSV or JSON, and their lines may be copied as text. */
const fits = (format: string, named: string): boolean =>
  format === named ||
  ([format, named].includes('text') && [format, named].every((name) => TEXT_FORMATS.includes(name)));

/** The format to write to `path`: the one asked for, or that its ending names, or Parquet. The two must agree. */
export function targetFormat(path: string, asked: string | undefined, connectors: Connectors): string {
  const ending = extensionOf(path) ?? '';
  const named = ending === 'txt' ? 'text' : formatOfName(path);
  const chosen = asked?.toLowerCase() ?? named ?? 'parquet';
  if (connectors.isTable({ format: chosen })) return chosen;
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
