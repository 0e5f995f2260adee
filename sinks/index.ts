export { type DocumentOptions, ElasticsearchSink, type ElasticsearchSinkOptions } from './elasticsearch/sink.ts';
