import { AnalysisError } from '../../core/errors.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import { type XmlOptions, xmlOptions } from '../../records/xml/options.ts';

/** A file, unlike a value in a column, does not say which of its elements are the rows. */
export function fileOptions(options: Options, settings: Settings): XmlOptions {
  if (options.has('rowTag')) return xmlOptions(options, settings);
  throw new AnalysisError('XML_ROW_TAG_MISSING', "Reading or writing XML files needs the option 'rowTag'.", {
    hint: "It names the element that is a row, as in option('rowTag', 'book').",
  });
}
