import type { Group } from '../harness/cases.ts';
import { rows, selects } from '../harness/writing.ts';

const views = {
  t: rows(
    's',
    String.raw`'' | 'a' | 'ab' | 'aab ba' | 'Abab' | 'a\n' | 'a\r\nb\r\n' | 'a\u2028' | 'aé É' | 'a1,22,,b_' | 'x.y%z\\' | 'a\u000Bb\u00A0' | 'ſK٣'`,
  ),
  p: rows('p', String.raw`'' | '%' | 'a%' | '%b' | '_' | 'a_' | '%a%b%' | '%\\%%' | '%\\\\' | '%\\_' | 'A%É'`),
};

const PATTERNS = String.raw`
  a  ,  (a)|b  a*  a*?  (a+)(b)?  ^a  a$  ^$  (?m)^\w  (?m)$  (?d)a$  a\Z  a\z  \Ab  .  (?s).  (?d).  \b  \bÉ  a\B  \Ba\b  \s  \S+  \w+  \W  \d{2}  \h  \v  \R
  (?U)\w+  (?U)\d  (?U)\b.  (?i)a  (?i)é  (?iu)é  (?iu)[s-t]  (?i)[^a]  a(?i)B  (?i:a)b  ((?i)a)b  (?x)a\ ?b#c  \p{Alpha}+  \p{L}+  \P{L}  \pL  \p{IsLatin}  \p{Lu}  (?i)\p{Lu}
  \p{Punct}  \p{javaLowerCase}  \p{InArabic}  \p{IsAlphabetic}  [a-c&&[^b]]  [^b[a]]  []a]  [a-]  [\w&&\D]  [\d-a]  [.%\\]  \Q.y\E  \x61  \u0061  \0141  \x{e9}  \cJ  }
  a(?=b)  a(?!b)  (?<=a)b  (?<!a)b  (?<=(a{1,2}))b  (?=(a))  (a)\1  (a)?\1b  (?i)(a)b\1  (?<n>a)\k<n>  a++b  a*+a  (?>a|ab)b  (?:(a)|b)+  (a*)+  (a*)*b  (|a)*  (a|ab)(b?)  (a{1,2}){2}  a{0}  (?:\w{1,2}){2}+  |
`
  .trim()
  .split(/\s{2,}/);

const uses = (pattern: string) =>
  `s RLIKE ${pattern} a, regexp_extract(s, ${pattern}, 0) b, regexp_extract_all(s, ${pattern}, 0) c, ` +
  `regexp_replace(s, ${pattern}, '<$0>') d, split(s, ${pattern}) e, regexp_count(s, ${pattern}) f, regexp_instr(s, ${pattern}) g, regexp_substr(s, ${pattern}) h`;

const groupUses = (pattern: string) =>
  `, regexp_extract(s, ${pattern}) i, regexp_extract_all(s, ${pattern}) j, regexp_replace(s, ${pattern}, '$1\\\\$') k`;

export default [
  {
    views,
    cases: [
      ...PATTERNS.map(
        (pattern) =>
          `SELECT s, ${uses(`r'${pattern}'`)}${/\((?!\?)/.test(pattern) ? groupUses(`r'${pattern}'`) : ''} FROM t`,
      ),
      ...selects`
        s, p, s LIKE p, s ILIKE p, s NOT LIKE p ESCAPE '/', like(s, p), ilike(s, p, '/') FROM t, p
        s, s LIKE 'a%', s LIKE '_', s LIKE 'a_ _', s LIKE '%\\%%', s LIKE '%\\\\', s LIKE '%/_' ESCAPE '/', s LIKE '%\\' ESCAPE '/', s LIKE '_é%/%' ESCAPE '/', s ILIKE '%é', s LIKE '' FROM t
        s, s LIKE ANY ('a', '%b'), s NOT LIKE ALL ('a', '%b'), s ILIKE ALL ('a%', '%B'), s NOT LIKE ANY ('a', NULL) FROM t
        s, p, rlike(s, p), regexp(s, p), regexp_like(s, p), regexp_replace(s, p, '-'), split(s, p, 2) FROM t, p
        s, split(s, ''), split(s, '', 2), split(s, ',', 2), split(s, ',', 0), split(s, 'a', 1), split(s, ',', NULL), split(s, NULL), regexp_replace(s, '^.', '-', 2), regexp_replace(s, '$', '-', 2), regexp_replace(s, 'a', NULL) FROM t
        regexp_replace('a', '(?<n>a)|(b)', concat('$', '{n}$2$11')), regexp_replace('a', 'a', '\\\\1'), regexp_replace('b', 'a', '$'), regexp_extract('a', 'b', 3), regexp_instr('a😀b', 'b'), split('a😀b', ''), regexp_replace('a😀b', '[^a]', '-'), '😀' LIKE '_'
        regexp_extract('a', 'a', 1)
        regexp_extract_all('a', '(a)', -1)
        regexp_replace('a', 'a', '$2')
        regexp_replace('a', 'a', '\\')
        regexp_replace('a', 'a', 'b', 0)
        regexp_replace('a', 'a', 'b', length(s)) FROM t
        s LIKE 'a\\' FROM t
        s LIKE '\\a' FROM t
        like('a', 'a', 'ab')
      `,
      ...String.raw`( ) [a * a** a{ a{2,1} [b-a] \y \p{Nope} (?<n>a)(?<n>b) \k<n> (?P<n>a) \0`
        .split(' ')
        .map((pattern) => `SELECT regexp_extract(s, r'${pattern}', 0) FROM t`),
      {
        sql: "SELECT regexp_replace('😀', '', '-')",
        differs: 'Java finds an empty match inside an astral character, and breaks it in two.',
      },
      { sql: String.raw`SELECT 'a' RLIKE r'\X'`, differs: 'Regular expressions have no \\G, \\X, \\N{name} or (?c).' },
    ],
  },
] satisfies Group[];
