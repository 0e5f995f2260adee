import { isDeepStrictEqual } from 'node:util';
import { AnalysisError, unsupported } from '../../../core/errors.ts';
import type { Settings } from '../../../core/settings.ts';
import { alias, call, column, type Expr, literal, mapChildren, mapSortKeys, type SortKey } from '../../../plan/expr.ts';
import { type Catalog, inputsOf, type Plan, type PlanOf, plan, withInputs } from '../../../plan/plan.ts';
import { descendants, mapExpressions } from '../../../plan/plan-expressions.ts';
import { registeredCall } from '../../../plan/user-functions.ts';
import { parseExpression, parseStatement } from '../../../sql/index.ts';
import { IntegerType, StringType, type StructType } from '../../../types/data-types.ts';
import { byPosition, filter, project } from '../plan-tools.ts';
import { needsSession } from '../sql-text.ts';
import { aggregates, hasUdf } from './udf-calls.ts';

type Select = PlanOf<'select'>;

const beyondUs = (what: string): AnalysisError =>
  unsupported(
    `On a cluster, ${what} in SQL that calls a JavaScript function or reads a registered catalog, or in an expression's subquery of a view,`,
    'Move that part into a view of its own, and query the view.',
  );

const unaliased = (expr: Expr): Expr => (expr.kind === 'alias' ? expr.child : expr);
const ordinalOf = (expr: Expr): number | undefined =>
  expr.kind === 'literal' && expr.type.kind === 'integer' ? (expr.value as number) : undefined;

/** The server cannot run SQL text that calls JavaScript, so the client parses it into DataFrame operations. */
export class SqlLowering {
  constructor(
    private readonly settings: Settings,
    private readonly schemaOf: (node: Plan) => Promise<StructType>,
  ) {}

  lower({ text, named, positional, seed, catalog }: PlanOf<'sql'>): Promise<Plan> {
    const statement = parseStatement(text, { named, positional, seed }, this.settings);
    if (statement.kind !== 'query') throw beyondUs('a command');
    return this.#plan(statement.plan, catalog);
  }

  /** A DataFrame operation, with those of its SQL expressions parsed that the server could not resolve. */
  lowerExpressions(node: Plan, catalog: Catalog): Promise<Plan> {
    const parse = (expr: Expr): Expr =>
      expr.kind === 'sql' && needsSession(expr, catalog)
        ? parseExpression(expr.text, this.settings, expr.seed)
        : mapChildren(expr, parse);
    return this.#withCalls(mapExpressions(node, parse), catalog);
  }

  async #plan(parsed: Plan, catalog: Catalog): Promise<Plan> {
    if (parsed.kind === 'with') return this.#with(parsed, catalog);
    const inputs: Plan[] = [];
    for (const input of inputsOf(parsed)) inputs.push(await this.#plan(input, catalog));
    const node = await this.#withCalls(withInputs(parsed, inputs), catalog);
    switch (node.kind) {
      case 'table':
        return { ...node, catalog: node.catalog ?? catalog };
      case 'oneRow':
        return project(plan({ kind: 'range', start: 0n, end: 1n, step: 1n, partitions: 1 }));
      case 'values': {
        const fieldsOf = (row: readonly Expr[]): Expr[] =>
          row.flatMap((value, index) => [literal(`col${index + 1}`, StringType), value]);
        const rows = node.rows.map((row) => call('named_struct', ...fieldsOf(row)));
        return plan({ kind: 'tableFunction', call: call('inline', call('array', ...rows)) });
      }
      case 'select':
        return this.#select(node);
      case 'orderBy':
        return plan({ ...node, kind: 'sort' });
      case 'limitBy':
      case 'offsetBy': {
        const count = ordinalOf(node.count);
        if (count === undefined) throw beyondUs('a computed LIMIT or OFFSET');
        return plan({ kind: node.kind === 'limitBy' ? 'limit' : 'offset', input: node.input, count });
      }
      case 'setColumn':
      case 'lateralView':
      case 'pivotClause':
      case 'unpivotClause':
        throw beyondUs('SET, LATERAL VIEW, PIVOT or UNPIVOT');
      default:
        return node;
    }
  }

