import { type Dialect, type Members, membersOf, NoDocument, textOf } from './document.ts';

const WRAPPING = ['type', 'id', 'properties'];

/** RFC 7946. A feature's properties become fields beside its geometry, as in Kibana and GDAL. */
export const geojson: Dialect = {
  name: 'GeoJSON',
  collection: 'features',
  opaque: 'geometry',
  unwrapper: (reader) => ({
    take(feature, note) {
      if (textOf(feature.get('type'), reader) !== 'Feature') throw new NoDocument('its type is not Feature');
      const fields: Members = new Map([...feature].filter(([name]) => !WRAPPING.includes(name)));
      const properties = feature.get('properties') ?? 'null';
      for (const [name, json] of membersOf(properties === 'null' ? '{}' : properties, reader)) {
        let free = name;
        while (fields.has(free) || free === 'geometry' || free === '_id') free = `properties_${free}`;
        if (free !== name) note(`% had a property '${name}', which became '${free}'`);
        fields.set(free, json);
      }
      return { metadata: { _id: textOf(feature.get('id'), reader) }, fields };
    },
  }),
};
