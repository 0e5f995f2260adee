import { unsupported } from '../../core/errors.ts';
import { inferXmlSchema } from '../../records/xml/inference.ts';
import { XML_OPTIONS, type XmlOptions, xmlOptions } from '../../records/xml/options.ts';
import { xmlRowPrinter } from '../../records/xml/printer.ts';
import { xmlRowParser } from '../../records/xml/row-parser.ts';
import type { StructType } from '../../types/data-types.ts';
import { recordFunctions } from '../formats/common.ts';

const xml = recordFunctions<XmlOptions, Record<string, unknown> | null>({
  name: 'xml',
  optionNames: XML_OPTIONS,
  options: xmlOptions,
  checkReadable(type, options, call) {
    if (type.kind === 'variant') throw unsupported('Reading XML as VARIANT');
    if (type.kind !== 'struct')
      throw call.mismatch('INVALID_XML_SCHEMA', `The schema must be a struct, not ${type.sql()}.`);
    // Making the parser checks the schema's types.
    xmlRowParser(type, options);
  },
  parser: (type, options) => xmlRowParser(type as StructType, options),
  infer: inferXmlSchema,
  printable: 'struct',
  printer: (type, options) => xmlRowPrinter(type as StructType, options),
});

/**
 * Reads an XML element as a struct. A child is a field of its name, and an array if it repeats;
 * an attribute `id` is the field `_id`, and the element's own text is `_VALUE`.
 */
export const from_xml = xml.from;
/** The schema of a sample of XML, as DDL text that `from_xml` takes. */
export const schema_of_xml = xml.schemaOf;
/** Writes a struct as an XML element, named by the option `rowTag` or else `ROW`. It undoes `from_xml`. */
export const to_xml = xml.to;
