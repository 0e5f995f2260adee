import { createRequire } from 'node:module';
import type { Document, Node } from '@xmldom/xmldom';
import { excerpt, invalidArgument, messageOf, SparkError } from '../../core/errors.ts';
import { documentParser, isElement, isText } from '../../records/xml/document.ts';
import {
  ArrayType,
  BooleanType,
  type DataType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  ShortType,
  StringType,
} from '../../types/data-types.ts';
import { valueCaster } from '../../types/text/cast-value.ts';
import type { Value } from '../../types/values.ts';
import { type Col, scalar } from '../define.ts';
import type { Call, ScalarDefinition } from '../definition.ts';
import { lastResultOf } from '../memo.ts';

interface Context {
  readonly node: Document;
  readonly namespaces: (prefix: string) => string;
}

/** What is used of the `xpath` package, whose own types need the browser's. */
interface CompiledPath {
  evaluateBoolean(context: Context): boolean;
  evaluateNumber(context: Context): number;
  evaluateString(context: Context): string;
  select(context: Context): Node[];
}

type Evaluate = (path: CompiledPath, context: Context) => Value;

/** Java's parser here knows no namespaces, and its XPath sees text and CDATA that touch as one node. */
function asJavaSeesIt(parent: Node): void {
  for (const node of [...parent.childNodes]) {
    const previous = node.previousSibling;
    if (isElement(node)) {
      for (const named of [node, ...node.attributes]) Object.assign(named, { namespaceURI: null });
      asJavaSeesIt(node);
    } else if (parent.nodeType === parent.DOCUMENT_NODE) {
      if (isText(node) || node.nodeName === 'xml') parent.removeChild(node);
    } else if (isText(node) && previous && isText(previous)) {
      previous.appendData(node.data);
      parent.removeChild(node);
    }
  }
}

const querying = (name: string, type: DataType, evaluator: (call: Call) => Evaluate): ScalarDefinition => ({
  name,
  args: [StringType, StringType],
  uncastAt: [0, 1],
  returns: (call) => {
    call.requireConstant(1);
    return type;
  },
  nullable: true,
  js: (call) => {
    const library = createRequire(import.meta.url)('xpath') as { parse(path: string): CompiledPath };
    const [parse, compile, evaluate] = [documentParser(), lastResultOf(library.parse), evaluator(call)];
    return (xml: string, path: string) => {
      if (xml === '' || path === '') return null;
      const node = parse(xml);
      if (node instanceof SparkError) throw node;
      asJavaSeesIt(node);
      try {
        return evaluate(compile(path), { node, namespaces: (prefix) => prefix });
      } catch (error) {
        throw invalidArgument(
          `\`${name}\` cannot evaluate the path '${excerpt(path)}': ${excerpt(messageOf(error), 120)}`,
        );
      }
    };
  },
});

/** Java's own conversion of the double, which is Spark's cast with ANSI mode off. */
const queryingNumber = (name: string, type: DataType): ScalarDefinition =>
  querying(name, type, ({ settings }) => {
    const convert = valueCaster(DoubleType, type, 'legacy', settings);
    return (path, context) => convert(path.evaluateNumber(context));
  });

/** The values of the nodes that an XPath 1.0 path, given as `lit('...')`, selects. An element has none: select its `text()`. */
export const xpath = scalar<[xml: Col, path: Col], (string | null)[] | null>(
  querying(
    'xpath',
    new ArrayType(StringType),
    () => (path, context) => path.select(context).map((node) => node.nodeValue ?? null),
  ),
);
/** Whether an XPath expression is true, or selects any node. */
export const xpath_boolean = scalar<[xml: Col, path: Col], boolean | null>(
  querying('xpath_boolean', BooleanType, () => (path, context) => path.evaluateBoolean(context)),
);
/** The text of the first node that an XPath expression selects. Empty if there is none. */
export const xpath_string = scalar<[xml: Col, path: Col], string | null>(
  querying('xpath_string', StringType, () => (path, context) => path.evaluateString(context)),
);
/** An XPath expression's value as a double. NaN if it is not a number. */
export const xpath_double = scalar<[xml: Col, path: Col], number | null>(queryingNumber('xpath_double', DoubleType));
/** The same as `xpath_double`. */
export const xpath_number = scalar<[xml: Col, path: Col], number | null>(queryingNumber('xpath_number', DoubleType));
/** An XPath expression's value as a float. NaN if it is not a number. */
export const xpath_float = scalar<[xml: Col, path: Col], number | null>(queryingNumber('xpath_float', FloatType));
/** An XPath expression's value as a smallint. 0 if it is not a number. */
export const xpath_short = scalar<[xml: Col, path: Col], number | null>(queryingNumber('xpath_short', ShortType));
/** An XPath expression's value as an int. 0 if it is not a number. */
export const xpath_int = scalar<[xml: Col, path: Col], number | null>(queryingNumber('xpath_int', IntegerType));
/** An XPath expression's value as a bigint. 0 if it is not a number. */
export const xpath_long = scalar<[xml: Col, path: Col], bigint | null>(queryingNumber('xpath_long', LongType));
