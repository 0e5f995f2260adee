import type { JsonReader } from '../../records/json/reader.ts';
import { type Dialect, type Document, type Members, membersOf, NoDocument, textOf } from './document.ts';

/** `_type` has had no meaning since Elasticsearch 7. */
const FOLLOWED = ['_index', '_id', '_routing', 'routing', '_type'];

const metadataOf = (members: Members, reader: JsonReader): Document['metadata'] => ({
  _index: textOf(members.get('_index'), reader),
  _id: textOf(members.get('_id'), reader),
  _routing: textOf(members.get('_routing') ?? members.get('routing'), reader),
});

/** The body of a request to `_bulk`: an action, then its document. */
export const bulk: Dialect = {
  name: 'Bulk NDJSON',
  unwrapper(reader) {
    let metadata: Document['metadata'] | undefined;
    return {
      take(record, note) {
        if (metadata) {
          const document = { metadata, fields: record };
          metadata = undefined;
          return document;
        }
        const [action] = record.size === 1 ? record.keys() : [];
        if (action === 'update' || action === 'delete')
          throw new NoDocument(`it is an action to ${action}, and only index and create hold a whole document`);
        if (action !== 'index' && action !== 'create') throw new NoDocument('an index or create action was expected');
        const parameters = membersOf(record.get(action)!, reader);
        for (const name of parameters.keys())
          if (!FOLLOWED.includes(name)) note(`% had an action with '${name}', which was left out`);
        metadata = metadataOf(parameters, reader);
        return undefined;
      },
      end() {
        if (metadata) throw new NoDocument('the file ends after this action, without its document');
      },
    };
  },
};

/** Search hits, as elasticdump writes them. */
export const elasticdump: Dialect = {
  name: 'elasticdump',
  unwrapper: (reader) => ({
    take(hit) {
      const source = hit.get('_source');
      if (source === undefined) throw new NoDocument('it has no _source');
      // Old servers gave the routing among the stored fields.
      const stored = membersOf(hit.get('fields') ?? '{}', reader);
      return { metadata: metadataOf(new Map([...stored, ...hit]), reader), fields: membersOf(source, reader) };
    },
  }),
};
