import { create, type MessageInitShape } from '@bufbuild/protobuf';
import { AnalysisError, unsupported } from '../../../core/errors.ts';
import { encodeArrow } from '../../../data/arrow/encode.ts';
import { concatBatches, totalLength } from '../../../data/select.ts';
import type { Expr } from '../../../plan/expr.ts';
import { type Grouping, type JoinType, type Plan, type PlanOf, plan } from '../../../plan/plan.ts';
import { quoteNameIfNeeded } from '../../../types/data-types.ts';
import {
  type Expression_Literal,
  Aggregate_GroupType as GroupType,
  Join_JoinType,
  Parse_ParseFormat as ParseFormat,
  type Relation,
  RelationSchema,
  SetOperation_SetOpType as SetOpType,
} from '../generated/connect_pb.ts';
import { ExpressionEncoder } from './expressions.ts';
import { encodeLiteral } from './literals.ts';
import { balancedUnion } from './nesting.ts';
import { encodeType, metadataJson } from './types.ts';

type Content = MessageInitShape<typeof RelationSchema>['relType'];

const JOIN_TYPES: Readonly<Record<JoinType, Join_JoinType>> = {
  inner: Join_JoinType.INNER,
  cross: Join_JoinType.CROSS,
  left: Join_JoinType.LEFT_OUTER,
  right: Join_JoinType.RIGHT_OUTER,
  full: Join_JoinType.FULL_OUTER,
  semi: Join_JoinType.LEFT_SEMI,
  anti: Join_JoinType.LEFT_ANTI,
};
const GROUP_TYPES: Readonly<Record<Grouping['kind'], GroupType>> = {
  groupBy: GroupType.GROUPBY,
  rollup: GroupType.ROLLUP,
  cube: GroupType.CUBE,
  sets: GroupType.GROUPING_SETS,
  pivot: GroupType.PIVOT,
};
const SET_OPERATIONS = { union: SetOpType.UNION, intersect: SetOpType.INTERSECT, except: SetOpType.EXCEPT } as const;

export const relationOf = (relType: Content): Relation => create(RelationSchema, { relType });

function constant(expr: Expr): Expression_Literal {
  if (expr.kind === 'literal') return encodeLiteral(expr.value, expr.type);
  throw new AnalysisError('NON_FOLDABLE_ARGUMENT', 'A cluster takes only a plain constant here, not an expression.');
}

/** Encodes a plan that `Preparer` has left nothing in for the client to do. */
export class RelationEncoder {
  /** The request defines temporary views while it is planned, so it must be planned alone. */
  bindsViews = false;
  readonly #encoded = new Map<Plan, Relation>();

  constructor(private readonly stored: (key: string) => Relation) {}

