import { trackTasks } from '../src/types/task-context.ts';

export { type DocumentOptions, ElasticsearchSink, type ElasticsearchSinkOptions } from './elasticsearch/sink.ts';
export { SubmissionClient, type SubmissionClientOptions } from './ytsaurus/submission/client.ts';
export type { SparkLauncher } from './ytsaurus/submission/launcher.ts';
export { isFinalStatus, type SubmissionStatus } from './ytsaurus/submission/status.ts';

// A sink finds the schema and the signal of the partition that it serves.
trackTasks();
