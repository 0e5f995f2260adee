import type { TableFormat } from 'firesteel/connector';
import { readTables } from './reader.ts';
import { writeTable } from './writer.ts';

/** The format `yt`. */
export const ytsaurus: TableFormat = { read: readTables, write: writeTable };
