import { trackTasks } from '../src/types/task-context.ts';

export { type DocumentOptions, ElasticsearchSink, type ElasticsearchSinkOptions } from './elasticsearch/sink.ts';

// A sink finds the schema and the signal of the partition that it serves.
trackTasks();
