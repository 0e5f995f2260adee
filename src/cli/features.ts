// What `firesteel index` does for GeoJSON alone.
import { carrying } from '../../sinks/elasticsearch/carried.ts';
import { expr } from '../functions/index.ts';
import type { DataFrame, SparkSession } from '../index.ts';
import { StringType, StructField } from '../types/data-types.ts';
import { type ClusterArgs, indexReader } from './index-source.ts';

/** Maps often give one id, such as -99, to every feature that has none of its own. */
async function withDistinctIds(features: DataFrame): Promise<DataFrame> {
  if (!(await features.columns()).includes('_id')) return features;
  const repeated = await features.groupBy('_id').count().filter('_id IS NOT NULL AND count > 1').first();
  if (!repeated) return features;
  features.sparkSession.runtime.notice(
    `Some features share an id, such as '${repeated._id}'. Their ids get #2, #3 and so on.`,
  );
  return features
    .withColumn('_position', expr('monotonically_increasing_id()'))
    .withColumn('_copy', expr('row_number() OVER (PARTITION BY _id ORDER BY _position)'))
    .withColumn('_id', expr("if(_copy = 1, _id, _id || '#' || _copy)"))
    .drop('_position', '_copy');
}

/** Proposes a type for the geometry, as Kibana would. A mapping or a type of the user's own comes first. */
async function withGeometryType(features: DataFrame, asText: boolean): Promise<DataFrame> {
  const [name, path] = asText ? ['_source', '$.geometry.type'] : ['geometry', '$.type'];
  if (!(await features.columns()).includes(name)) return features;
  const hasOnlyPoints = await features.filter(`get_json_object(${name}, '${path}') != 'Point'`).isEmpty();
  // Most real maps have a few polygons that the server finds invalid.
  const geometry = hasOnlyPoints ? { type: 'geo_point' } : { type: 'geo_shape', ignore_malformed: true };
  const mapping = asText ? { properties: { geometry } } : geometry;
  return features.withMetadata(name, carrying(new StructField(name, StringType), mapping, {}).metadata);
}

/** The features as they are loaded. They are cached, since their ids and geometries are looked at first. */
export async function preparedFeatures(features: DataFrame, asText: boolean): Promise<DataFrame> {
  return withDistinctIds(await withGeometryType(features.cache(), asText));
}

export async function tellInvalidGeometries(spark: SparkSession, index: string, args: ClusterArgs): Promise<void> {
  const query = '?q=_ignored:geometry';
  const invalid = indexReader(spark, `es:${index}`, args).options({ 'es.query': query, 'es.output.json': true }).load();
  // The login may be one that only writes.
  const count = await invalid.count().catch(() => 'perhaps some');
  if (count === 0) return;
  spark.runtime.notice(
    `The server finds the geometry of ${count} of the documents invalid. It is stored, but no search finds it. To list them: _search${query}`,
  );
}
