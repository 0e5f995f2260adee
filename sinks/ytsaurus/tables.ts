import { SparkError, unsupported } from 'firesteel/connector';
import type { Call, YtClient } from './client.ts';
import { CODES, ignoring } from './errors.ts';
import { type Member, optional, typeOfNode } from './types.ts';
import { listAt, nodeAt, numberAt, textAt, type Yson } from './yson/value.ts';

export interface TableColumn extends Member {
  readonly isKey: boolean;
  /** The cluster works out its values. */
  readonly isComputed: boolean;
}

/** What Cypress says of a node. All but `type` is of a table. */
export interface NodeInfo {
  readonly type: string;
  readonly columns: readonly TableColumn[];
  /** Rows hold no column outside the schema. */
  readonly isStrict: boolean;
  readonly isDynamic: boolean;
  readonly rows: number;
  readonly chunks: number;
}

const ATTRIBUTES = ['type', 'schema', 'dynamic', 'row_count', 'chunk_count'];

function columnOf(node: Yson): TableColumn {
  const modern = nodeAt(node, 'type_v3');
  return {
    name: textAt(node, 'name') ?? '',
    type: modern ? typeOfNode(modern) : optional(typeOfNode(nodeAt(node, 'type')), nodeAt(node, 'required') !== true),
    isKey: textAt(node, 'sort_order') !== undefined,
    isComputed: textAt(node, 'expression') !== undefined,
  };
}

/** Undefined if nothing is at the path. */
export async function describeNode(
  client: YtClient,
  path: string,
  transactionId: string | undefined,
  call: Call,
): Promise<NodeInfo | undefined> {
  const parameters = { attributes: ATTRIBUTES, transaction_id: transactionId };
  const node = await client.get(`${path}/@`, parameters, call).catch(ignoring(CODES.missing));
  if (node === undefined) return undefined;
  const columns = listAt(node, 'schema').map(columnOf);
  return {
    type: textAt(node, 'type') ?? 'node',
    columns,
    isStrict: (nodeAt(node, 'schema', '@strict') ?? columns.length > 0) === true,
    isDynamic: nodeAt(node, 'dynamic') === true,
    rows: numberAt(node, 'row_count') ?? 0,
    chunks: numberAt(node, 'chunk_count') ?? 0,
  };
}

export function checkStaticTable({ type, isDynamic }: NodeInfo, path: string): void {
  if (type !== 'table') throw new SparkError('YT_NOT_A_TABLE', `${path} is a ${type}, and not a table.`);
  if (isDynamic) throw unsupported(`The dynamic table ${path}`, 'Only static tables can be read and written.');
}
