// UPDATE, DELETE and MERGE: from what was written to one value for each column.

import { attributesOf } from '../../analyzer/relation.ts';
import { unresolvedColumn } from '../../analyzer/scope.ts';
import { AnalysisError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { alias, call, column, type Expr, stored, textLiteral } from '../../plan/expr.ts';
import type { Plan } from '../../plan/plan.ts';
import type {
  AlignedRowChange,
  Assignment,
  Assignments,
  Merge,
  MergeClause,
  RowChange,
} from '../../plan/table-changes.ts';
import { quotePath, StructField, StructType } from '../../types/data-types.ts';
import { asNullable } from '../../types/type-traits.ts';
import { defaultOf, findField, selecting } from './columns.ts';
import { lacksOperation, type TableContext, type Target } from './context.ts';

const AS_IN_DELTA = { byName: true, castsFreely: true, overflowClass: 'DELTA_CAST_OVERFLOW_IN_TABLE_WRITE' };
const AUTO_MERGE = 'spark.databricks.delta.schema.autoMerge.enabled';

const unresolvedInMerge = (path: readonly string[], where: string): AnalysisError =>
  new AnalysisError('DELTA_MERGE_UNRESOLVED_EXPRESSION', `MERGE cannot find ${quotePath(path)} in the ${where}.`);

class Aligner {
  constructor(
    private readonly table: string,
    private readonly change: RowChange<Assignments>,
    private readonly before: StructType,
    private readonly settings: Settings,
  ) {}

  /** The path without the table's alias in front. */
  ownPath(path: readonly string[]): readonly string[] {
    const isColumn = findField(this.before, path[0]!, this.settings)?.dataType.kind === 'struct';
    const isAlias = path.length > 1 && this.settings.sameName(path[0]!, this.change.alias);
    return isAlias && (!isColumn || findField(this.before, path[1]!, this.settings)) ? path.slice(1) : path;
  }

  values(schema: StructType, assignments: readonly Assignment[], isInsert: boolean): Expr[] {
    const own = assignments.map(({ path, value }) => ({ path: this.ownPath(path), value }));
    if (isInsert && own.some(({ path }) => path.length > 1))
      throw new AnalysisError(
        'DELTA_UNSUPPORTED_NESTED_FIELD_IN_OPERATION',
        'The INSERT of a MERGE takes whole columns.',
      );
    return this.#fields(schema, own, [], (field) =>
      isInsert || !this.before.fields.includes(field)
        ? defaultOf(field, this.table)
        : column(this.change.alias, field.name),
    );
  }

  #fields(
    type: StructType,
    assignments: readonly Assignment[],
    parent: readonly string[],
    old: (field: StructField) => Expr,
  ): Expr[] {
    const stranger = assignments.find(({ path }) => !findField(type, path[0]!, this.settings));
    if (stranger) {
      const path = [...parent, ...stranger.path];
      throw this.change.kind === 'merge'
        ? unresolvedInMerge(path, 'target')
        : unresolvedColumn(path, attributesOf(type));
    }
    return type.fields.map((field) => {
      const own = assignments.filter(({ path }) => this.settings.sameName(path[0]!, field.name));
      const path = [...parent, field.name];
      const whole = own.find((assignment) => assignment.path.length === 1);
      if (whole && own.length > 1)
        throw new AnalysisError('DELTA_CONFLICT_SET_COLUMN', `${quotePath(path)} is given more than one value.`);
      if (whole?.value) return stored(whole.value, { table: this.table, field, ...AS_IN_DELTA });
      if (whole || own.length === 0) return whole ? defaultOf(field, this.table) : old(field);
      if (field.dataType.kind !== 'struct')
        throw new AnalysisError(
          'DELTA_UNSUPPORTED_FIELD_UPDATE_NON_STRUCT',
          `${quotePath(path)} is no struct, and has no fields to set.`,
        );
      const inner = own.map((assignment) => ({ ...assignment, path: assignment.path.slice(1) }));
      const values = this.#fields(field.dataType, inner, path, ({ name }) => ({
        kind: 'extract',
        child: old(field),
        key: textLiteral(name),
      }));
      return call(
        'named_struct',
        ...field.dataType.fields.flatMap(({ name }, index) => [textLiteral(name), values[index]!]),
      );
    });
  }
}

