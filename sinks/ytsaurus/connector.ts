import type { TableConnector } from '../../src/connector/connectors.ts';
import { readTables } from './reader.ts';
import { writeTable } from './writer.ts';

/** The format `yt`. */
export const ytsaurus: TableConnector = { read: readTables, write: writeTable };
