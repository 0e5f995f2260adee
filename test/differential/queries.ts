// Queries of the tables t and u, mostly with correlated subqueries. Each has a key k, and small integers a and b.
import { Builder } from './builder.ts';
import type { Term } from './program.ts';
import type { Random } from './random.ts';
import { signatures } from './signatures.ts';

/**
 * A grammar, of only the correlations that Spark takes. `outer` reads t, `inner` reads u, and `link` both.
 * Spark misplaces a LIMIT over a bare inner column that equals an outer expression, so `limitedEquality` has none.
 * A `query` is SQL text, and a `frame` is made with the DataFrame API.
 */
const RULES = signatures`
  query SELECT *, $value AS v FROM t
  query SELECT a, $value AS v, $test AS w FROM t
  query SELECT * FROM t WHERE $test
  query SELECT k, $value AS v FROM t WHERE $test
  query SELECT a, b FROM t WHERE $test
  query SELECT b, {sum|max|count}($value) AS v FROM t GROUP BY b
  query SELECT a, count(*) FILTER (WHERE $test) AS v FROM t GROUP BY a
  query SELECT * FROM (SELECT k, a, b FROM t GROUP BY ALL) t WHERE $test
  query SELECT t.a, s.* FROM t {JOIN|LEFT JOIN} LATERAL (SELECT {$inner|$aggregate} AS v FROM $rows) s
  query SELECT b, {sum|min}(10 div a) FILTER (WHERE a <> 0 AND $outerTest) AS v FROM t GROUP BY b

  value (SELECT $aggregate FROM $rows)
  value (SELECT $aggregate FROM u WHERE $link)
  value (SELECT $aggregate FROM $rows HAVING count(*) {=|>|<} {0|1})
  value (SELECT $aggregate FROM u WHERE u.a = t.a GROUP BY u.a)
  value (SELECT $inner FROM u WHERE $equality)
  value (SELECT u.b FROM u WHERE $limitedEquality ORDER BY u.b {ASC|DESC} LIMIT 1)
  value (SELECT $aggregate FROM u)
  value coalesce($value, $outer)
  value CASE WHEN $test THEN $outer END

  test {EXISTS|NOT EXISTS} (SELECT 1 FROM $rows)
  test {EXISTS|NOT EXISTS} (SELECT * FROM u WHERE $link)
  test EXISTS (SELECT $aggregate FROM $rows{| GROUP BY u.b| HAVING count(*) > 1})
  test EXISTS (SELECT 1 FROM u WHERE $limitedEquality LIMIT 1)
  test EXISTS (SELECT u.a FROM u WHERE $equality {UNION|UNION ALL|INTERSECT|EXCEPT} SELECT u.b FROM u WHERE $equality)
  test $outer {IN|NOT IN} (SELECT $inner FROM $rows)
  test $outer {IN|NOT IN} (SELECT $aggregate FROM u WHERE $link)
  test t.k {IN|NOT IN} (SELECT u.k FROM u WHERE {$innerTest|$link})
  test (t.a, t.b) {IN|NOT IN} (SELECT u.a, $inner FROM u WHERE {$innerTest|$link})
  test $outer {=|<|>=|<=>} $value
  test $value IS NULL
  test ($test {AND|OR} {$test|$outerTest})

  rows u WHERE $link
  rows u WHERE $equality
  rows u WHERE $equality AND $innerTest
  rows u WHERE $link AND {EXISTS|NOT EXISTS} (SELECT 1 FROM t w WHERE w.a = u.b)
  rows u WHERE $link AND u.b IN (SELECT w.b FROM t w WHERE w.a {=|<} u.a)
  rows u {JOIN|LEFT JOIN|LEFT SEMI JOIN|LEFT ANTI JOIN} u w ON w.a = u.b AND w.b {=|<} $outer
  rows u {JOIN|LEFT JOIN} u w ON w.a = u.b WHERE $link
  rows (SELECT DISTINCT a, b FROM u WHERE $equality) u

  equality u.k {=|<=>} t.k
  equality {u.a|u.b} = {t.a|t.b}
  equality $inner = $outer
  limitedEquality {u.k = t.k|u.k <=> t.k|u.a = t.a|u.b = t.a}
  limitedEquality {u.a + 1|u.a % 2|coalesce(u.b, 0)} = $outer
  link $equality
  link $inner {<|>=|<>|<=>} $outer
  link u.k < t.k
  link ($link {AND|OR} {$link|$innerTest|$outerTest})

  aggregate count({*|u.b|DISTINCT u.b})
  aggregate {sum|min|max}($inner)
  aggregate coalesce(sum(u.b), -1)
  aggregate count_if($innerTest)
  aggregate sum(10 div u.b) FILTER (WHERE u.b <> 0)

  innerTest $inner {>|<=|<>} 1
  innerTest u.b IS {NULL|NOT NULL}
  outerTest $outer {>|<=|<>} 1
  outerTest t.b IS {NULL|NOT NULL}
  inner {u.a|u.b|u.a + 1|u.a % 2|coalesce(u.b, 0)}
  inner CASE WHEN u.b <> 0 THEN 2 div u.b END
  outer {t.a|t.b|t.a - 1|abs(t.b)|coalesce(t.b, 0)}
  outer CASE WHEN t.a <> 0 THEN 2 div t.a END
  outer CASE '1' WHEN CAST(t.a AS STRING) THEN t.b ELSE t.a END

  frame t.{filter(|withColumn('v', }$condition)
  frame t.withColumn('v', $matches.agg(F.expr("$aggregate")).scalar())
  condition {F.not|}($matches.exists())
  condition {F.not|}(F.col('t.b').isin({u|$matches}.select('u.b')))
  matches u.filter(F.col('u.a').{equalTo|eqNullSafe|lt}(F.col('t.a').outer()))
  matches u.filter(F.col('u.k').equalTo(F.col('t.k').outer()).{and|or}(F.expr("$innerTest")))
`;

/** The sorts that may hold themselves, or each other. */
const RECURSIVE = /\$(value|test|link)\b/;

function expand(sort: string, depth: number, random: Random): Term {
  const { code } = random.pickStably(
    RULES.filter((rule) => rule.result === sort && (depth > 0 || !RECURSIVE.test(rule.code))),
  );
  const args: Term[] = [];
  const filled = code.replace(/\$(\w+)/g, (_, slot) => `@${args.push(expand(slot, depth - 1, random)) - 1}`);
  // The judge cannot run a part of the text alone.
  return { code: filled, args, sort, guarded: true };
}

/** A whole program. */
export function query(builder: Builder): void {
  const { terms } = builder;
  const columns = [...builder.keys(1, 1), ...builder.columns.slice(0, 2)];
  const u = new Builder(
    terms,
    columns.map(({ sort }) => sort),
  );
  u.add(".toDF('k', 'a', 'b')");
  builder.add(".select(@0).toDF('k', 'a', 'b')", [columns]);
  const text = expand('query', 3, terms.random);
  const other = u.frame;
  if (terms.random.chance(0.9)) builder.add('.transform((t, u) => sql(`@0`, { t, u }), @other)', [[text]], { other });
  else builder.add(".as('t').transform((t, u) => @0, @other.as('u'))", [[expand('frame', 3, terms.random)]], { other });
}
