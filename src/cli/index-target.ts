// What `index` and `sync` share: the flags that name a source and an index, and the write's options.
import type { Argv } from 'yargs';
import { quoteName } from '../types/data-types.ts';
import { listFlag, textFlag } from './flags.ts';
import { connectorOptions } from './index-source.ts';
import type { Load, LoadArgs } from './loads.ts';
import { sourceFlags } from './source.ts';

export interface TargetArgs extends LoadArgs {
  readonly index: string;
  readonly mapping: string | undefined;
  readonly rejects: string | undefined;
}

export const CONNECTOR_HELP =
  "\nAn --option that starts with 'es.' goes to the connector. To log in, set FIRESTEEL_ES_USER and " +
  'FIRESTEEL_ES_PASSWORD, or FIRESTEEL_ES_API_KEY.';

export const targetFlags = (parser: Argv, indexHelp: string): Argv<TargetArgs & { es: string }> =>
  sourceFlags(parser)
    .positional('path', { type: 'string', demandOption: true, describe: 'A file, a folder, a glob or es:INDEX' })
    .option('es', { ...textFlag('The URL of a node, or several with commas'), demandOption: true })
    .option('index', { ...textFlag(indexHelp), demandOption: true })
    .option('id', listFlag("The column that holds each document's id. Repeat it to join several"))
    .option('sql', textFlag('A query on the table source, whose rows are loaded'))
    .option('mapping', textFlag('A JSON file with the mapping, or with mappings and settings'))
    .option('rejects', textFlag('Write refused rows to this file, and load the rest'));

export function targetOptions(load: Pick<Load, 'options' | 'metadata'>, args: TargetArgs): Record<string, string> {
  const { index, id, mapping, rejects } = args;
  const given = connectorOptions(args);
  const excluded = [...load.metadata, given['es.mapping.exclude']].filter(Boolean).join();
  return {
    'es.mapping.rename': 'true',
    ...load.options,
    ...given,
    'es.resource.write': index,
    ...(id && { 'es.mapping.id': id.map((name) => (name.includes(',') ? quoteName(name) : name)).join() }),
    ...(excluded && { 'es.mapping.exclude': excluded }),
    ...(mapping !== undefined && { 'es.index.mapping': mapping }),
    ...(rejects !== undefined && { 'es.write.rejects': rejects }),
  };
}
