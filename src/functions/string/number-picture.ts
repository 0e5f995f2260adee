import { AnalysisError, excerpt, SparkError } from '../../core/errors.ts';
import { DecimalType } from '../../types/data-types.ts';
import { Decimal } from '../../types/decimal.ts';

/** A format of `to_number` and `to_char`, such as `S$9,999.00`. */
export interface NumberPicture {
  /** In order: `<`, `>`, `S`, `MI`, `$`, `.`, and runs of `0`, `9` and commas. */
  readonly tokens: readonly string[];
  readonly wholeDigits: number;
  readonly scale: number;
}

const isDigits = (token: string): boolean => /^[09,]/.test(token);
const countDigits = (text: string): number => text.replace(/[^09]/g, '').length;

function problemOf(format: string): [subClass: string, detail: string] | undefined {
  const [whole = '', ...fractions] = format.split('.');
  const firstDollar = format.indexOf('$');
  const beforeDollar = firstDollar < 0 ? '' : format.slice(0, firstDollar);
  if (format === '') return ['EMPTY', 'It is empty.'];
  if (!/[09,]/.test(format)) return ['WRONG_NUM_DIGIT', 'It needs at least one 0 or 9.'];
  if (/[09,]/.test(beforeDollar)) return ['CUR_MUST_BEFORE_DIGIT', 'The $ must come before the digits.'];
  if (beforeDollar.includes('.')) return ['CUR_MUST_BEFORE_DEC', 'The $ must come before the decimal point.'];
  if (/(?<![09]),|,(?![09])/.test(whole))
    return ['CONT_THOUSANDS_SEPS', 'A thousands separator needs digits on both sides.'];
  if (fractions.join('').includes(','))
    return ['THOUSANDS_SEPS_MUST_BEFORE_DEC', 'No thousands separator may follow the decimal point.'];
  if (/(\.|S|MI|\$|PR).*\1/s.test(format))
    return ['WRONG_NUM_TOKEN', 'Each of ., S, MI, PR and $ may stand only once.'];
  if (!/^(MI|S)?\$?[09,]*\.?[09]*(MI|S|PR)?$/.test(format))
    return ['UNEXPECTED_TOKEN', 'Its form must be [MI|S] [$] digits [. digits] [MI|S|PR].'];
  return undefined;
}

export function readPicture(text: string): NumberPicture {
  const format = text.toUpperCase().replaceAll('G', ',').replaceAll('D', '.');
  const problem = problemOf(format);
  if (problem)
    throw new AnalysisError(
      `INVALID_FORMAT.${problem[0]}`,
      `The number format '${excerpt(text)}' is invalid. ${problem[1]}`,
    );
  const [whole = '', fraction = ''] = format.split('.');
  const tokens = format.replace(/^(.*)PR$/, '<$1>').match(/[09,]+|MI|./g)!;
  return { tokens, wholeDigits: countDigits(whole), scale: countDigits(fraction) };
}

export const typeOfPicture = ({ wholeDigits, scale }: NumberPicture): DecimalType =>
  new DecimalType(wholeDigits + scale, scale);

/** Groups are matched from the right. One that begins with 0 must be full, unless it follows the point. */
function fitsGroups(digits: string, token: string, inFraction: boolean): boolean {
  const [found, expected] = [digits.split(',').reverse(), token.split(',').reverse()];
  const fits = (group: string, index: number): boolean => {
    const count = found[index]?.length ?? 0;
    return group.startsWith('0') && !inFraction ? count === group.length : count <= group.length;
  };
  return found.length <= expected.length && expected.every(fits);
}

/** Undefined if the text does not match. */
export function parseByPicture(text: string, { tokens, wholeDigits, scale }: NumberPicture): Decimal | undefined {
  let [whole, fraction, rest] = ['', '', text];
  let [negative, bracketed, sawPoint] = [false, false, false];
  const take = (character: string): boolean => {
    if (!rest.startsWith(character)) return false;
    rest = rest.slice(1);
    return true;
  };
  for (const [index, token] of tokens.entries()) {
    if (isDigits(token)) {
      const [run] = /^[\d,\s]*/.exec(rest)!;
      const digits = run.replace(/\s/g, '');
      if (!fitsGroups(digits, token, tokens[index - 1] === '.')) return undefined;
      if (sawPoint) fraction += digits;
      else whole += digits.replaceAll(',', '');
      rest = rest.slice(run.length);
    } else if (token === '.') sawPoint = take('.');
    else if (token === '<') bracketed = take('<');
    else if (token === '>') {
      if (take('>') !== bracketed) return undefined;
      negative = negative !== bracketed;
    } else if (token === '$') {
      if (!take('$')) return undefined;
    } else if (!(token === 'S' && take('+')) && take('-')) negative = !negative;
  }
  if (rest !== '' || whole + fraction === '') return undefined;
  if (whole.replace(/^0+/, '').length > wholeDigits) {
    throw new SparkError(
      'NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION',
      `'${excerpt(text)}' has digits before the point, and its format has none.`,
    );
  }
  const unscaled = BigInt(whole + fraction.padEnd(scale, '0'));
  return new Decimal(negative ? -unscaled : unscaled, scale);
}

/** Padding goes before a sign, so that the sign touches the digits. */
const withSpace = (text: string): string => text.replace(/[-+<]*$/, ' $&');
/** A closing sign goes before any padding. */
const withSign = (text: string, sign: string): string => withoutLonePoint(text).replace(/ *$/, `${sign}$&`);
const withoutLonePoint = (text: string): string => text.replace(/\.(?= |$)/, ' ');

function withWholeDigits(start: string, token: string, digits: string): string {
  let [text, next] = [start, 0];
  for (const [index, group] of token.split(',').entries()) {
    if (index > 0) text = /\d$/.test(text) ? `${text},` : withSpace(text);
    for (const digit of digits.slice(next, next + group.length)) {
      text = digit !== ' ' ? text + digit : group.startsWith('0') ? `${text}0` : withSpace(text);
    }
    next += group.length;
  }
  return text;
}

/** A number that does not fit has `#` for each digit. */
export function printByPicture(value: Decimal, { tokens, wholeDigits, scale }: NumberPicture): string {
  const negative = value.unscaled < 0n;
  const [before = '', after = ''] = value.toString().split('.');
  const significant = [before.replace(/^-?0*/, ''), after.replace(/0+$/, '')] as const;
  const fits = significant[0].length <= wholeDigits && significant[1].length <= scale;
  const whole = fits ? significant[0].padStart(wholeDigits) : '#'.repeat(wholeDigits);
  const fraction = fits ? significant[1].padEnd(scale, '0') : '#'.repeat(scale);
  let text = '';
  for (const [index, token] of tokens.entries()) {
    if (isDigits(token)) text = tokens[index - 1] === '.' ? text + fraction : withWholeDigits(text, token, whole);
    else if (token === '.') text = `${text.replace(/ $/, '0')}.`;
    else if (token === 'S') text = withSign(text, negative ? '-' : '+');
    else if (token === 'MI') text = negative ? withSign(text, '-') : `${text} `;
    else if (token === '>') text = negative ? withSign(text, '>') : `${withoutLonePoint(text)}  `;
    else if (token === '$' || negative) text += token;
  }
  return withoutLonePoint(text);
}
