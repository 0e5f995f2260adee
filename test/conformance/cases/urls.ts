import type { Group } from '../harness/cases.ts';
import { rows, selects } from '../harness/writing.ts';

const URLS =
  `https://u:p@spark.apache.org:8080/a/b%20c;d?x=1&y=&x.y=2&z#top http://a http://a/ http://a? http://a_b:80/x http://a:x/ http://a:/ http://a:99999999999 http://1.2.3.4 http://1.2.3.400
  http://a.1 http://1 http://a./ http://-a http://é.fr/é?é#é http://[::1]:1/ http://[1:2:3:4:5:6:7:8] http://[::ffff:1.2.3.4] http://[1::2::3] http://[::1%eth0] http://a@b@c/ http://@a http:// http:///a http: file:/a
  mailto:a@b?x=1#f //a/b //#a /a?x=1 a/b a:b ?x=1 # :a 1a:b a/b:c http://a/%zz http://a/[1] http://a?x=[1] http://a/{b} http://a#b#c http://a/b|c HTTP://A/../B`.split(
    /\s+/,
  );
const PARTS = 'PROTOCOL AUTHORITY USERINFO HOST PATH QUERY FILE REF host'.split(' ');

export default [
  {
    views: {
      t: rows('u', [...URLS, '', 'http://a/b c'].map((url) => `'${url}'`).join(' | ')),
      e: rows('s', String.raw`'' | 'a b+c' | '*~-_.!\'()/%2A' | 'é😀\n' | '%c3%A9' | '%ff%41' | '%' | '%4' | '%zz'`),
    },
    cases: [
      `SELECT u, ${PARTS.map((part) => `try_parse_url(u, '${part}')`).join(', ')} FROM t`,
      ...selects`
        u, try_parse_url(u, 'QUERY', 'x'), try_parse_url(u, 'QUERY', 'y'), try_parse_url(u, 'QUERY', 'z'), try_parse_url(u, 'QUERY', '..y'), try_parse_url(u, 'HOST', 'x'), try_parse_url(u, 'QUERY', NULL) FROM t
        s, url_encode(s), url_decode(url_encode(s)), try_url_decode(s) FROM e
        url_decode('%')
      `,
    ],
  },
  { ansi: 'both', cases: ["SELECT parse_url('a b', 'HOST')", "SELECT parse_url('http://a/b?c=d', 'QUERY', 'c')"] },
] satisfies Group[];
