import type { FileSplit, InputFile } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import type { Batch } from '../../data/batch.ts';
import { BytesBuilder } from '../../data/builders.ts';
import { encodingOption } from './charsets.ts';
import { MAX_RECORD_BYTES, recordTooLong, type TextLayout, wholeText } from './chunks.ts';
import { compressionOfFile } from './compression.ts';
import { lineBlocks, openSplit } from './records.ts';

export function textLayout(options: Options): TextLayout {
  const lineSeparator = options.get('lineSep');
  if (lineSeparator === '') throw options.invalid('lineSep', 'at least one character');
  return { encoding: encodingOption(options), lineSeparator };
}

export const canSplitText = (file: InputFile): boolean => (compressionOfFile(file.name) ?? 'bzip2') === 'bzip2';

/** A row for each line, blank ones too; or one for the file, with `wholetext`. */
export async function* readText(split: FileSplit, width: number, options: Options, job: Job): AsyncIterable<Batch> {
  const layout = textLayout(options);
  const texts = new BytesBuilder(1);
  const finish = (): Batch => ({ length: texts.length, vectors: [texts.finish()].slice(0, width) });
  if (options.boolean('wholetext', false)) {
    const text = await wholeText(split.file, layout, MAX_RECORD_BYTES);
    if (text === undefined) throw recordTooLong(split.file, "Read it by lines, without 'wholetext'.");
    texts.append(text);
    yield finish();
    return;
  }
  for await (const { bytes, starts, ends } of lineBlocks(await openSplit(split, layout, options, job))) {
    for (let line = 0; line < starts.length; line++) texts.appendBytes(bytes, starts[line]!, ends[line]!);
    yield finish();
  }
}
