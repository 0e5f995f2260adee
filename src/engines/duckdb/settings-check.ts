import { unsupported } from '../../core/errors.ts';
import { wordsOf } from '../../core/option-names.ts';
import type { Settings } from '../../core/settings.ts';
import { conjunctsOf, findIn, type Resolved } from '../../plan/resolved-expr.ts';
import { type ResolvedPlan, resolvedInputsOf } from '../../plan/resolved-plan.ts';

const SQL = 'spark.sql.';
const HINT = 'Unset it, or run the job on a cluster.';

const assuming = (value: string, keys: string): [string, string][] =>
  wordsOf(keys).map((key) => [key.toLowerCase(), value]);

/** Settings that change Spark's answers and that this engine does not follow, each with the value that it assumes. */
const ASSUMED = new Map([
  ...assuming(
    'false',
    `ansi.enforceReservedKeywords charAsVarchar preserveCharVarcharTypeInfo function.concatBinaryAsString
    function.eltOutputAsString stableDerivedColumnAlias.enabled path.enabled variant.allowDuplicateKeys
    parquet.ignoreVariantAnnotation fileSource.insert.enforceNotNull mergeNestedTypeCoercion.enabled
    optimizer.decorrelateSubqueryLegacyIncorrectCountHandling.enabled
    optimizer.decorrelateExistsSubqueryLegacyIncorrectCountHandling.enabled`,
  ),
  ...assuming(
    'true',
    `retainGroupColumns selfJoinAutoResolveAmbiguity lateralColumnAlias.enableImplicitResolution runSQLOnFiles
    allowNamedFunctionArguments operatorPipeSyntaxEnabled prioritizeOrdinalResolutionInSort.enabled
    analyzer.lowerEmptyGroupingSetToGlobalAggregate.enabled icu.caseMappings.enabled dropTableOnView.enabled
    defaultColumn.enabled defaultColumn.useNullsForMissingDefaultValues jsonGenerator.writeNullIfWithDefaultValue
    json.enablePartialResults json.enableExactStringParsing variant.validateUnicodeInJsonParsing
    parquet.int96AsTimestamp files.supportSecondOffsetFormat legacy.literal.pickMinimumPrecision
    legacy.followThreeValuedLogicInArrayExists legacy.histogramNumericPropagateInputType`,
  ),
  ...assuming('', 'defaultPath'),
  ...assuming('second', 'functionResolution.sessionOrder'),
  ...assuming('timestampasof', 'timeTravelTimestampKey'),
  ...assuming('versionasof', 'timeTravelVersionKey'),
]);

/** Any other flag under `legacy` is assumed to be off. */
const FOLLOWED_LEGACY = new Set(
  wordsOf(`
    allowHashOnMapType allowParameterlessCount allowStarWithSingleTableIdentifierInCount bangEqualsNot
    allowUdfParameterToShadowParameterlessFunction consecutiveStringLiterals.enabled ctePrecedencePolicy
    exponentLiteralAsDecimal.enabled identifierClause parquet.nanosAsLong parser.havingWithoutGroupByAsWhere
    setopsPrecedence.enabled sizeOfNull timeParserPolicy viewSchemaBindingMode viewSchemaCompensation
  `).map((key) => `legacy.${key.toLowerCase()}`),
);

/** The flags about Python, Scala and the cluster's own machinery. */
const IDLE_LEGACY = /^legacy\.(execution\.|allowuntypedscalaudf|setcommandrejects|replacedatabricks|bucketedtablescan)/;

function assumedValue(name: string): string | undefined {
  const isOff = name.startsWith('legacy.') && !FOLLOWED_LEGACY.has(name) && !IDLE_LEGACY.test(name);
  return ASSUMED.get(name) ?? (isOff ? 'false' : undefined);
}

/** Other settings, such as those of memory and scheduling, cannot change an answer, and are let be. */
export function refuseUnfollowedSettings({ conf }: Settings): void {
  for (const [key, value] of conf) {
    const name = key.toLowerCase();
    const assumed = name.startsWith(SQL) ? assumedValue(name.slice(SQL.length)) : undefined;
    if (assumed !== undefined && assumed !== value.trim().toLowerCase())
      throw unsupported(`The setting ${key}=${value} on the embedded engine`, HINT);
  }
}

/** With cross joins off, Spark's optimizer decides about a join that no condition at or just above it ties together. */
export function refuseImplicitCrossJoins(root: ResolvedPlan, { conf }: Settings): void {
  if (conf.boolean('spark.sql.crossJoin.enabled', true)) return;
  const pending: [ResolvedPlan, readonly Resolved[]][] = [[root, []]];
  for (const [plan, above] of pending) {
    const own = plan.kind === 'filter' || plan.kind === 'join' ? plan.condition : undefined;
    const terms = plan.kind === 'filter' || plan.kind === 'join' ? [...above, ...(own ? conjunctsOf(own) : [])] : [];
    for (const input of resolvedInputsOf(plan)) pending.push([input, terms]);
    if (plan.kind !== 'join' || plan.outer || ['cross', 'semi', 'anti'].includes(plan.type)) continue;
    const reads = (term: Resolved, { output }: ResolvedPlan): boolean =>
      findIn(term, (part) => part.kind === 'attribute' && output.some(({ id }) => id === part.id)) !== undefined;
    if (!terms.some((term) => reads(term, plan.left) && reads(term, plan.right)))
      throw unsupported(
        'With spark.sql.crossJoin.enabled=false, a join whose sides no condition compares',
        'Use CROSS JOIN.',
      );
  }
}
