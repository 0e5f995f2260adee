import type { Group } from '../harness/cases.ts';
import { each } from '../harness/selects.ts';

const rows = `SELECT * FROM VALUES (array(3, 1, NULL, 3, 2), array('b', NULL, 'a'), map('a', 1, 'b', NULL), 2, 'a', array(named_struct('x', 1, 'y', 'p'), NULL)),
  (array(), array(), map(), 1, 'z', array()), (NULL, NULL, NULL, NULL, NULL, NULL), (array(5), array('é', '😀', '\\uFFFD'), map('z', 9), -1, 'z', array(named_struct('x', 2, 'y', 'q'))) AS t(a, s, m, i, k, r)`;

export default [
  {
    ansi: 'both',
    views: { t: rows },
    cases: each(
      `a[0]; a[i]; get(a, i), get(a, 0), try_element_at(a, i), try_element_at(m, k), m[k], m['a'], m.a, element_at(m, 'b'), r.x, r.y; element_at(a, i); element_at(a, 0); element_at(a, 1L); m[1]; a['x']; a['0'];
      size(a), cardinality(m), array_size(s), size(NULL), size(array(1)); array_contains(a, 3), array_contains(a, i), array_contains(a, 5.0), array_position(a, i), array_position(s, k), array_contains(r, named_struct('x', 2, 'y', 'q')); array_contains(a, NULL); array_contains(a, '1'); array_position(a, 1.5)`,
      ' FROM t',
    ),
  },
  {
    views: { t: rows },
    cases: [
      ...each(
        `array_distinct(a), array_union(a, array(9, NULL, 1)), array_intersect(a, array(NULL, 2, 3)), array_except(a, array(3)), arrays_overlap(a, array(2)), arrays_overlap(a, array(7)), array_distinct(r); array_union(a, s);
        array_remove(a, 3), array_remove(a, i), array_compact(s), array_append(a, i), array_prepend(s, k), array_append(a, 1L), array_insert(a, i, 0), array_insert(a, 7, i), array_insert(a, -7, 0); array_insert(a, 0, 1); array_append(a, 'x');
        array_min(a), array_max(s), array_max(r), array_join(s, k), array_join(s, ',', '?'), array_repeat(k, i), array_repeat(a, 2); array_join(a, ',');
        sort_array(a), sort_array(s, false), sort_array(r), array_sort(a), array_sort(s), array_sort(array_compact(a), (x, y) -> y - x); sort_array(array(m));
        slice(a, i, 2), slice(a, -2, 5), slice(a, -9, 2), slice(a, 9, 1), slice(a, 1, 0); slice(a, 0, 1); slice(a, 1, -1); flatten(array(a, array(1))), flatten(array(array(i), array())), arrays_zip(a, s), arrays_zip(array(1), a); flatten(a);
        transform(a, x -> x + i), transform(s, (x, n) -> n), filter(a, x -> x > 1), filter(a, (x, n) -> n > 0), exists(a, x -> x > 4), forall(a, x -> x > 0), transform(a, x -> transform(a, y -> x + y)); filter(a, x -> x); transform(a, (x, y, z) -> x); transform(i, x -> x);
        aggregate(a, 0, (t, x) -> t + coalesce(x, 0)), reduce(s, '', (t, x) -> concat(t, x), t -> length(t)), aggregate(a, array(0, NULL), (t, x) -> array_append(t, x)); aggregate(a, 0, (t, x) -> t + 0.5); zip_with(a, s, (x, y) -> concat(x, y));
        map_keys(m), map_values(m), map_entries(m), map_contains_key(m, k), map_concat(m, map('q', 2)), map_from_entries(r), map_from_entries(map_entries(m)), map_from_arrays(array(1, 2), array(i, 2)); map_concat(m, map('a', 2)); map_from_arrays(a, a); map_from_arrays(array(1, 2), s); map(k, i);
        map_filter(m, (k, v) -> v > 0), transform_keys(m, (k, v) -> upper(k)), transform_values(m, (k, v) -> v + 1), map_zip_with(m, map('a', 5, 'c', 6), (k, x, y) -> coalesce(x, 0) + y); transform_keys(m, (k, v) -> 1);
        struct(i, k, 1, i + 1 AS j), named_struct('p', a, 'q', m).q, struct(), array(i, 1.5), array(), map(), array(NULL); named_struct(k, 1); array(a, i);
        explode(a); explode_outer(a); i, posexplode(m); posexplode_outer(s); inline(r); inline_outer(r); stack(2, i, k, 5); stack(2, i, k); explode(a), explode(s); explode(i); explode(a) + 1`,
        ' FROM t',
      ),
      ...each(`sequence(1, 5, 2), sequence(3, 1), sequence(1Y, 1Y), sequence(1, 3L), sequence(1, NULL); sequence(1, 5, -1); sequence(1, 5, 0); sequence(1.5, 3);
        sequence(DATE'2020-01-31', DATE'2020-05-01', INTERVAL 1 MONTH), sequence(DATE'2020-01-03', DATE'2020-01-01'), sequence(TIMESTAMP'2020-01-01 00:00:00', TIMESTAMP'2020-01-01 01:00:00', INTERVAL 25 MINUTES);
        array_distinct(array(0.0D, -0.0D, double('NaN'), double('NaN'))), array_contains(array(double('NaN')), double('NaN')), array_position(array(array(1, NULL)), array(1, NULL)), map(-0.0D, 1), sort_array(array(double('NaN'), 1, NULL));
        map(1, 'a', 1, 'b'); map(NULL, 1); map(1); map(map(1, 2), 3); map(1, 'a', 2.5, 'b'), map_concat(), array(1, 2)[1], element_at(array(1, 2), -1)`),
    ],
  },
  {
    conf: { 'spark.sql.mapKeyDedupPolicy': 'LAST_WIN' },
    cases: each("map(1, 'a', 2, 'b', 1, 'c'), map_concat(map(1, 2), map(1, 3)), str_to_map('a:1,a:2')"),
  },
] satisfies Group[];