  async #with({ input, tables, recursive }: PlanOf<'with'>, outer: Catalog): Promise<Plan> {
    if (recursive) throw beyondUs('WITH RECURSIVE');
    let catalog = outer;
    for (const { name, plan: query, columns } of tables) {
      const lowered = await this.#plan(query, catalog);
      const view = { name, plan: columns ? plan({ kind: 'toDF', input: lowered, names: columns }) : lowered };
      catalog = { ...catalog, views: new Map(catalog.views).set(name.toLowerCase(), view) };
    }
    return this.#plan(input, catalog);
  }

  /** The node with registered names bound to their functions, and its subqueries lowered. */
  async #withCalls(node: Plan, catalog: Catalog): Promise<Plan> {
    const subqueries = new Map<Plan, Plan>();
    const bind = (expr: Expr): Expr => {
      const registered = registeredCall(expr, catalog.functions);
      if (registered) return bind(registered);
      if (expr.kind !== 'subquery') return mapChildren(expr, bind);
      if (!subqueries.has(expr.plan)) subqueries.set(expr.plan, expr.plan);
      return mapChildren({ ...expr, plan: subqueries.get(expr.plan)! }, bind);
    };
    const bound = (): Plan => {
      if (node.kind !== 'tableFunction')
        return node.kind === 'select' ? mapSelect(node, bind) : mapExpressions(node, bind);
      const called = bind(node.call);
      if (called.kind === 'call') return { ...node, call: called };
      throw new AnalysisError('NOT_A_TABLE_FUNCTION', `\`${node.call.name}\` gives a value, and no rows.`);
    };
    bound();
    for (const subquery of subqueries.keys()) subqueries.set(subquery, await this.#plan(subquery, catalog));
    return bound();
  }

  async #select(node: Select): Promise<Plan> {
    const { input, columns, groupBy, having, orderBy, distinct } = node;
    if (node.qualify || groupBy?.sets) throw beyondUs('QUALIFY, ROLLUP, CUBE or GROUPING SETS');
    const isMisnamed = (item: Expr): boolean =>
      item.kind !== 'alias' && descendants(item).some((part) => part.kind === 'call' && part.label !== undefined);
    if (columns.some(isMisnamed)) throw beyondUs('a column of special syntax with no alias');
    if (groupBy || having || orderBy?.some((key) => hasUdf(key.child))) return this.#withClauses(node);
    const selected = project(input, ...columns);
    const rows = distinct ? plan({ kind: 'deduplicate', input: selected }) : selected;
    return orderBy ? plan({ kind: 'sort', input: rows, keys: orderBy, global: true }) : rows;
  }

  /** What HAVING and ORDER BY need is computed beside the select list, and dropped afterwards. */
  async #withClauses({ input, columns, groupBy, having, orderBy = [], distinct }: Select): Promise<Plan> {
    const inputNames = (await this.schemaOf(input)).fieldNames();
    const isNamed = (name: string, expr: Expr): boolean =>
      expr.kind === 'column' && expr.parts.length === 1 && this.settings.sameName(expr.parts[0]!, name);
    const itemNamed = (expr: Expr): Expr | undefined =>
      columns.find((item) => item.kind === 'alias' && isNamed(item.names[0]!, expr));
    const throughAliases = (expr: Expr): Expr => {
      const item = inputNames.some((name) => isNamed(name, expr)) ? undefined : itemNamed(expr);
      return item ? unaliased(item) : mapChildren(expr, throughAliases);
    };
    const itemAt = (expr: Expr): Expr | undefined => {
      if (ordinalOf(expr) === undefined) return undefined;
      const item = columns.some(({ kind }) => kind === 'star') ? undefined : columns[ordinalOf(expr)! - 1];
      if (!item) throw beyondUs(`the position ${ordinalOf(expr)}`);
      return item;
    };
    const isShadowed = (expr: Expr): boolean =>
      itemNamed(expr) !== undefined && inputNames.some((name) => isNamed(name, expr));
    if (orderBy.some(({ child }) => !itemNamed(child) && descendants(child).some(isShadowed))) {
      throw beyondUs('an ORDER BY over an alias that hides a column');
    }
    const sortValues = orderBy.map(({ child }) =>
      unaliased(itemAt(child) ?? itemNamed(child) ?? throughAliases(child)),
    );
    if (distinct && !sortValues.every((value) => columns.some((item) => isDeepStrictEqual(unaliased(item), value)))) {
      throw beyondUs('DISTINCT with an ORDER BY over something else');
    }
    const extra = [...sortValues, ...(having ? [throughAliases(having)] : [])];
    const outputs = [...columns, ...extra.map((value, index) => alias(value, `clause${index}`))];
    const listed = groupBy?.keys === 'all' ? columns.filter((item) => !aggregates(item)) : (groupBy?.keys ?? []);
    const keys = listed
      .map((key) => unaliased(groupBy?.keys === 'all' ? key : (itemAt(key) ?? throughAliases(key))))
      // The server would take a whole number for a position.
      .map((key) => (ordinalOf(key) === undefined ? key : call('+', key, literal(0, IntegerType))));
    const computed =
      groupBy || having
        ? plan({ kind: 'aggregate', input, grouping: { kind: 'groupBy' }, keys, aggregates: outputs })
        : project(input, ...outputs);

    const schema = await this.schemaOf(computed);
    const at = (position: number): Expr => column(`c${position}`);
    const extraAt = schema.length - extra.length;
    const shown = schema.fields.map(({ name }, position) => alias(at(position), name)).slice(keys.length, extraAt);
    let rows = byPosition(computed, schema);
    if (having) rows = filter(rows, at(schema.length - 1));
    if (distinct) rows = plan({ kind: 'deduplicate', input: rows, names: shown.map((_, i) => `c${keys.length + i}`) });
    const sortKeys = orderBy.map((key, index): SortKey => ({ ...key, child: at(extraAt + index) }));
    if (sortKeys.length > 0) rows = plan({ kind: 'sort', input: rows, keys: sortKeys, global: true });
    return project(rows, ...shown);
  }
}

function mapSelect(node: Select, map: (expr: Expr) => Expr): Select {
  const { groupBy } = node;
  return {
    ...node,
    columns: node.columns.map(map),
    groupBy: groupBy && groupBy.keys !== 'all' ? { ...groupBy, keys: groupBy.keys.map(map) } : groupBy,
    having: node.having && map(node.having),
    orderBy: node.orderBy && mapSortKeys(node.orderBy, map),
  };
}
