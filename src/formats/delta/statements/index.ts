import type { StoreContext } from '../../../connector/table-store.ts';
import type { Plan } from '../../../plan/plan.ts';
import type { AlignedRowChange, Maintenance, TableChange } from '../../../plan/table-changes.ts';
import { DeltaLog } from '../log/delta-log.ts';
import { Transaction } from '../write/transaction.ts';
import { alterTable } from './alter.ts';
import { describeDetail, describeHistory } from './describe.ts';
import { changeRows } from './dml.ts';
import { optimize } from './optimize.ts';
import { restore } from './restore.ts';
import { vacuum } from './vacuum.ts';

export const alterDelta = (url: string, changes: readonly TableChange[], context: StoreContext): Promise<void> =>
  Transaction.onTable(url, context, (transaction) => alterTable(transaction, changes));

/** Runs a statement, and gives the rows that it shows. */
export async function runStatement(
  url: string,
  command: AlignedRowChange | Maintenance,
  context: StoreContext,
): Promise<Plan> {
  switch (command.kind) {
    case 'history':
      return describeHistory(await DeltaLog.at(url, context), command.limit);
    case 'detail':
      return describeDetail(await DeltaLog.at(url, context));
    case 'vacuum':
      return vacuum(url, command, context);
    case 'optimize':
      return Transaction.onTable(url, context, (transaction) => optimize(transaction, command));
    case 'restore':
      return Transaction.onTable(url, context, (transaction) => restore(transaction, command));
    default:
      return Transaction.onTable(url, context, (transaction) => changeRows(transaction, command));
  }
}
