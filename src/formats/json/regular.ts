import type { Shape } from '../../records/json/inference.ts';
import type { JsonOptions } from '../../records/json/options.ts';
import { regExpText } from '../../records/numbers.ts';
import type { DataType } from '../../types/data-types.ts';
import { isDatetime, isNumeric } from '../../types/type-traits.ts';
import type { LineForm } from '../text/line-check.ts';
import { scalarPattern } from '../text/regular.ts';

const UNESCAPED = '[^"\\\\\\x00-\\x1f]*';
const SPACE = '[ \\t]*';
const HEX = '[\\da-fA-F]';
const UNIT = `u(?:(?![dD][89a-fA-F]|0000)${HEX}{4}|[dD][89abAB]${HEX}{2}\\\\u[dD][c-fC-F]${HEX}{2})`;
const STRING = `"${UNESCAPED}(?:\\\\(?:["\\\\/bfnrt]|${UNIT})${UNESCAPED})*"`;
const NUMBER = '-?(?:0|[1-9]\\d{0,17})(?:\\.\\d{1,40})?(?:[eE][+-]?[01]?\\d\\d?)?';
/** DuckDB reads a JSON number as a double on its way to a decimal. */
const DIGITS_OF_A_DOUBLE = 15;
const MAX_PATTERN_LENGTH = 100_000;
const MAX_DEPTH = 20;

export interface JsonForm {
  readonly json: JsonOptions;
  /** Whether timestamps end in an offset. */
  readonly withOffset: boolean;
  /** When inferring, a value must be just what was seen at its place. */
  readonly isInferring: boolean;
}

/** Thrown at a type or a shape that has no regular form. */
class Irregular {}

function scalarOf(type: DataType | undefined, { json, withOffset, isInferring }: JsonForm): string {
  if (type === undefined) return `${NUMBER}|${STRING}|true|false`;
  if (type.kind === 'string') return STRING;
  if (type.kind === 'boolean') return 'true|false';
  if (type.kind === 'void' && isInferring) return '""';
  const pattern = scalarPattern(type, json, withOffset);
  const losesDigits = type.kind === 'decimal' && (isInferring || type.precision > DIGITS_OF_A_DOUBLE);
  if (pattern === undefined || losesDigits) throw new Irregular();
  if (isDatetime(type)) return `"${pattern}"`;
  const isFloating = type.kind === 'double' || type.kind === 'float';
  return `(?!-?0\\d${isFloating ? '|-0(?![.eE])|-?\\d{19}' : ''})${pattern}`;
}

const fieldTypes = (type: DataType | undefined): Map<string, DataType> =>
  new Map(type?.kind === 'struct' ? type.fields.map((field) => [field.name, field.dataType]) : []);

const keyPattern = (name: string): string => regExpText(Buffer.from(JSON.stringify(name)).toString('latin1'));

/** The values at a place that has this shape, and is read as `type` or not at all. */
function valuePattern(shape: Shape, type: DataType | undefined, form: JsonForm, depth: number): string {
  if (depth > MAX_DEPTH) throw new Irregular();
  const inner = (child: Shape, childType: DataType | undefined): string =>
    `(?:${valuePattern(child, childType, form, depth + 1)}|null)${SPACE}`;
  const then = (close: string): string => `(?:,${SPACE}(?!${close})|(?=${close}))`;
  const { element, members, order } = shape;
  const isFree = type === undefined || form.isInferring;
  if (members && (isFree || type.kind === 'struct')) {
    const types = fieldTypes(type);
    const each = order.map(
      (name) => `(?:${keyPattern(name)}${SPACE}:${SPACE}${inner(members.get(name)!, types.get(name))}${then('\\}')})?`,
    );
    return `\\{${SPACE}${each.join('')}\\}`;
  }
  if (element && (isFree || type.kind === 'array')) {
    return `\\[${SPACE}(?:${inner(element, type?.kind === 'array' ? type.elementType : undefined)}${then('\\]')})*\\]`;
  }
  if (type?.kind === 'struct' || type?.kind === 'array') return 'null';
  if (!form.isInferring) return scalarOf(type, form);
  if (!isNumeric(shape.scalar)) return scalarOf(shape.scalar, form);
  if (form.json.lossless) return `-?(?:${shape.digits!.usualPattern()})`;
  // A whole number that a double rounds is news.
  return (shape.scalar.kind === 'double' && !shape.rounded ? '(?!-?\\d{16})' : '') + scalarOf(shape.scalar, form);
}

/**
 * Lines that are each an object with the members of `shape` in their order, some perhaps left out, whose values are
 * plainly of the types in `schema`.
 */
export function jsonLineForm(shape: Shape, schema: DataType | undefined, form: JsonForm): LineForm | undefined {
  if (!shape.members) return undefined;
  try {
    const pattern = `${SPACE}(?:${valuePattern(shape, schema, form, 0)}${SPACE})?\\r?\\n`;
    if (pattern.length > MAX_PATTERN_LENGTH) return undefined;
    // Most JSON has no spaces, and is checked a quarter sooner without looking for them.
    return { patterns: [pattern.replaceAll(SPACE, ''), pattern], lineEnd: '\n' };
  } catch (error) {
    if (error instanceof Irregular) return undefined;
    throw error;
  }
}
