import { StructType } from 'firesteel';
import { col, from_xml, lit, schema_of_xml, struct, to_xml } from 'firesteel/functions';
import type { Group } from '../harness/cases.ts';
import { selects } from '../harness/writing.ts';

export default [
  {
    cases: [
      ...selects`
        xpath('<a>','a')
        xpath('<a/>','a[')
        xpath('<a/>','1')
        xpath('<a/>',string(id)) from range(1)
        xpath('','a')
        xpath('<a/>','')
        xpath_string('<a xmlns="u"><b>1</b></a>','a/b')
        xpath_string('<a xmlns:p="u"><p:b>1</p:b></a>','a/b')
        xpath_string('<a xmlns:p="u"><p:b>1</p:b></a>','a/p:b')
        from_xml('<p a="1"><b>1</b><b>2</b><c x="2">t</c><d/><e> s </e><m><k>1</k></m><s><i>1</i></s>v</p>','_a int,b array<int>,c struct<_x:int,_VALUE:string>,d string,e string,m map<string,int>,s string,_VALUE string')
        from_xml('<p><a>x</a><b>1</b></p>','a int,b int,_corrupt_record string')
        from_xml('<p><a>1</a><b>','a int,b int')
        from_xml('','a int')
        from_xml('<p><a/><b></b><c/><d/><e> </e><f x="1"/></p>','a int,b string,c struct<x:int>,d array<int>,e string,f string')
        from_xml('<p><a>1</a><a>2</a><b x="1">2</b></p>','a int,b int')
        from_xml('<p><a>1,000</a><b>+1</b><c>1</c><d>TRUE</d><e>1,0.5</e><f>1,0.55</f><g>1.5d</g></p>','a int,b int,c boolean,d boolean,e double,f decimal(5,1),g double')
        from_xml('<p><a>1</a></p>','array<int>')
        from_xml('<p><a>x</a></p>','a int',map('mode','FAILFAST'))
        from_xml('<p><a>x</a></p>','a int',map('mode','DROPMALFORMED'))
        from_xml('<p><a>1</a></p>','a int',map('mode',1))
        from_xml('<p><a>1</a></p>','a int',1)
        from_xml('<p><a>1</a></p>',1)
        schema_of_xml('<p z="1"><b>1</b><b>2.5</b><c x="true">t</c><d/><e>2020-01-01</e><f>2020-01-01T00:00:00</f><g>99999999999999999999</g><h><i>1</i>x<j/>y</h><k a="1"/><A> 1 </A><l>1e3</l><m>1,000</m><n>10:00:00</n>v</p>')
        schema_of_xml('<p/>')
        schema_of_xml('<p>1</p>')
        schema_of_xml('<p><a>1</a><a><b>1</b></a></p>')
        schema_of_xml('<p x:a="1" xmlns:x="u"><x:b>1</x:b><c-d>1</c-d></p>')
        schema_of_xml('<p><a>1</a><A>2</A></p>')
        schema_of_xml('<p')
        schema_of_xml(null)
        to_xml(named_struct('a',null))
        to_xml(named_struct('a',null,'_b',null),map('nullValue','N'))
        to_xml(named_struct('a',1),map('indent',''))
        to_xml(named_struct('a',interval 1 day))
        to_xml(1)
        to_xml(named_struct('a b',1))
        xpath_int('<a>3000000000.5</a>','a')
        xpath_short('<a>70000</a>','a')
        xpath_long('<a>1e3</a>','a')
        xpath_double('<a> 1.5 </a>','a')
        xpath_string('<a/>','1 div 0')
        xpath('<a x="1"><!--c--></a>','//@x|//comment()')
        xpath_string('<a>x<![CDATA[y]]>z</a>','a/text()')
        xpath_string('<a xmlns:p="u"><p:b>1</p:b></a>','name(a/*)')
        to_xml(named_struct('_i',1,'a',array(1,null,2),'n',null,'s',named_struct('_x','"<&>\'\n\t','_VALUE','<&>"\']]>\r\n'),'m',map('k',1,'_z',2),'e','','aa',array(array(1,2)),'d',date'2020-01-01','t',timestamp'2020-01-01','b',x'61','f',1e10,'z',named_struct('q',null),'w',named_struct('_VALUE',1,'y',2),'ww',named_struct('y',2,'_VALUE',1),'ea',array(),'c',0.00000001,'nt',timestamp_ntz'2020-01-01'))
        to_xml(named_struct('a',null,'_b',null,'c',array(null)),map('nullValue','N'))
        to_xml(named_struct('_VALUE',array(1,2),'a',time'01:00'))
        to_xml(named_struct('a','\u0001'))
        from_xml('<p><a>1,000</a><b>+1</b><c>1</c><d>TRUE</d></p>','a int,b int,c boolean,d boolean')
        from_xml('<p><e>1,0.5</e><f>1,0.55</f></p>','e double,f decimal(5,1)')
        from_xml('<p><g>1.5d</g></p>','g double')
        from_xml('<p><g>1.5</g></p>','g int')
        from_xml('<p><g>1x</g></p>','g int')
        from_xml('<p><g>1,000</g></p>','g int')
        from_xml('<p><g>1</g></p>','g boolean')
        from_xml('<p><g>NaN</g></p>','g double')
        from_xml('<p><g>1e3</g></p>','g double')
        from_xml('<p><g>1</g></p>','g tinyint')
        from_xml('<p><g>3000000000</g></p>','g int')
        from_xml('<p><g>True</g></p>','g boolean')
        from_xml('<p><g>1.55</g></p>','g decimal(5,1)')
        from_xml('<p><g>1,0.5</g></p>','g double')
        from_xml('<p><b>1</b><a>x</a><c>2</c></p>','a int,b int,c int')
        from_xml('<p><b>1</b><a><x>x</x></a><c>2</c></p>','a struct<x:int>,b int,c int')
        from_xml('<p><b>1</b><a><x>1</x></a><c>2</c></p>','a int,b int,c int')
        from_xml('<p><a>t</a><b>1</b></p>','a struct<x:int>,b int')
        from_xml('<p><a>t<b x="1">&lt;</b> u<c/></a></p>','a string')
        from_xml('<p><a> <b>1</b> <c>2</c> </a></p>','a string')
        from_xml('<p a="" b=" 1 "><m x="1">t<k>2</k></m></p>','_a string,_b string,m map<string,string>')
        from_xml('<p>a<x/>b</p>','_VALUE array<string>,y array<int>')
        from_xml('<p><a>N</a><b/></p>','a string,b string',map('nullValue','N'))
        from_xml('<p><a>1</a></p>junk','a int')
        from_xml('<p><a> x </a><m/></p>','a string,m map<string,int>',map('ignoreSurroundingSpaces','false'))
        from_xml('<p x="1" xmlns:q="u"><q:a>1</q:a></p>','_x int,a int',map('excludeAttribute','true','ignoreNamespace','true'))
        from_xml('<p><a><x>1</x><y>2</y></a></p>','a struct<x:int,xs_any:string>')
        from_xml('<p><a>x</a></p>','a int,_corrupt_record string',map('mode','permissive'))
        from_xml('<p><a>1</a></p>','a int not null')
        schema_of_xml('<p><a>1</a><a/><b>1.5</b><c>-</c><d>1d</d><e>+1</e><f>0</f><f>true</f><g x="1">1</g><g>2</g><h>NaN</h><i>2020-01-01 10:00:00</i><j>2020-01</j><k><l>1</l></k><k><l>1</l><l>2</l></k><m>007</m></p>')
        schema_of_xml('<p><a>1.50</a></p>',map('prefersDecimal','true'))
        schema_of_xml('<p><a>1</a></p>',map('inferSchema','false'))
        schema_of_xml('<p><a attr="2">1</a><a>3</a></p>', map('excludeAttribute', 'true'))
        xpath('<a><b>1</b><b>2</b><c x="y"/></a>', 'a/b/text()'), xpath('<a><b>1</b></a>', 'a/b'), xpath('<a/>', 'b'), xpath(NULL, 'a'), xpath('<a/>', NULL)
        xpath_boolean('<a><b>1</b></a>', 'a/b = 1'), xpath_float('<a><b>1.1</b><b>2</b></a>', 'sum(a/b)'), xpath_number('<a/>', 'a'), xpath_string('<?xml version="1.0"?> <a>&lt;&#233;<b>😀</b></a>', '.'), xpath_int('<?xml version="1.0"?> <a/> ', 'count(/node())')
        xpath_string('<a><p:b>1</p:b></a>', 'a/b'), xpath_string('<a><b id="2">x</b><b id="3">y</b></a>', '//b[@id > 2]'), xpath_string('<a/>', '1 div 3'), xpath_double('<a>-.5</a>', 'a'), xpath_double('<a>+1</a>', 'a'), xpath_string('<a/>', '1000000 * 1000000 * 1000000 * 1000000')
        xpath_string('<a>&nope;</a>', 'a')
        xpath_string('<a b=1/>', 'a')
        xpath_string('<a/><b/>', 'a')
        xpath_string('<a>x & y</a>', 'a')
        id, from_xml(to_xml(named_struct('a', id, 'b', array('<', 'x&y'), 'c', named_struct('_d', id))), 'a BIGINT, b ARRAY<STRING>, c STRUCT<_d: INT>') FROM range(3)
        from_xml('<p><t>26/08/2015</t><d>2020-01-02</d></p>', 't TIMESTAMP, d DATE', map('timestampFormat', 'dd/MM/yyyy')), from_xml(NULL, 'a INT'), from_xml('<p><a>1</a></p>', schema_of_xml('<p><a>1</a></p>'))
        from_xml('<p><s><n>B</n><r>1</r></s><s><n>C</n></s></p>', 'STRUCT<s: ARRAY<STRUCT<n: STRING, r: INT>>>')
      `,
      {
        sql: "SELECT from_xml('<p><a>1<!--c-->2<![CDATA[3]]></a></p>','a int')",
        differs: 'A comment inside a value is skipped, where Spark takes the record for malformed.',
      },
      {
        sql: "SELECT from_xml('<p><g>YQ==</g></p>','g binary')",
        differs: 'XML cannot be read as binary, where Spark takes every record for malformed.',
      },
      {
        sql: "SELECT xpath('<a>x<![CDATA[y]]>z</a>','a/text()')",
        differs: 'Text and CDATA that touch are one node, of which Java gives only the first piece.',
      },
      {
        sql: `SELECT xpath_string('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', 'a')`,
        differs: 'Entities that a document declares are never expanded.',
      },
      { sql: "SELECT from_xml('<p><a>1</a></p>', 'a VARIANT') IS NULL", differs: 'XML cannot be read as a variant.' },
      {
        name: 'schemas and options from TypeScript',
        run: (spark) =>
          spark
            .range(2)
            .select(to_xml(struct('id'), { rowTag: 'r' }).as('x'))
            .select(
              col('x'),
              from_xml('x', StructType.fromDDL('id INT')),
              from_xml('x', 'id STRING', { nullValue: 1 }),
              from_xml(lit('<p a="1"/>'), schema_of_xml('<p a="2"/>')),
            ),
      },
    ],
  },
] satisfies Group[];
