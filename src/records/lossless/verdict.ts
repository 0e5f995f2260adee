import { excerpt, SparkError } from '../../core/errors.ts';
import {
  BooleanType,
  type DataType,
  DateType,
  DoubleType,
  quoteName,
  StringType,
  StructField,
  TimestampNTZType,
  TimestampType,
} from '../../types/data-types.ts';
import type { Cell } from './candidates.ts';
import { Digits } from './digits.ts';
import type { Reading } from './judge.ts';
import type { NumberFinding } from './kind.ts';
import type { Remark } from './remarks.ts';
import { spelledParser } from './spelling.ts';

export interface Verdict {
  readonly type: DataType;
  readonly remarks: readonly Remark[];
}

/** In digits. A longer fraction is a measure. */
const LONGEST_MINOR_VERSION = 3;

const shown = ({ place }: Reading, { text, line }: Cell): string => `'${excerpt(text)}' at ${place(line)}`;

/** The option that gives a column a type. */
export const typeOption = (name: string, type: DataType): string =>
  `columnTypes='${new StructField(name, type).toDDL()}'`;

const remark = ({ name }: Reading, topic: string, message: string): Remark => ({
  topic,
  column: name,
  message: `${quoteName(excerpt(name))} ${message}`,
});

const asText = (reading: Reading, topic: string, reason: string): Verdict => ({
  type: StringType,
  remarks: [remark(reading, `are read as text, ${topic}`, `is read as text, since ${reason}`)],
});

/** Undefined if the cells of the file are values. */
function textVerdict(reading: Reading): Verdict | undefined {
  const { finding } = reading;
  if (finding.kind === 'text' || finding.kind === 'code') return { type: StringType, remarks: [] };
  if (finding.kind === 'ambiguous')
    return asText(
      reading,
      'being ambiguous',
      `${shown(reading, finding.cell)} can be read in two ways. ${finding.hint}`,
    );
  if (finding.kind !== 'stray') return undefined;
  const hint = "If it stands for no value, set 'nullValue' to it.";
  return asText(reading, 'for a few odd values', `${shown(reading, finding.cell)} is unlike its other values. ${hint}`);
}

function numberVerdict(reading: Reading, findings: readonly NumberFinding[]): Verdict {
  const units = new Set(findings.flatMap(({ spelling }) => spelling.unit ?? []));
  if (units.size > 1 || (units.has('%') && findings.some(({ spelling }) => !spelling.unit)))
    return asText(reading, 'for their units', `its files differ in their units: ${[...units].join(', ')}.`);
  const digits = Digits.of(findings.map((finding) => finding.digits));
  const type = digits.type(digits.isPadded || findings.some(({ isMoney }) => isMoney));
  const isUneven = digits.isPadded && digits.leastScale < digits.scale && !digits.hasExponent;
  const mayBeVersions = isUneven && digits.scale <= LONGEST_MINOR_VERSION;
  if (type && (!mayBeVersions || findings.some(({ isQuantity }) => isQuantity))) return { type, remarks: [] };
  if (digits.isWhole) return { type: StringType, remarks: [] };
  const reason = type
    ? 'its values may be versions: as numbers, 1.10 and 1.1 would be the same'
    : 'no type of number keeps all its digits';
  const hint = `For numbers, set ${typeOption(reading.name, DoubleType)}.`;
  return asText(reading, 'to keep their digits', `${reason}. ${hint}`);
}

/** The type that holds the values of every file. */
function commonType(readings: readonly Reading[]): Verdict {
  const findings = readings.map(({ finding }) => finding);
  const kinds = new Set(findings.map(({ kind }) => (kind === 'date' ? 'wallClock' : kind)));
  const [first] = readings as [Reading];
  if (kinds.size > 1) return asText(first, 'as their files differ', 'its files hold different kinds of value in it.');
  if (kinds.has('number')) return numberVerdict(first, findings as NumberFinding[]);
  if (kinds.has('boolean')) return { type: BooleanType, remarks: [] };
  if (findings.every(({ kind }) => kind === 'date')) return { type: DateType, remarks: [] };
  const isInGap = findings.some((finding) => 'isInGap' in finding && finding.isInGap);
  const hasNoZone = kinds.has('wallClock') && (isInGap || first.csv.settings.prefersNtz);
  return { type: hasNoZone ? TimestampNTZType : TimestampType, remarks: [] };
}

/** What becomes of the cells that are not read as they are written. */
function changesOf(reading: Reading, type: DataType): Remark[] {
  const { name, finding, markers, spelling, csv, wanted } = reading;
  const hint = wanted ? '' : ` To keep the text, set ${typeOption(name, StringType)}.`;
  const remarks: Remark[] = [];
  if (markers.length > 0) {
    const others = markers.slice(1).map(({ text }) => `, and so is '${text}'`);
    const message = `has ${shown(reading, markers[0]!)}, which is read as null${others.join('')}.${hint}`;
    remarks.push(remark(reading, 'have markers such as NA, read as null', message));
  }
  if (!('example' in finding) || !finding.example) return remarks;
  const where = shown(reading, finding.example);
  if (finding.kind === 'number') {
    const value = spelledParser(type, spelling, csv)(finding.example.text);
    const message = `is read as numbers: ${where} is ${value ?? 'one'}.${hint}`;
    return [...remarks, remark(reading, 'are read as numbers, without their signs and marks', message)];
  }
  if (finding.kind === 'instant') {
    const message = `is read as instants, which do not keep an offset such as that of ${where}.${hint}`;
    return [...remarks, remark(reading, 'are read as instants, without their offsets', message)];
  }
  const message = `is read as dates in the format ${finding.spelling.pattern!.split('[')[0]}, such as ${where}.${hint}`;
  return [...remarks, remark(reading, 'are read as dates in a format that was detected', message)];
}

/** The type of a column, from its reading in each file: text, unless no value loses anything by another. */
export function verdictOf(readings: readonly Reading[]): Verdict {
  const wanted = readings[0]?.wanted;
  const filled = readings.filter(({ finding }) => finding.kind !== 'empty');
  for (const reading of wanted ? filled : []) {
    if (reading.finding.kind !== 'ambiguous') continue;
    const { cell, hint } = reading.finding;
    throw new SparkError('AMBIGUOUS_CSV_VALUE', `${shown(reading, cell)} can be read in two ways.`, { hint });
  }
  if (filled.length === 0) return { type: wanted ?? StringType, remarks: [] };
  const verdict = wanted
    ? { type: wanted, remarks: [] }
    : (filled.map(textVerdict).find(Boolean) ?? commonType(filled));
  if (verdict.type.kind === 'string') return verdict;
  const bySpelling = new Map(readings.toReversed().map((reading) => [JSON.stringify(reading.spelling), reading]));
  return {
    type: verdict.type,
    remarks: [...bySpelling.values()].flatMap((reading) => changesOf(reading, verdict.type)),
  };
}
