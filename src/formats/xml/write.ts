import type { FileWriter } from '../../connector/file-format.ts';
import type { Job } from '../../core/job.ts';
import type { Options } from '../../core/options.ts';
import type { Batch } from '../../data/batch.ts';
import { escapedAttribute, xmlRowPrinter } from '../../records/xml/printer.ts';
import type { StructType } from '../../types/data-types.ts';
import { refuseEmptySchema, refuseTypes } from '../schema-checks.ts';
import { encodingOption } from '../text/charsets.ts';
import { lineWriter, rowByRow } from '../text/write.ts';
import { fileOptions } from './options.ts';

/** `rootTag` is a name, and then perhaps attributes, as in `books lang='en'`. */
function rootTags(options: Options): [start: string, end: string] {
  const [name = '', ...pairs] = (options.get('rootTag') ?? 'ROWS').split(' ');
  const attributes = pairs.map((pair) => /^([^<>="']+)=(.*)$/.exec(pair));
  if (!/^[^\s<>="'&/]+$/.test(name) || attributes.includes(null))
    throw options.invalid('rootTag', "a name without angle brackets, and then any attributes as key='value'");
  const text = attributes.map((pair) => ` ${pair![1]}="${escapedAttribute(pair![2]!.replace(/['"]/g, ''))}"`);
  return [`<${name}${text.join('')}>`, `</${name}>`];
}

function declarationOf(options: Options): string {
  const usual = `version="1.0" encoding="${encodingOption(options) ?? 'UTF-8'}" standalone="yes"`;
  const declaration = options.get('declaration') ?? usual;
  if (/[<>]/.test(declaration)) throw options.invalid('declaration', 'text without angle brackets');
  return declaration === '' ? '' : `<?xml ${declaration}?>\n`;
}

export async function xmlWriter(schema: StructType, options: Options, job: Job): Promise<FileWriter> {
  const xml = fileOptions(options, job.settings);
  refuseEmptySchema(schema, 'XML');
  refuseTypes(schema, 'XML', ({ kind }) => kind === 'variant' || /interval/i.test(kind));
  const [start, end] = rootTags(options);
  const printRow = xmlRowPrinter(schema, xml, 1);
  const print = rowByRow(schema, (row) => xml.indent + printRow([...row]));
  const { extension, header, save } = await lineWriter({ extension: '.xml', print }, options, job);
  const opening = `${header}${declarationOf(options)}${start}\n`;

  /** As in Spark, no rows make an empty file. */
  async function* printed(batches: AsyncIterable<Batch>): AsyncGenerator<Uint8Array> {
    let isOpen = false;
    for await (const batch of batches) {
      if (batch.length > 0 && !isOpen) yield Buffer.from(opening);
      isOpen ||= batch.length > 0;
      yield print(batch, xml.indent === '' ? '' : '\n');
    }
    if (isOpen) yield Buffer.from(end);
  }

  return { extension, write: (batches, path) => save(printed(batches), path) };
}
