// Parts that several statements about tables have.

import { literal } from '../../plan/expr.ts';
import type { ColumnPosition } from '../../plan/table-changes.ts';
import type { PartitionSpec } from '../../plan/table-statement.ts';
import { NullType, type StructField } from '../../types/data-types.ts';
import { CURRENT_DEFAULT, declaredField, EXISTS_DEFAULT } from '../../types/declared-types.ts';
import type { Parser } from '../parser.ts';
import { propertyEntries } from '../properties.ts';
import { declaredType } from '../types.ts';

const RESERVED_PROPERTIES = ['provider', 'location', 'owner', 'external'];

export function tableName(parser: Parser): string[] {
  const name = parser.qualifiedName();
  parser.refuseHyphen();
  return name;
}

/** What `rule` reads, with the text that it was read from. */
export function withText<Result>(parser: Parser, rule: () => Result): [result: Result, text: string] {
  const first = parser.position;
  const result = rule();
  const last = parser.peek(-1);
  const tokens = parser.tokens.slice(first, parser.position);
  const mark = parser.parameterMarkers().find((marker) => tokens.includes(marker));
  if (mark) {
    const detail = 'This text is stored with the table or view, so it cannot hold a parameter.';
    throw parser.error('UNSUPPORTED_FEATURE.PARAMETER_MARKER_IN_UNEXPECTED_STATEMENT', detail, mark);
  }
  return [result, parser.text.slice(tokens[0]!.start, Math.min(last.start + last.text.length, parser.peek().start))];
}

export const expressionText = (parser: Parser): string => withText(parser, () => parser.expression())[1];

function refuseRepeats(parser: Parser, keys: readonly string[]): void {
  const twice = keys.find((key, index) => keys.indexOf(key) !== index);
  if (twice !== undefined) throw parser.error('DUPLICATE_KEY', `The key ${twice} is given twice.`, parser.peek(-1));
}

export function tableProperties(parser: Parser): Record<string, string> {
  const token = parser.peek();
  const entries = propertyEntries(parser);
  const keys = entries.map(([key]) => key);
  refuseRepeats(parser, keys);
  const reserved = keys.find((key) => RESERVED_PROPERTIES.includes(key));
  if (!reserved) return Object.fromEntries(entries);
  throw parser.error('UNSUPPORTED_FEATURE.SET_TABLE_PROPERTY', `The property '${reserved}' is reserved.`, token);
}

/** Empty if no PARTITION comes next. */
export function partitionSpec(parser: Parser): PartitionSpec {
  if (!parser.at('PARTITION', '(')) return [];
  parser.next();
  const value = (): PartitionSpec[number]['value'] => {
    const token = parser.peek();
    if (parser.accept('NULL')) return literal(null, NullType);
    const constant = parser.value();
    if (constant.kind === 'literal') return constant;
    throw parser.error('PARSE_SYNTAX_ERROR', "A partition's value is a literal.", token);
  };
  const spec = parser.bracketed(() =>
    parser.list(() => ({ column: parser.name(), value: parser.accept('=') ? value() : undefined })),
  );
  refuseRepeats(
    parser,
    spec.map(({ column }) => parser.settings.nameKey(column)),
  );
  return spec;
}

export function columnPosition(parser: Parser): ColumnPosition | undefined {
  if (parser.accept('FIRST')) return 'first';
  return parser.accept('AFTER') ? { after: parser.name() } : undefined;
}

/** What follows a column's name: its type, and its options in any order. */
export function columnDefinition(parser: Parser, name: string): StructField {
  const type = declaredType(parser);
  const seen = new Set<string>();
  const metadata: Record<string, string> = {};
  for (;;) {
    const token = parser.peek();
    if (parser.accept('COMMENT')) metadata.comment = parser.string();
    else if (parser.accept('DEFAULT')) metadata[CURRENT_DEFAULT] = metadata[EXISTS_DEFAULT] = expressionText(parser);
    else if (parser.at('GENERATED')) throw tableOperation(parser, 'A generated column');
    else if (['CONSTRAINT', 'CHECK', 'PRIMARY', 'UNIQUE', 'REFERENCES'].includes(token.key))
      throw tableOperation(parser, 'A constraint among the columns');
    else if (!parser.accept('NOT', 'NULL')) return declaredField(name, type, !seen.has('NOT'), metadata);
    if (seen.has(token.key))
      throw parser.error(
        'CREATE_TABLE_COLUMN_DESCRIPTOR_DUPLICATE',
        `The column ${name} has this option twice.`,
        token,
      );
    seen.add(token.key);
  }
}

export const tableOperation = (parser: Parser, what: string): Error =>
  parser.error('UNSUPPORTED_FEATURE.TABLE_OPERATION', `${what} is not supported by the embedded engine.`);

/** Reads clauses in any order, each at most once. Each is known by its first word, which its reader finds consumed. */
export function anyOrder(parser: Parser, readers: Readonly<Record<string, () => unknown>>): void {
  const seen = new Set<string>();
  for (let token = parser.peek(); Object.hasOwn(readers, token.key); token = parser.peek()) {
    if (seen.has(token.key)) throw parser.error('DUPLICATE_CLAUSES', `The clause ${token.key} is given twice.`);
    seen.add(parser.next().key);
    readers[token.key]!();
  }
}
