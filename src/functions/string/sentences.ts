import { unsupported } from '../../core/errors.ts';
import { textLiteral } from '../../plan/expr.ts';
import { ArrayType, StringType } from '../../types/data-types.ts';
import { type Col, scalar } from '../define.ts';

// These follow the rules of Java's BreakIterator, which differ from Unicode's and so from Intl.Segmenter's.

function sentenceEnds(): RegExp {
  const closing = String.raw`[\p{Pe}\p{Pf}"']`;
  const opening = String.raw`[\p{Ps}\p{Pi}"']`;
  const space = String.raw`[\t\n\f\r\u2028\p{Zs}]`;
  const period = '[.\uff0e]';
  const mark = '[!?\u3002\uff01\uff1f]';
  const afterMark = `${mark}(?:${mark}|${period}|${closing})*${space}*\u2029?`;
  const sign = String.raw`(?:${opening}|(?!${closing}|${space}|${period}|${mark})[^\p{L}\p{N},\u2029])`;
  const stop = `${period}(?:${period}|${closing})*`;
  const afterPeriod = String.raw`${stop}(?:${space}*(?=${sign}+\p{L})|${space}+(?=(?!\p{Ll})\p{L})|${space}{2,}(?=\p{L}))`;
  // Where only signs follow the last period, Java cuts on both sides of it.
  const beforeLastSigns = `(?=${stop}(?:${space}+|(?!${closing}+$))${sign}+$)(${period})`;
  return new RegExp(`${afterMark}|${afterPeriod}|${beforeLastSigns}|\u2029|[\u0964\u0965]${space}*`, 'gu');
}

const cutsOf = (end: RegExpExecArray): number[] => [...(end[1] ? [end.index] : []), end.index + end[0].length];

function wordPattern(): RegExp {
  const kanji = String.raw`[\u3005\u4e00-\u9fa5\uf900-\ufa2d]`;
  const katakana = String.raw`[\u30a1-\u30fa\u30fd\u30fe]`;
  const hiragana = String.raw`[\u3041-\u3094\u309d\u309e]`;
  const soundMark = String.raw`[\u3099-\u309c\u30fb\u30fc]`;
  const marks = String.raw`[\p{Mn}\p{Me}\p{Cf}]*`;
  const letters = String.raw`(?:(?!${kanji}|${katakana}|${hiragana}|${soundMark})[\p{L}\p{Mc}]${marks})+`;
  const digits = String.raw`(?:\p{N}${marks})+`;
  const word = String.raw`${letters}(?:[\p{Pd}\p{Pc}\u2027"'.]${letters})*[\u0964\u0965]?`;
  const number = String.raw`${digits}(?:["',\u066b.]${digits})*`;
  const numbers = String.raw`(?:${number}${word})*(?:${number}[%&\u00a2\u066a\u2030\u2031]?)?`;
  const kana = (script: string): string => `${soundMark}*${script}(?:${script}|${soundMark})*`;
  const prefix = String.raw`(?!\u00a2)[\p{Sc}#.](?=\p{N})`;
  return new RegExp(`${kana(katakana)}|${kana(hiragana)}|${kanji}+|(?:${prefix}|${word}|(?=\\p{N}))${numbers}`, 'gu');
}

/** Splits text into sentences, and each into its words. */
export const sentences = scalar<[text: Col, language?: Col, country?: Col], string[][] | null>({
  name: 'sentences',
  args: [StringType, StringType, StringType],
  defaults: [textLiteral(''), textLiteral('')],
  returns: new ArrayType(new ArrayType(StringType, false), false),
  nullable: true,
  takesNulls: true,
  js: () => {
    const [ends, words] = [sentenceEnds(), wordPattern()];
    const wordsOf = (sentence: string): string[] =>
      (sentence.match(words) ?? []).filter((word) => word.length > 0 && /^[\p{L}\p{Nd}]/u.test(word[0]!));
    return (text: string | null, language: string | null) => {
      if (text === null) return null;
      // Java has a dictionary for this one language.
      if (language?.toLowerCase() === 'th') throw unsupported('Splitting Thai into words');
      const cuts = [...new Set([0, ...[...text.matchAll(ends)].flatMap(cutsOf), text.length])];
      return cuts.slice(1).map((cut, index) => wordsOf(text.slice(cuts[index], cut)));
    };
  },
});
