import type { TableFormat } from '../../src/connector/table.ts';
import { readIndex } from './reader.ts';
import { writeIndex } from './writer.ts';

/** The formats `es`, `org.elasticsearch.spark.sql` and `opensearch`. */
export const elasticsearch: TableFormat = { read: readIndex, write: writeIndex };
