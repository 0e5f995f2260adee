import { AnalysisError, type Options, unsupported, type WriteRequest } from 'firesteel/connector';
import { quoted } from '../index-names.ts';
import { flag } from '../options.ts';
import { isPattern } from '../row-items.ts';

export interface SyncOptions {
  /** In SQL. Rows and documents that do not meet it are left alone. */
  readonly condition: string | undefined;
  readonly isDryRun: boolean;
  readonly allowsMassDelete: boolean;
  /** Undefined leaves it to the number of rows. */
  readonly keepsLedger: boolean | undefined;
}

/** Refuses what a sync would get wrong. */
export function syncOptionsOf({ mode, stream }: WriteRequest, resource: string, options: Options): SyncOptions {
  if (stream)
    throw unsupported('A sync in a stream', 'Each batch would delete the rows of the last. Sync from foreachBatch.');
  if (mode !== 'append')
    throw unsupported(`A sync in the mode '${mode}'`, "It changes an index in place: use the mode 'append'.");
  if (isPattern(resource))
    throw unsupported(`A sync of the index pattern ${quoted(resource)}`, 'Sync each index by name.');
  if (options.has('es.mapping.version'))
    throw unsupported("A sync with 'es.mapping.version'", 'It finds the changed rows by their content.');
  if (options.has('es.query'))
    throw unsupported("A sync with 'es.query'", "To sync part of an index, set 'es.sync.where' to a SQL condition.");
  if (!options.has('es.mapping.id'))
    throw new AnalysisError('INVALID_OPTION_VALUE', "A sync needs 'es.mapping.id', the column that holds each id.");
  const condition = options.get('es.sync.where');
  // An unset variable in a script must not widen the sync to the whole index.
  if (condition?.trim() === '') throw options.invalid('es.sync.where', 'a SQL condition');
  return {
    condition,
    isDryRun: flag(options, 'es.sync.dry.run', false),
    allowsMassDelete: flag(options, 'es.sync.allow.mass.delete', false),
    keepsLedger: options.has('es.sync.ledger') ? flag(options, 'es.sync.ledger', true) : undefined,
  };
}
