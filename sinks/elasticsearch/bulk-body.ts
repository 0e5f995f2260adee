import { bytesOfSpan, JsonBytes, type Span, spanOf } from '../../src/records/json/bytes.ts';
import { type BulkItem, sizeOf } from './bulk-items.ts';
import type { BulkSettings, Operation } from './bulk-settings.ts';
import { generatedIdWriter } from './ids.ts';

/** The fixed text before an item's id, before its source, and after it. */
type Frame<Text> = Readonly<Record<'start' | 'middle' | 'end', Text>>;

const frame = (action: string, middle: string, end: string): Frame<string> => ({
  start: `{"${action}":{"_id":`,
  middle: `}}\n${middle}`,
  end,
});

export const FRAME_TEXTS: Readonly<Record<Operation, Frame<string>>> = {
  index: frame('index', '', '\n'),
  create: frame('create', '', '\n'),
  update: frame('update', '{"doc":', '}\n'),
  upsert: frame('update', '{"doc":', ',"doc_as_upsert":true}\n'),
  delete: frame('delete', '', ''),
};

const FRAMES: Readonly<Record<string, Frame<Span>>> = Object.fromEntries(
  Object.entries(FRAME_TEXTS).map(([operation, { start, middle, end }]) => [
    operation,
    { start: spanOf(start), middle: spanOf(middle), end: spanOf(end) },
  ]),
);

const writeGeneratedId = generatedIdWriter();

/** The body of a bulk request. Without `namesIndex`, the request's path must name the index. */
export function bulkBody(
  items: readonly BulkItem[],
  settings: BulkSettings,
  namesIndex: boolean,
  operationOf: (item: BulkItem) => Operation = () => settings.operation,
): Buffer {
  const out = new JsonBytes(items.reduce((total, item) => total + sizeOf(item), 0));
  const isUpdate = settings.operation === 'update' || settings.operation === 'upsert';
  for (const item of items) {
    const operation = operationOf(item);
    const { start, middle, end } = FRAMES[operation]!;
    out.span(start);
    if (typeof item.id === 'string') out.text(JSON.stringify(item.id));
    else writeGeneratedId(out, item.id);
    if (namesIndex) out.text(',"_index":').text(JSON.stringify(item.index));
    if (item.routing !== undefined) out.text(',"routing":').text(JSON.stringify(item.routing));
    if (item.version !== undefined) out.text(`,"version":${item.version},"version_type":"${settings.versionType}"`);
    if (isUpdate && settings.retryOnConflict > 0) out.text(`,"retry_on_conflict":${settings.retryOnConflict}`);
    out.span(middle);
    if (operation !== 'delete') out.span(item.source).span(end);
  }
  return bytesOfSpan(out.take());
}