  encode(node: Plan): Relation {
    let relation = this.#encoded.get(node);
    if (relation) return relation;
    const expressions = new ExpressionEncoder();
    relation = relationOf(this.#content(balancedUnion(node), expressions));
    const references = [...expressions.subqueries].map((subquery) => this.encode(subquery));
    if (node.kind === 'sql' && node.catalog.views.size > 0) {
      this.bindsViews = true;
      for (const view of node.catalog.views.values()) {
        references.push(this.encode(plan({ kind: 'alias', input: view.plan, name: quoteNameIfNeeded(view.name) })));
      }
    }
    if (references.length > 0) relation = relationOf({ case: 'withRelations', value: { root: relation, references } });
    relation = create(RelationSchema, { common: { planId: BigInt(node.id) }, relType: relation.relType });
    this.#encoded.set(node, relation);
    return relation;
  }

  #content(node: Plan, expressions: ExpressionEncoder): Content {
    const { encode } = expressions;
    const input = 'input' in node ? this.encode(node.input) : undefined;
    switch (node.kind) {
      case 'range':
        return {
          case: 'range',
          value: { start: node.start, end: node.end, step: node.step, numPartitions: node.partitions },
        };
      case 'local': {
        const data = totalLength(node.batches) > 0 ? encodeArrow(node.schema, concatBatches(node.batches)) : undefined;
        return { case: 'localRelation', value: { data, schema: node.schema.json() } };
      }
      case 'read': {
        const { format, paths, options, schema } = node.request;
        const value = { format, paths: [...paths], options: Object.fromEntries(options), schema: schema?.json() };
        return { case: 'read', value: { readType: { case: 'dataSource', value } } };
      }
      case 'sql': {
        const namedArguments = Object.fromEntries(Object.entries(node.named).map(([k, value]) => [k, encode(value)]));
        return { case: 'sql', value: { query: node.text, namedArguments, posArguments: node.positional.map(encode) } };
      }
      case 'table': {
        if (node.asOf)
          throw unsupported('Time travel in SQL that the client must take apart, as for a JavaScript function,');
        const unparsedIdentifier = node.name.map(quoteNameIfNeeded).join('.');
        const options = Object.fromEntries(node.options ?? []);
        return { case: 'read', value: { readType: { case: 'namedTable', value: { unparsedIdentifier, options } } } };
      }
      case 'tableFunction':
        return {
          case: 'unresolvedTableValuedFunction',
          value: { functionName: node.call.name, arguments: node.call.args.map(encode) },
        };
      case 'stored':
        return this.stored(node.key).relType;
      case 'parse': {
        const format = node.format === 'csv' ? ParseFormat.CSV : ParseFormat.JSON;
        const schema = node.schema && encodeType(node.schema);
        return { case: 'parse', value: { input, format, schema, options: Object.fromEntries(node.options) } };
      }
      case 'project':
        return { case: 'project', value: { input, expressions: node.columns.map(encode) } };
      case 'filter':
        return { case: 'filter', value: { input, condition: encode(node.condition) } };
      case 'withColumns': {
        const aliases = node.columns.map(({ name, expr, metadata }) => ({
          name: [name],
          expr: encode(expr),
          metadata: metadataJson(metadata),
        }));
        return { case: 'withColumns', value: { input, aliases } };
      }
      case 'rename': {
        const renames = node.renames.map(([colName, newColName]) => ({ colName, newColName }));
        return { case: 'withColumnsRenamed', value: { input, renames } };
      }
      case 'drop':
        return { case: 'drop', value: { input, columnNames: [...node.names], columns: node.columns.map(encode) } };
      case 'toDF':
        return { case: 'toDf', value: { input, columnNames: [...node.names] } };
      case 'toSchema':
        return { case: 'toSchema', value: { input, schema: encodeType(node.schema) } };
      case 'alias':
        return { case: 'subqueryAlias', value: { input, alias: node.name } };
      case 'hint':
        return { case: 'hint', value: { input, name: node.name, parameters: node.parameters.map(encode) } };
      case 'aggregate':
        return aggregate(input, node, expressions);
      case 'sort':
        return { case: 'sort', value: { input, order: node.keys.map(expressions.sortOrder), isGlobal: node.global } };
      case 'limit':
      case 'tail':
        return { case: node.kind, value: { input, limit: node.count } };
      case 'offset':
        return { case: 'offset', value: { input, offset: node.count } };
      case 'deduplicate':
        return {
          case: 'deduplicate',
          value: { input, columnNames: [...(node.names ?? [])], allColumnsAsKeys: !node.names?.length },
        };
      case 'sample': {
        const { lower, upper, withReplacement, seed, sorted } = node;
        const value = {
          input,
          lowerBound: lower,
          upperBound: upper,
          withReplacement,
          seed,
          deterministicOrder: sorted,
        };
        return { case: 'sample', value };
      }
      case 'coalesce':
        return { case: 'repartition', value: { input, numPartitions: node.partitions, shuffle: false } };
      case 'repartition': {
        const numPartitions = node.partitions;
        return node.keys.length === 0 && numPartitions !== undefined
          ? { case: 'repartition', value: { input, numPartitions, shuffle: true } }
          : { case: 'repartitionByExpression', value: { input, numPartitions, partitionExprs: node.keys.map(encode) } };
      }
      case 'unpivot':
        return {
          case: 'unpivot',
          value: {
            input,
            ids: node.ids.map(encode),
            values: node.values && { values: node.values.map(encode) },
            variableColumnName: node.variable,
            valueColumnName: node.value,
          },
        };
      case 'transpose':
        return { case: 'transpose', value: { input, indexColumns: node.index ? [encode(node.index)] : [] } };
      case 'observe':
        return { case: 'collectMetrics', value: { input, name: node.name, metrics: node.metrics.map(encode) } };
      case 'fillNa': {
        // The server takes a lone value as one for all columns of its kind, and does not mind a repeated entry.
        const listed = <Item>(items: readonly Item[]): Item[] =>
          node.byName && items.length === 1 ? [...items, ...items] : [...items];
        if (node.values.length === 0)
          return { case: 'project', value: { input, expressions: [encode({ kind: 'star' })] } };
        return {
          case: 'fillNa',
          value: { input, cols: listed(node.names), values: listed(node.values).map(constant) },
        };
      }
      case 'dropNa':
        return { case: 'dropNa', value: { input, cols: [...node.names], minNonNulls: node.minNonNulls } };
      case 'replace': {
        const replacements = node.replacements.map(([from, to]) => ({
          oldValue: constant(from),
          newValue: constant(to),
        }));
        return { case: 'replace', value: { input, cols: [...node.names], replacements } };
      }
      case 'describe':
        return { case: 'describe', value: { input, cols: [...node.names] } };
      case 'summary':
        return { case: 'summary', value: { input, statistics: [...node.statistics] } };
      case 'crosstab':
        return { case: 'crosstab', value: { input, col1: node.first, col2: node.second } };
      case 'frequentItems':
        return { case: 'freqItems', value: { input, cols: [...node.names], support: node.support } };
      case 'sampleBy': {
        const fractions = node.fractions.map(([stratum, fraction]) => ({ stratum: constant(stratum), fraction }));
        return { case: 'sampleBy', value: { input, col: encode(node.column), fractions, seed: node.seed } };
      }
      case 'join':
        return this.#join(node, expressions);
      case 'setOperation':
        return {
          case: 'setOp',
          value: {
            leftInput: this.encode(node.left),
            rightInput: this.encode(node.right),
            setOpType: SET_OPERATIONS[node.operation],
            isAll: node.all,
            byName: node.byName,
            allowMissingColumns: node.allowMissingColumns,
          },
        };
      default:
        throw unsupported(`On a cluster, the operation '${node.kind}' in this place`);
    }
  }

  #join(node: PlanOf<'join'>, { encode }: ExpressionEncoder): Content {
    if (node.using === 'natural') throw unsupported('On a cluster, a natural join outside SQL text');
    const join = {
      left: this.encode(node.left),
      right: this.encode(node.right),
      joinType: JOIN_TYPES[node.type],
      joinCondition: node.condition && encode(node.condition),
    };
    if (node.lateral) return { case: 'lateralJoin', value: join };
    return { case: 'join', value: { ...join, usingColumns: [...(node.using ?? [])] } };
  }
}

function aggregate(
  input: Relation | undefined,
  { grouping, keys, aggregates }: PlanOf<'aggregate'>,
  { encode }: ExpressionEncoder,
): Content {
  return {
    case: 'aggregate',
    value: {
      input,
      groupType: GROUP_TYPES[grouping.kind],
      groupingExpressions: keys.map(encode),
      aggregateExpressions: aggregates.map(encode),
      pivot:
        grouping.kind === 'pivot'
          ? { col: encode(grouping.column), values: grouping.values?.map(constant) }
          : undefined,
      groupingSets: grouping.kind === 'sets' ? grouping.sets.map((set) => ({ groupingSet: set.map(encode) })) : [],
    },
  };
}
