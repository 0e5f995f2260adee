import type { Plan } from '../plan/plan.ts';
import { StructType } from '../types/data-types.ts';
import type { Analyzer } from './analyzer.ts';
import { resolveToSchema } from './operators/by-name.ts';
import { resolveAlias, resolveDrop, resolveRename, resolveToDF, resolveWithColumns } from './operators/columns.ts';
import { resolveAggregate, resolveDeduplicate, resolveNumericAggregate } from './operators/grouping.ts';
import { resolveJoin } from './operators/join.ts';
import { resolveDropNa, resolveFillNa, resolveReplace } from './operators/missing-values.ts';
import { resolveParse } from './operators/parsing.ts';
import { resolveHint, resolveRepartition } from './operators/partitioning.ts';
import { resolveTranspose, resolveUnpivot } from './operators/reshaping.ts';
import { resolveFilter, resolveSlice } from './operators/rows.ts';
import { resolveSample, resolveSampleBy } from './operators/sampling.ts';
import { resolveSetOperation } from './operators/set-operations.ts';
import {
  resolveCrosstab,
  resolveDescribe,
  resolveFrequentItems,
  resolveObserve,
  resolveSummary,
} from './operators/statistics.ts';
import { attributesOf, passedThrough, projected, type Relation, rangeRelation, schemaOf } from './relation.ts';
import { Scope } from './scope.ts';
import { resolveSqlLeaf, resolveSqlOperator } from './sql/index.ts';
import { resolveNearestJoin } from './sql/nearest-join.ts';
import { resolveOrderBy } from './sql/ordering.ts';

/** A node whose input cannot be resolved before it, because it defines names for that input. */
export const resolvesOwnInput = (node: Plan): boolean => node.kind === 'with';

const ALIAS_COUNT_ERRORS: Partial<Record<Plan['kind'], string>> = {
  tableFunction: 'NUM_TABLE_VALUE_ALIASES_MISMATCH',
  values: 'INVALID_INLINE_TABLE.NUM_COLUMNS_MISMATCH',
};

export function resolveLeaf(node: Plan, analyzer: Analyzer): Relation {
  switch (node.kind) {
    case 'range':
      return rangeRelation(node.start, node.end, node.step, node.partitions ?? analyzer.settings.leafParallelism);
    case 'local':
      return { plan: { kind: 'local', batches: node.batches, output: attributesOf(node.schema) } };
    case 'deferred':
      return analyzer.resolve(node.settled());
    case 'read':
    case 'stored': {
      const source = analyzer.source(node);
      const visible = attributesOf(source.schema);
      const hidden = attributesOf(new StructType(source.metadataColumns)).map((column) => ({
        ...column,
        isAboutFile: true,
      }));
      const scan: Relation = { plan: { kind: 'scan', source, output: [...visible, ...hidden] } };
      return hidden.length === 0 ? scan : { plan: projected(scan, visible).plan, hidden };
    }
    default:
      return resolveSqlLeaf(node, analyzer);
  }
}

/** `right` is the second input, if the node has one that is not lateral. */
export function resolveOperator(
  node: Plan,
  input: Relation,
  right: Relation | undefined,
  analyzer: Analyzer,
): Relation {
  const scope = new Scope(analyzer, [input]);
  switch (node.kind) {
    case 'project':
      return resolveSqlOperator({ ...node, kind: 'select', distinct: false }, input, analyzer);
    case 'withColumns':
      return resolveWithColumns(node, input, scope);
    case 'rename':
      return resolveRename(node, input, scope);
    case 'drop':
      return resolveDrop(node, input, scope);
    case 'toDF':
      return resolveToDF(node.names, input, ALIAS_COUNT_ERRORS[node.input.kind]);
    case 'alias':
      return resolveAlias(node.name, input);
    case 'filter':
      return resolveFilter(node.condition, input, scope);
    case 'sort':
      return resolveOrderBy(node.keys, node.global, input, analyzer);
    case 'limit':
    case 'offset':
    case 'tail':
      return resolveSlice(node.kind, node.count, input);
    case 'aggregate':
      return resolveAggregate(node, input, scope);
    case 'numericAggregate':
      return resolveNumericAggregate(node, input, scope);
    case 'deduplicate':
      return resolveDeduplicate(node.names, input, analyzer);
    case 'join':
      return resolveJoin(node, input, right, analyzer);
    case 'nearestJoin':
      return resolveNearestJoin(node, input, right!, analyzer);
    case 'setOperation':
      return resolveSetOperation(node, input, right!, analyzer);
    case 'hint':
      return resolveHint(node, input, scope);
    case 'coalesce':
      return passedThrough(input, { kind: 'coalesce', partitions: node.partitions });
    case 'repartition':
      return resolveRepartition(node.partitions, node.keys, input, scope, node.advisoryBytes);
    case 'mapPartitions': {
      const schema = typeof node.schema === 'function' ? node.schema(schemaOf(input.plan.output)) : node.schema;
      return { plan: { kind: 'mapPartitions', input: input.plan, mapper: node.mapper, output: attributesOf(schema) } };
    }
    case 'parse':
      return resolveParse(node, input, analyzer);
    case 'toSchema':
      return resolveToSchema(node.schema, input, analyzer);
    case 'sample':
      return resolveSample(node, input, scope);
    case 'sampleBy':
      return resolveSampleBy(node, input, scope);
    case 'fillNa':
      return resolveFillNa(node, input, scope);
    case 'dropNa':
      return resolveDropNa(node, input, scope);
    case 'replace':
      return resolveReplace(node, input, scope);
    case 'describe':
      return resolveDescribe(node, input, scope);
    case 'summary':
      return resolveSummary(node, input, scope);
    case 'crosstab':
      return resolveCrosstab(node, input, scope);
    case 'frequentItems':
      return resolveFrequentItems(node, input, scope);
    case 'observe':
      return resolveObserve(node, input, scope);
    case 'unpivot':
      return resolveUnpivot(node, input, scope);
    case 'transpose':
      return resolveTranspose(node, input, scope);
    default:
      return resolveSqlOperator(node, input, analyzer);
  }
}
