// Spark's functions that only a cluster runs.
import { clusterOnly, clusterOnlyTable } from './cluster-only.ts';
import type { Col, Fn, Num, Text } from './define.ts';

const JVM = 'It calls Java.';
const SPATIAL = 'There are no spatial types here.';
const HLL = 'Its estimates depend on how Spark splits the rows: use theta_sketch_agg or approx_count_distinct.';

type Reflection = Fn<[className: Col, method: Col, ...args: Col[]], string | null>;

/** Calls a static Java method. On a cluster only. */
export const reflect: Reflection = clusterOnly('reflect', JVM);
/** The same as `reflect`. */
export const java_method: Reflection = clusterOnly('java_method', JVM);
/** Like `reflect`, but a method that throws gives null. */
export const try_reflect: Reflection = clusterOnly('try_reflect', JVM);

/** A geography or geometry as well-known binary, in the byte order `NDR` or `XDR`. On a cluster only. */
export const st_asbinary: Fn<[shape: Col, endianness?: Text], Uint8Array | null> = clusterOnly(
  'st_asbinary',
  SPATIAL,
  [1],
);
/** Reads well-known binary as a geography. On a cluster only. */
export const st_geogfromwkb: Fn<[bytes: Col]> = clusterOnly('st_geogfromwkb', SPATIAL);
/** Reads well-known binary as a geometry. On a cluster only. */
export const st_geomfromwkb: Fn<[bytes: Col, srid?: Num]> = clusterOnly('st_geomfromwkb', SPATIAL);
/** The shape with another spatial reference identifier. On a cluster only. */
export const st_setsrid: Fn<[shape: Col, srid: Num]> = clusterOnly('st_setsrid', SPATIAL);
/** A shape's spatial reference identifier. On a cluster only. */
export const st_srid: Fn<[shape: Col], number | null> = clusterOnly('st_srid', SPATIAL);

/** A DataSketches HLL sketch of a group's different values. On a cluster only. */
export const hll_sketch_agg: Fn<[value: Col, lgConfigK?: Num], Uint8Array> = clusterOnly('hll_sketch_agg', HLL);
/** An HLL sketch's estimate of the number of different values. On a cluster only. */
export const hll_sketch_estimate: Fn<[sketch: Col], bigint | null> = clusterOnly('hll_sketch_estimate', HLL);
/** The union of two HLL sketches. On a cluster only. */
export const hll_union: Fn<[a: Col, b: Col, allowDifferentLgConfigK?: boolean], Uint8Array | null> = clusterOnly(
  'hll_union',
  HLL,
);
/** The union of a group's HLL sketches. On a cluster only. */
export const hll_union_agg: Fn<[sketch: Col, allowDifferentLgConfigK?: boolean | Col], Uint8Array> = clusterOnly(
  'hll_union_agg',
  HLL,
);

for (const name of ['from_protobuf', 'to_protobuf']) clusterOnly(name, 'It needs spark-protobuf.');
for (const step of ['accumulate', 'combine', 'estimate'])
  clusterOnly(`approx_top_k_${step}`, 'Its sketch is not implemented: use approx_top_k.');
clusterOnly('measure', 'There are no metric views here.');
clusterOnlyTable('collations', 'Text is compared by its bytes here.');
clusterOnlyTable('sql_keywords', "It lists the words of Spark's own parser.");
clusterOnlyTable('python_worker_logs', 'There are no Python workers here.');
