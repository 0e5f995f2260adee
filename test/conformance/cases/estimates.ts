import type { Group } from '../harness/cases.ts';

const ofEach = (call: (value: string) => string, values: string[]): string => values.map(call).join(', ');
const VALUES = [
  'id',
  'int(id)',
  'string(id)',
  'id / 7',
  'float(id)',
  'id * 1.5',
  'id % 2 = 0',
  'date_from_unix_date(int(id))',
];
const VECTORS = `SELECT transform(sequence(1, 19), i -> float(sin(i * id) * 1000)) AS a,
  transform(sequence(1, 19), i -> float(i / (id + 2))) AS b FROM range(1, 8, 1, 1)`;

export default [
  {
    views: { few: 'SELECT * FROM VALUES (1), (2), (3), (4), (NULL), (NULL), (5), (5), (5) AS t(a)', vectors: VECTORS },
    cases: [
      `SELECT ${ofEach((value) => `approx_count_distinct(${value})`, [...VALUES, 'array(id)', 'struct(id, NULL)', 'NULL'])} FROM range(3000)`,
      `SELECT n, ${ofEach((rsd) => `approx_count_distinct(id, ${rsd})`, ['0.39', '0.2', '0.1D', '0.05', '0.04'])}
       FROM range(12000), VALUES (0), (30), (90), (250), (700), (1400), (2000), (2600), (6000), (12000) AS t(n) WHERE id <= n GROUP BY n`,
      'SELECT a, approx_count_distinct(a) OVER (ORDER BY a) FROM few',
      'SELECT approx_count_distinct(DISTINCT a), approx_count_distinct(a) FILTER (WHERE a > 9) FROM few',
      'SELECT approx_count_distinct(a, 0.5) FROM few',
      'SELECT approx_count_distinct(a, 1) FROM few',
      `SELECT ${ofEach((value) => `histogram_numeric(${value}, 4)`, ['id', 'id * id / 7', 'float(id)', 'id * 1.5', 'timestamp_seconds(id)'])} FROM range(0, 40, 1, 1)`,
      'SELECT histogram_numeric(a, 1) FROM few',
      'SELECT approx_top_k(a), approx_top_k(a, 2, 100) FROM few',
      `SELECT ${ofEach((value) => `approx_top_k(${value}, 3)`, VALUES)} FROM (SELECT bigint(sqrt(id)) AS id FROM range(99))`,
      'SELECT approx_top_k(a, 0) FROM few',
      'SELECT approx_top_k(a, 9, 8) FROM few',
      'SELECT approx_top_k(array(a)) FROM few',
      `SELECT ${ofEach((value) => `count_min_sketch(${value}, 0.3D, 0.9D, -7)`, ['id - 20', 'int(id)', 'string(id * id * id)', 'binary(string(id))'])} FROM range(50)`,
      'SELECT count_min_sketch(a, 0.5D, 1D, 1) FROM few',
      `SELECT histogram_numeric(a, 2), approx_top_k(a), count_min_sketch(a, 0.9D, 0.2D, 1), approx_count_distinct(a),
        md5(bitmap_construct_agg(a)), md5(bitmap_and_agg(binary('a'))), vector_sum(array(1F)) FROM few WHERE a > 9`,
      'SELECT a, bitmap_bit_position(a), bitmap_bucket_number(a) FROM VALUES (0), (1), (-5), (32768), (32769), (-32768), (NULL), (-9223372036854775808L) AS t(a)',
      "SELECT bitmap_count(bitmap_construct_agg(a * 999)), md5(bitmap_construct_agg(a * 999)), bitmap_count(X'') FROM few",
      "SELECT md5(bitmap_and_agg(a)), md5(bitmap_or_agg(a)) FROM VALUES (X'FF'), (X'0FFF'), (NULL) AS t(a)",
      'SELECT bitmap_construct_agg(32768)',
      "SELECT bitmap_count('a')",
      'SELECT vector_inner_product(a, b), vector_l2_distance(a, b), vector_cosine_similarity(a, b) FROM vectors',
      "SELECT vector_norm(a), vector_norm(a, 1F), vector_norm(a, float('inf')), vector_normalize(b) FROM vectors",
      'SELECT vector_sum(a), vector_avg(a) FROM vectors',
      'SELECT vector_sum(a), vector_avg(a) FROM VALUES (array(1F)), (array(float(NULL))), (NULL), (array(4F)) AS t(a)',
      'SELECT vector_normalize(array(0F)), vector_norm(array(float(NULL))), vector_cosine_similarity(array(0F), array(1F))',
      'SELECT vector_norm(array(3D))',
      'SELECT vector_norm(array(3F), 3F)',
      'SELECT vector_inner_product(array(3F), array(1F, 2F))',
      'SELECT input_file_block_start(), input_file_block_length()',
    ],
  },
] satisfies Group[];
