import type { Settings } from '../core/settings.ts';
import { type DataType, StringType } from '../types/data-types.ts';
import { valueCaster } from '../types/text/cast-value.ts';
import { parseDouble, parseFloat32 } from '../types/text/number-parsing.ts';
import type { TextParser } from './parser.ts';

/** Java's parsers, which unlike Spark's cast know only one spelling of NaN and of infinity. */
export function floatingParser(kind: 'float' | 'double'): (text: string) => number | undefined {
  const parse = kind === 'float' ? parseFloat32 : parseDouble;
  return (text) => {
    if (kind === 'double' && /^-?\d+(?:\.\d+)?$/.test(text)) return Number(text);
    const value = parse(text);
    return value === undefined || Number.isFinite(value) || /\d|NaN|Infinity/.test(text) ? value : undefined;
  };
}

export function castParser(type: DataType, settings: Settings): TextParser {
  const cast = valueCaster(StringType, type, 'try', settings);
  return (text) => cast(text) ?? undefined;
}
