import { invalidArgument, type TableFormat } from 'firesteel/connector';

/**
 * A `Client` of `@elastic/elasticsearch` or `@opensearch-project/opensearch`. Its nodes, login, signing, TLS and timeout
 * are used, and it is never closed.
 */
export interface ElasticsearchClient {
  readonly transport: object;
  readonly connectionPool: object;
  child(options: object): unknown;
}

export function checkedClient(client: ElasticsearchClient | undefined): ElasticsearchClient | undefined {
  if (client === undefined || (client?.transport && typeof client.child === 'function')) return client;
  throw invalidArgument('`client` is not a Client of @elastic/elasticsearch or @opensearch-project/opensearch.');
}

/** The format `es`. To read and write through a client of your own, register one that has it under another name. */
export function elasticsearchFormat(given: { readonly client?: ElasticsearchClient | undefined } = {}): TableFormat {
  const client = checkedClient(given.client);
  return {
    read: async (request, job) => (await import('./reader.ts')).readIndex(request, job, client),
    write: async (input, request, job) => (await import('./writer.ts')).writeIndex(input, request, job, client),
  };
}
