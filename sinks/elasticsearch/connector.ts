import type { TableConnector } from '../../src/connector/connectors.ts';
import { readIndex } from './reader.ts';
import { writeIndex } from './writer.ts';

/** The formats `es`, `org.elasticsearch.spark.sql` and `opensearch`. */
export const elasticsearch: TableConnector = { read: readIndex, write: writeIndex };
