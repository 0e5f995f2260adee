import { create, type MessageInitShape } from '@bufbuild/protobuf';
import { unsupported } from '../../../core/errors.ts';
import {
  type CallExpr,
  call,
  cast,
  type Expr,
  type FrameBound,
  literal,
  type SortKey,
  type SubqueryExpr,
  type WindowDefinition,
} from '../../../plan/expr.ts';
import type { Plan } from '../../../plan/plan.ts';
import { IntegerType, quoteNameIfNeeded, quotePath, StringType } from '../../../types/data-types.ts';
import {
  Expression_Cast_EvalMode as EvalMode,
  type Expression,
  type Expression_SortOrderSchema,
  type Expression_Window_WindowFrame_FrameBoundarySchema,
  type Expression_WindowSchema,
  ExpressionSchema,
  Expression_Window_WindowFrame_FrameType as FrameType,
  Expression_SortOrder_NullOrdering as NullOrdering,
  Expression_SortOrder_SortDirection as SortDirection,
  SubqueryExpression_SubqueryType as SubqueryType,
} from '../generated/connect_pb.ts';
import { encodeLiteral } from './literals.ts';
import { balancedCall } from './nesting.ts';
import { encodeType, metadataJson } from './types.ts';

type Content = MessageInitShape<typeof ExpressionSchema>['exprType'];

const SUBQUERY_TYPES: Readonly<Record<SubqueryExpr['mode'], SubqueryType>> = {
  scalar: SubqueryType.SCALAR,
  exists: SubqueryType.EXISTS,
  in: SubqueryType.IN,
};

const dottedName = (parts: readonly string[]): string => parts.map(quoteNameIfNeeded).join('.');
const idOf = (planId: number | undefined): bigint | undefined => (planId === undefined ? undefined : BigInt(planId));

/** Encodes the expressions of one plan node. */
export class ExpressionEncoder {
  /** The plans that the expressions name by id, which must travel with the node. */
  readonly subqueries = new Set<Plan>();
  readonly #lambdaParameters: string[] = [];

