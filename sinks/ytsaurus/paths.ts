import { SparkError } from 'firesteel/connector';
import { messageOf } from '../support.ts';
import { YsonReader } from './yson/reader.ts';
import { BEGIN_ATTRIBUTES, END_ATTRIBUTES, isMap, listAt, nodeAt, numberAt, textAt, type Yson } from './yson/value.ts';

/** Row indexes. The end is exclusive, and may be infinite. */
export interface RowRange {
  readonly start: number;
  readonly end: number;
}

export interface TablePath {
  /** As Cypress spells it: `//home/sales`. */
  readonly path: string;
  readonly columns?: readonly string[] | undefined;
  readonly ranges?: readonly RowRange[] | undefined;
}

const SCHEME = /^yt(table|cached)?:(?=\/)/i;
const BY_KEY = 'only ranges of row indexes, such as [#10:#20], are supported. To choose by key, use filter';

export const isCypressUrl = (text: string): boolean => SCHEME.test(text);

/** A node's name as a step of a path. */
export const escapeName = (name: string): string => name.replace(/[\\/@&*[{]/g, '\\$&');

function rangeOfText(text: string): RowRange {
  const [, start, colon, end] = /^\s*(?:#(\d+)\s*)?(?:(:)\s*(?:#(\d+)\s*)?)?$/.exec(text) ?? [];
  if (!colon && !start) throw new Error(BY_KEY);
  return { start: Number(start ?? 0), end: colon ? Number(end ?? Number.POSITIVE_INFINITY) : Number(start) + 1 };
}

function rangeOfNode(node: Yson): RowRange {
  const indexOf = (name: string): number | undefined => {
    const limit = nodeAt(node, name);
    if (limit === undefined) return undefined;
    const index = numberAt(limit, 'row_index');
    if (!isMap(limit) || Object.keys(limit).length > (index === undefined ? 0 : 1) || index! < 0)
      throw new Error(BY_KEY);
    return index;
  };
  const exact = indexOf('exact');
  if (exact !== undefined) return { start: exact, end: exact + 1 };
  return { start: indexOf('lower_limit') ?? 0, end: indexOf('upper_limit') ?? Number.POSITIVE_INFINITY };
}

const columnsOfText = (text: string): string[] =>
  Array.from(text.matchAll(/"(?:[^"\\]|\\.)*"|[^\s,]+/g), ([name]) =>
    name.startsWith('"') ? String(new YsonReader(Buffer.from(name)).value()) : name,
  );

function parse(text: string): TablePath {
  const reader = new YsonReader(Buffer.from(text));
  const attributes = reader.hasMore() && reader.take(BEGIN_ATTRIBUTES) ? reader.entries(END_ATTRIBUTES, 1) : {};
  const other = Object.keys(attributes).find((name) => name !== 'columns' && name !== 'ranges');
  if (other) throw new Error(`the attribute '${other}' is not supported. Use the mode and options`);
  const rest = reader.bytes(reader.remaining).toString().replace(SCHEME, '');
  if (!rest.startsWith('/')) throw new Error('it is relative');
  const [, names, columns, ranges] = /^((?:[^\\@&*[{]|\\.)*)(?:\{(.*)\})?(?:\[([^\]]*)\])?$/s.exec(rest) ?? [];
  if (names === undefined) throw new Error('in a name, each of \\ @ & * [ { needs a backslash before it');
  const steps = names.match(/(?:[^\\/]|\\.)+/gs);
  if (!steps) throw new Error('it names the root');
  const listed = <Item>(name: string, itemOf: (node: Yson) => Item): Item[] | undefined =>
    name in attributes ? listAt(attributes, name).map(itemOf) : undefined;
  return {
    path: `//${steps.join('/')}`,
    columns: columns === undefined ? listed('columns', (node) => textAt(node) ?? '') : columnsOfText(columns),
    ranges: ranges === undefined ? listed('ranges', rangeOfNode) : ranges.split(',').map(rangeOfText),
  };
}

const invalidPath = (text: string, reason: string): SparkError =>
  new SparkError('YT_INVALID_PATH', `Cannot use the YTsaurus path '${text}': ${reason}.`, {
    hint: 'Write it as //home/sales, /home/sales or yt:///home/sales. A read may add columns and rows: //home/sales{a,b}[#0:#100].',
  });

/** Any of SPYT's spellings, with YPath's selection of columns and rows. */
export function parseTablePath(text: string): TablePath {
  try {
    return parse(text);
  } catch (error) {
    throw invalidPath(text, messageOf(error));
  }
}

/** The path of a whole node. */
export function cypressPath(text: string): string {
  const { path, columns, ranges } = parseTablePath(text);
  if (columns || ranges) throw invalidPath(text, 'only a read can choose columns or rows');
  return path;
}
