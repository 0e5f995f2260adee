import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import type { Batch } from '../../data/batch.ts';
import { batchOfColumns } from '../../data/from-values.ts';
import { StringType } from '../../types/data-types.ts';
import type { InputFile } from '../codec.ts';
import { encodingOption } from './charsets.ts';
import { type FilePiece, MAX_RECORD_BYTES, recordTooLong, type TextLayout, wholeText } from './chunks.ts';
import { compressionOfFile } from './compression.ts';
import { lineBlocks, openPiece } from './records.ts';

export function textLayout(options: Options): TextLayout {
  const lineSeparator = options.get('lineSep');
  if (lineSeparator === '') throw options.invalid('lineSep', 'at least one character');
  return { encoding: encodingOption(options), lineSeparator };
}

export const canSplitText = (file: InputFile): boolean => (compressionOfFile(file.name) ?? 'bzip2') === 'bzip2';

/** A row for each line, blank ones too; or one for the file, with `wholetext`. */
export async function* readText(piece: FilePiece, width: number, options: Options, job: Job): AsyncIterable<Batch> {
  const layout = textLayout(options);
  const batchOf = (texts: string[]): Batch => batchOfColumns(texts.length, [texts], width === 0 ? [] : [StringType]);
  if (options.boolean('wholetext', false)) {
    const text = await wholeText(piece.file, layout, MAX_RECORD_BYTES);
    if (text === undefined) throw recordTooLong(piece.file, "Read it by lines, without 'wholetext'.");
    yield batchOf([text]);
    return;
  }
  for await (const { texts } of lineBlocks(await openPiece(piece, layout, options, job))) yield batchOf(texts);
}
