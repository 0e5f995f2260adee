import { MAX_PLAIN_FIELDS, type PlainForm, type PlainKind, plainKindsOf } from '../plain/template.ts';
import type { JsonScan } from './read.ts';

/** The head of a text, in which the line with the most members is taken as the model of all. */
const SAMPLE_BYTES = 1 << 14;
const CONTROL_CHARACTERS = String.fromCharCode(...Array(32).keys());
/** What comes before a value, with the name in it; and the value. */
const MEMBER = /( ?[{,] ?"([^"\\\p{Cc}\ufffd]*)" ?: ?)("[^"\\]*"|[\w.+-]+)/guy;

interface Member {
  readonly before: string;
  readonly name: string;
  readonly value: string;
}

interface Model {
  readonly members: readonly Member[];
  readonly after: string;
}

/** Undefined unless the line is one flat object, whose names differ. */
function modelOf(line: string): Model | undefined {
  const members = Array.from(line.matchAll(MEMBER), ([, before = '', name = '', value = '']) => ({
    before,
    name,
    value,
  }));
  const after = line.slice(members.reduce((length, { before, value }) => length + before.length + value.length, 0));
  const isObject = members.every(({ before }, index) => before.trimStart().startsWith(index === 0 ? '{' : ','));
  const isSound = members.length > 0 && new Set(members.map(({ name }) => name)).size === members.length;
  return isObject && isSound && /^ ?\}$/.test(after) ? { members, after } : undefined;
}

function kindOfExamples(name: string, models: readonly Model[]): PlainKind {
  const values = models.map(({ members }) => members.find((member) => member.name === name)?.value ?? 'null');
  const example = values.find((value) => value !== 'null') ?? '""';
  return example.startsWith('"') ? 'string' : /^[tf]/.test(example) ? 'boolean' : 'double';
}

/** The form that some first lines suggest. Undefined if they, the options or the columns' types leave no line plain. */
export function plainJson(lines: Buffer, { json, layout, wanted }: Omit<JsonScan, 'job'>): PlainForm | undefined {
  const names = wanted.fieldNames();
  const types = wanted.fields.map(({ dataType }) => dataType);
  const kinds = plainKindsOf(types, json);
  if (!kinds || json.multiLine || layout.lineSeparator !== undefined || names.includes(json.corruptColumn))
    return undefined;
  const sample = lines.toString('utf8', 0, SAMPLE_BYTES).split(/\r?\n/);
  const models = sample.flatMap((line) => modelOf(line) ?? []);
  const model = models.toSorted((a, b) => b.members.length - a.members.length)[0];
  if (!model || model.members.length > MAX_PLAIN_FIELDS) return undefined;
  const positions = names.map((name) => model.members.findIndex((member) => member.name === name));
  if (positions.includes(-1)) return undefined;
  const fields = model.members.map(({ before, name }) => ({
    before,
    kind: kinds[names.indexOf(name)] ?? kindOfExamples(name, models),
    isKept: names.includes(name),
  }));
  return {
    positions,
    template: {
      syntax: 'json',
      fields,
      after: model.after,
      nullText: 'null',
      quote: '"',
      bareStops: '',
      quotedStops: `\\${CONTROL_CHARACTERS}`,
    },
  };
}
