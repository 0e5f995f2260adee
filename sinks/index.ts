import { trackTasks } from 'firesteel/connector';

export type { SparkLauncher } from '../src/submit/launcher.ts';
export { isFinalStatus, type SubmissionStatus } from '../src/submit/status.ts';
export { SubmissionClient, type SubmissionClientOptions } from '../src/submit/ytsaurus/client.ts';
export { type ElasticsearchClient, elasticsearchFormat } from './elasticsearch/connector.ts';
export { type DocumentOptions, ElasticsearchSink, type ElasticsearchSinkOptions } from './elasticsearch/sink.ts';

// A sink finds the schema and the signal of the partition that it serves.
trackTasks();
