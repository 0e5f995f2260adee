import type { InputFile } from '../../connector/file-format.ts';
import { SparkError } from '../../core/errors.ts';
import { readRange } from '../binary/files.ts';
import type { Archive } from './archive.ts';

const COMPOUND_FILE = 'd0cf11e0';
const SAVE_AS = 'Open it in Excel or LibreOffice, and save it as .xlsx or .csv.';

const refusal = (what: string, hint = SAVE_AS): SparkError =>
  new SparkError('UNSUPPORTED_FEATURE', `it is ${what}, which is not supported.`, { hint });

/** An encrypted workbook is a compound file, as an .xls is. The first sector of the directory tells them apart. */
async function isEncrypted(file: InputFile, header: Buffer): Promise<boolean> {
  if (header.length < 0x34) return false;
  const sectorBytes = header.readUInt16LE(0x1e) === 12 ? 4096 : 512;
  const start = Math.min(file.size, (header.readUInt32LE(0x30) + 1) * sectorBytes);
  const directory = await readRange(file, start, Math.min(file.size, start + sectorBytes));
  return /Encrypt|DataSpaces/.test(directory.toString('utf16le'));
}

/** Names what a file is, if it is no zip. */
export async function refuseUnlessZip(file: InputFile): Promise<void> {
  const header = await readRange(file, 0, Math.min(file.size, 512));
  if (header.toString('latin1', 0, 2) === 'PK') return;
  if (header.toString('hex', 0, 4) === COMPOUND_FILE) {
    throw (await isEncrypted(file, header))
      ? refusal('an encrypted workbook', 'Save a copy without the password.')
      : refusal('in the format of Excel 97-2003 (.xls)');
  }
  if (/^\s*</.test(header.toString())) throw refusal('HTML or XML under the name of a workbook');
  throw new SparkError('FAILED_READ_FILE.NO_HINT', 'it is no .xlsx workbook, since it is not a zip.', {
    hint: 'If it is text with separators, read it as csv: on the command line, with --input-format csv.',
  });
}

/** Names what a zip is that holds no workbook in XML. */
export function notAWorkbook(archive: Archive): SparkError {
  const has = (name: string): boolean => archive.sizeOf(name) !== undefined;
  if (has('xl/workbook.bin')) return refusal('a binary workbook (.xlsb)');
  if (has('content.xml') || has('mimetype')) return refusal('an OpenDocument file (.ods)');
  if (has('Index/Document.iwa')) return refusal('a Numbers document', 'Export it as .xlsx or .csv.');
  return new SparkError('FAILED_READ_FILE.NO_HINT', 'it is a zip that holds no workbook.', {
    hint: 'If it is an archive of other files, unpack it first.',
  });
}