  readonly encode = (expr: Expr): Expression => create(ExpressionSchema, { exprType: this.#content(expr) });

  readonly sortOrder = (key: SortKey): MessageInitShape<typeof Expression_SortOrderSchema> => ({
    child: this.encode(key.child),
    direction: key.descending ? SortDirection.DESCENDING : SortDirection.ASCENDING,
    nullOrdering: key.nullsFirst ? NullOrdering.SORT_NULLS_FIRST : NullOrdering.SORT_NULLS_LAST,
  });

  #content(expr: Expr): Content {
    switch (expr.kind) {
      case 'literal':
        if (expr.type.kind !== 'variant') return { case: 'literal', value: encodeLiteral(expr.value, expr.type) };
        return this.#content(cast(call('parse_json', literal(expr.value, StringType)), expr.type));
      case 'column':
        if (expr.planId === undefined && this.#lambdaParameters.includes(expr.parts[0]!)) {
          return { case: 'unresolvedNamedLambdaVariable', value: { nameParts: [...expr.parts] } };
        }
        return {
          case: 'unresolvedAttribute',
          value: { unparsedIdentifier: dottedName(expr.parts), planId: idOf(expr.planId) },
        };
      case 'star': {
        const target = expr.target && `${dottedName(expr.target)}.*`;
        if (!expr.except) {
          return { case: 'unresolvedStar', value: target ? { unparsedTarget: target } : { planId: idOf(expr.planId) } };
        }
        const names = expr.except.map(quotePath);
        return this.#content({ kind: 'sql', text: `${target ?? '*'} EXCEPT (${names.join(', ')})` });
      }
      case 'regex':
        return { case: 'unresolvedRegex', value: { colName: expr.pattern, planId: idOf(expr.planId) } };
      case 'call':
        return this.#call(balancedCall(expr));
      case 'subquery':
        this.subqueries.add(expr.plan);
        return {
          case: 'subqueryExpression',
          value: {
            planId: BigInt(expr.plan.id),
            subqueryType: SUBQUERY_TYPES[expr.mode],
            inSubqueryValues: expr.values.map(this.encode),
          },
        };
      case 'alias':
        return {
          case: 'alias',
          value: { expr: this.encode(expr.child), name: [...expr.names], metadata: metadataJson(expr.metadata) },
        };
      case 'cast':
        return {
          case: 'cast',
          value: {
            expr: this.encode(expr.child),
            castToType: expr.typeText
              ? { case: 'typeStr', value: expr.typeText }
              : { case: 'type', value: encodeType(expr.type) },
            evalMode: expr.try ? EvalMode.TRY : EvalMode.UNSPECIFIED,
          },
        };
      case 'sort':
        return { case: 'sortOrder', value: this.sortOrder(expr) };
      case 'extract':
        return {
          case: 'unresolvedExtractValue',
          value: { child: this.encode(expr.child), extraction: this.encode(expr.key) },
        };
      case 'updateField':
        return {
          case: 'updateFields',
          value: {
            structExpression: this.encode(expr.child),
            fieldName: expr.path,
            valueExpression: expr.value && this.encode(expr.value),
          },
        };
      case 'lambda': {
        const outside = this.#lambdaParameters.length;
        this.#lambdaParameters.push(...expr.parameters);
        const body = this.encode(expr.body);
        this.#lambdaParameters.length = outside;
        const parameters = expr.parameters.map((name) => ({ nameParts: [name] }));
        return { case: 'lambdaFunction', value: { function: body, arguments: parameters } };
      }
      case 'window':
        return { case: 'window', value: this.#window(expr.child, expr.window) };
      case 'namedArgument':
        return { case: 'namedArgumentExpression', value: { key: expr.name, value: this.encode(expr.value) } };
      case 'sql':
        return { case: 'expressionString', value: { expression: expr.text } };
      case 'outer':
        // The server looks in the enclosing query for whatever the subquery lacks.
        return this.#content(expr.child);
      case 'udf':
        throw unsupported(
          `On a cluster, the JavaScript function ${expr.udf.name} in this place`,
          'Compute it in a column of its own first, with withColumn().',
        );
    }
  }

  #call(expr: CallExpr): Content {
    if (expr.filter || expr.withinGroup || expr.ignoreNulls !== undefined) {
      throw unsupported(
        `On a cluster, FILTER, WITHIN GROUP or IGNORE NULLS on ${expr.name} beside a JavaScript function`,
      );
    }
    const [only] = expr.args;
    // As in Spark's own clients. The server takes no star in a pivot.
    const countsRows =
      expr.name === 'count' && !expr.distinct && expr.args.length === 1 && only?.kind === 'star' && !only.target;
    const args = countsRows ? [literal(1, IntegerType)] : expr.args;
    return {
      case: 'unresolvedFunction',
      value: { functionName: expr.name, arguments: args.map(this.encode), isDistinct: expr.distinct ?? false },
    };
  }

  #window(child: Expr, window: WindowDefinition): MessageInitShape<typeof Expression_WindowSchema> {
    const { frame } = window;
    const boundary = (
      bound: FrameBound,
    ): MessageInitShape<typeof Expression_Window_WindowFrame_FrameBoundarySchema> => {
      if (bound === 'unbounded') return { boundary: { case: 'unbounded', value: true } };
      if (bound === 'current') return { boundary: { case: 'currentRow', value: true } };
      return { boundary: { case: 'value', value: this.encode(bound) } };
    };
    return {
      windowFunction: this.encode(child),
      partitionSpec: window.partitionBy.map(this.encode),
      orderSpec: window.orderBy.map(this.sortOrder),
      frameSpec: frame && {
        frameType: frame.unit === 'rows' ? FrameType.ROW : FrameType.RANGE,
        lower: boundary(frame.lower),
        upper: boundary(frame.upper),
      },
    };
  }
}