function checkClauses({ matched, notMatched, notMatchedBySource }: Merge): void {
  const kinds = { MATCHED: matched, NOT_MATCHED_BY_TARGET: notMatched, NOT_MATCHED_BY_SOURCE: notMatchedBySource };
  if (Object.values(kinds).every((clauses) => clauses.length === 0))
    throw new AnalysisError('MERGE_WITHOUT_WHEN', 'A MERGE needs at least one WHEN clause.');
  for (const [kind, clauses] of Object.entries(kinds))
    if (clauses.slice(0, -1).some(({ condition }) => !condition))
      throw new AnalysisError(
        `NON_LAST_${kind}_CLAUSE_OMIT_CONDITION`,
        `Only the last WHEN ${kind.replaceAll('_', ' ')} may have no condition.`,
      );
}

function qualifierOf(source: Plan): string | undefined {
  if (source.kind === 'with') return qualifierOf(source.input);
  return source.kind === 'alias' ? source.name : source.kind === 'table' ? source.name.at(-1) : undefined;
}

/** The source, and a way to name its columns that the target's do not share. Without an alias, it gets copies of them. */
function nameable(source: Plan, { fields }: StructType): [Plan, (name: string) => Expr] {
  const qualifier = qualifierOf(source);
  if (qualifier !== undefined) return [source, (name) => column(qualifier, name)];
  const copyOf = (name: string): string => `source of ${name}`;
  const copies = fields.map(({ name }) => alias(column(name), copyOf(name)));
  return [selecting(source, [{ kind: 'star' }, ...copies]), (name) => column(copyOf(name))];
}

async function alignedMerge(
  merge: Merge,
  before: StructType,
  aligner: Aligner,
  context: TableContext,
): Promise<AlignedRowChange> {
  const { settings } = context;
  const offered = await context.queries.schema(merge.source);
  const evolvesSchema = merge.evolvesSchema || settings.conf.boolean(AUTO_MERGE, false);
  const written = [...merge.matched, ...merge.notMatched].flatMap(({ values }) => (values ? [values] : []));
  const isAssigned = ({ name }: StructField): boolean =>
    written.some(
      (values) => values === 'all' || values.some(({ path }) => settings.sameName(aligner.ownPath(path)[0]!, name)),
    );
  const added = offered.fields.filter(
    (field) => evolvesSchema && !findField(before, field.name, settings) && isAssigned(field),
  );
  const schema = new StructType([
    ...before.fields,
    ...added.map(({ name, dataType }) => new StructField(name, asNullable(dataType))),
  ]);
  const [source, ofSource] = written.includes('all') ? nameable(merge.source, offered) : [merge.source, column];
  const all = (): Assignment[] =>
    schema.fields.flatMap(({ name }) => {
      const field = findField(offered, name, settings);
      if (!field && !evolvesSchema) throw unresolvedInMerge([name], 'source');
      return field ? [{ path: [name], value: ofSource(field.name) }] : [];
    });
  const aligned = (clauses: Merge['matched'], isInsert: boolean): MergeClause<Expr[]>[] =>
    clauses.map(({ condition, values }) => ({
      condition,
      values: values && aligner.values(schema, values === 'all' ? all() : values, isInsert),
    }));
  return {
    ...merge,
    source,
    before,
    schema,
    evolvesSchema,
    matched: aligned(merge.matched, false),
    notMatched: aligned(merge.notMatched, true),
    notMatchedBySource: aligned(merge.notMatchedBySource, false),
  };
}

async function aligned(
  change: RowChange<Assignments>,
  target: Target,
  context: TableContext,
): Promise<AlignedRowChange> {
  const { schema } = await context.definitionOf(target);
  const aligner = new Aligner(target.shown, change, schema, context.settings);
  if (change.kind === 'merge') return alignedMerge(change, schema, aligner, context);
  if (change.kind === 'delete') return { ...change, before: schema, schema };
  return {
    ...change,
    before: schema,
    schema,
    values: aligner.values(schema, change.values === 'all' ? [] : change.values, false),
  };
}

/** Gives the rows that the statement shows. */
export async function changeRows(target: Target, change: RowChange<Assignments>, context: TableContext): Promise<Plan> {
  if (change.kind === 'merge') checkClauses(change);
  if (!target.store) throw lacksOperation(target, change.kind.toUpperCase());
  return target.store.run(target.location, await aligned(change, target, context), context.queries);
}
