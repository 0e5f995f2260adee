/** Rows that open sinks hold and have not sent. A process that ends with any is told. */
let unsentRows = 0;

function warnOfUnsentRows(): void {
  process.stderr.write(
    `firesteel: ${unsentRows} row(s) may not have reached Elasticsearch, because a sink was never closed.\n`,
  );
}

export function countUnsent(change: number): void {
  if (unsentRows === 0 && change > 0) process.once('exit', warnOfUnsentRows);
  unsentRows += change;
  if (unsentRows === 0) process.off('exit', warnOfUnsentRows);
}
