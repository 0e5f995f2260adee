// A draw that the text names once is drawn once, however often its value is then used.
import type { Group } from '../harness/cases.ts';

export default [
  {
    views: { t: 'SELECT id FROM range(0, 400, 1, 2)' },
    cases: [
      'SELECT count_if(r) FROM (SELECT rand() BETWEEN 0.6 AND 0.4 AS r FROM t)',
      'SELECT count(*) FROM t WHERE rand(1) BETWEEN 0.2 AND 0.4',
      'SELECT count_if(r = 0) FROM (SELECT nullif(int(rand() * 2), 0) AS r FROM t)',
      'SELECT count(*) FROM t WHERE int(rand() * 2) IN (0, 1)',
      'SELECT count(*) FROM t WHERE floor(rand() * 2) IN (id - id, id - id + 1)',
      "SELECT count_if(r) FROM (SELECT string(int(rand() * 2)) LIKE ANY ('0%', '1%') AS r FROM t)",
      'SELECT count(*) FROM (SELECT rand() AS r FROM t) WHERE r < 0.4 AND r > 0.6',
      'SELECT count_if(r != q) FROM (SELECT uuid() AS r, r AS q FROM t)',
      'SELECT count(*) % 400 FROM (SELECT id FROM t WHERE rand() < 0.5) JOIN t',
      'SELECT min(c) FROM (SELECT id % 40 AS k, count(*) AS c FROM t GROUP BY k) WHERE k * 0.001 + rand() < 0.8',
      'SELECT count(*) FROM (SELECT int(rand() * 2) AS k, count(*) FROM t GROUP BY k)',
      'SELECT count(*) FROM (SELECT int(rand() * 2) AS k, count(*) FROM t GROUP BY ALL)',
      'SELECT max(r) < 0.5 FROM (SELECT id, rand() AS r FROM t GROUP BY id HAVING r < 0.5)',
      'SELECT count(*) FROM (SELECT int(rand() * 2) AS k FROM t GROUP BY k HAVING k = 0)',
      'SELECT max(r) < 0.3 FROM (SELECT rand() AS r FROM t ORDER BY r LIMIT 10)',
      'SELECT count(*) FROM t u JOIN t v ON u.id = v.id AND rand() < 0.5',
    ],
  },
] satisfies Group[];
