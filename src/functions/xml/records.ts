import type { Column } from '../../plan/column.ts';
import { StringType, type StructType } from '../../types/data-types.ts';
import { unsupported } from '../../types/errors.ts';
import { asNullable } from '../../types/type-traits.ts';
import { type Col, scalar, type Text } from '../define.ts';
import type { AnalysedCall, Call } from '../definition.ts';
import {
  type FormatOptions,
  optionsColumn,
  optionsOf,
  requireOptions,
  requireSchema,
  schemaText,
} from '../format-arguments.ts';
import { firstArgumentLabel, onlyRow, refuseDropping, requireExample } from '../formats/common.ts';
import { inferXmlSchema } from './inference.ts';
import { type XmlOptions, xmlOptions } from './options.ts';
import { xmlRowPrinter } from './printer.ts';
import { xmlRowParser } from './row-parser.ts';

const xmlOptionsOf = (call: Call, index: number): XmlOptions => xmlOptions(optionsOf(call, index), call.settings);

const requireParseOptions = (call: AnalysedCall, index: number): XmlOptions =>
  refuseDropping(xmlOptions(requireOptions(call, index), call.settings), call);

const parse = scalar<[xml: Col, schema: Text, options?: Column], Record<string, unknown> | null>({
  name: 'from_xml',
  args: [StringType, 'any', 'any'],
  required: 2,
  textAt: [1],
  label: firstArgumentLabel,
  returns: (call) => {
    const schema = requireSchema(call, 1);
    if (schema.kind === 'variant') throw unsupported('Reading XML as VARIANT');
    if (schema.kind !== 'struct')
      throw call.mismatch('INVALID_XML_SCHEMA', `The schema must be a struct, not ${schema.sql()}.`);
    // Making the parser checks the schema's types.
    xmlRowParser(schema, requireParseOptions(call, 2));
    return asNullable(schema);
  },
  nullable: true,
  js: (call) => {
    const xml = xmlOptionsOf(call, 2);
    return onlyRow(xmlRowParser(call.type as StructType, xml), xml);
  },
});

/**
 * Reads an XML element as a struct. A child is a field of its name, and an array if it repeats;
 * an attribute `id` is the field `_id`, and the element's own text is `_VALUE`.
 */
export const from_xml = (
  xml: Col,
  schema: StructType | Text,
  options?: FormatOptions,
): Column<Record<string, unknown> | null> => parse(xml, schemaText(schema), optionsColumn(options));

const infer = scalar<[xml: Text, options?: Column], string>({
  name: 'schema_of_xml',
  args: [StringType, 'any'],
  required: 1,
  textAt: [0],
  label: firstArgumentLabel,
  rewrite: (call) => {
    const text = requireExample(call);
    return call.literal(inferXmlSchema(text, requireParseOptions(call, 1)).sql(), StringType);
  },
});

/** The schema of a sample of XML, as DDL text that `from_xml` takes. */
export const schema_of_xml = (xml: Text, options?: FormatOptions): Column<string> => infer(xml, optionsColumn(options));

const print = scalar<[struct: Col, options?: Column], string | null>({
  name: 'to_xml',
  args: ['struct', 'any'],
  required: 1,
  label: firstArgumentLabel,
  returns: (call) => {
    xmlOptions(requireOptions(call, 1), call.settings);
    return StringType;
  },
  nullable: true,
  js: (call) => xmlRowPrinter(call.args[0]!.type as StructType, xmlOptionsOf(call, 1)),
});

/** Writes a struct as an XML element, named by the option `rowTag` or else `ROW`. It undoes `from_xml`. */
export const to_xml = (struct: Col, options?: FormatOptions): Column<string | null> =>
  print(struct, optionsColumn(options));
