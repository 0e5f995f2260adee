import { unsupported } from '../../core/errors.ts';
import { wordsOf } from '../../core/option-names.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import { isLossless, RECORD_OPTIONS, type RecordOptions, recordOptions } from '../options.ts';

export interface XmlOptions extends RecordOptions {
  readonly rowTag: string;
  readonly attributePrefix: string;
  readonly valueTag: string;
  readonly arrayElementName: string;
  readonly wildcardColumn: string;
  readonly nullValue: string | undefined;
  readonly indent: string;
  readonly excludeAttributes: boolean;
  readonly ignoreNamespaces: boolean;
  readonly trims: boolean;
  readonly infersTypes: boolean;
  readonly prefersDecimal: boolean;
  readonly prefersDate: boolean;
  readonly validatesNames: boolean;
}

export const XML_OPTIONS = [
  ...RECORD_OPTIONS,
  ...wordsOf(`
    rowTag attributePrefix valueTag nullValue wildcardColName excludeAttribute ignoreNamespace
    ignoreSurroundingSpaces inferSchema prefersDecimal preferDate rowValidationXSDPath arrayElementName indent
    validateName`),
];

export function xmlOptions(options: Options, settings: Settings): XmlOptions {
  if (options.has('rowValidationXSDPath')) throw unsupported("The option 'rowValidationXSDPath'");
  const xml: XmlOptions = {
    ...recordOptions(options, settings),
    rowTag: options.get('rowTag')?.trim() ?? 'ROW',
    attributePrefix: options.get('attributePrefix') ?? '_',
    valueTag: options.get('valueTag') ?? '_VALUE',
    arrayElementName: options.get('arrayElementName') ?? 'item',
    wildcardColumn: options.get('wildcardColName') ?? 'xs_any',
    nullValue: options.get('nullValue'),
    indent: options.get('indent') ?? '    ',
    excludeAttributes: options.boolean('excludeAttribute', false),
    ignoreNamespaces: options.boolean('ignoreNamespace', false),
    trims: options.boolean('ignoreSurroundingSpaces', true),
    // Text loses nothing.
    infersTypes: !isLossless(options) && options.boolean('inferSchema', true),
    prefersDecimal: options.boolean('prefersDecimal', false),
    prefersDate: options.boolean('preferDate', true),
    validatesNames: options.boolean('validateName', true),
  };
  if (xml.valueTag === '' || xml.valueTag === xml.attributePrefix)
    throw options.invalid('valueTag', 'neither empty nor the attributePrefix');
  if (/^$|[<>]/.test(xml.rowTag)) throw options.invalid('rowTag', 'a name without angle brackets');
  return xml;
}
