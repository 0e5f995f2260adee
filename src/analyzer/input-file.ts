import { unsupported } from '../core/errors.ts';
import type { Expr } from '../plan/expr.ts';
import { literal } from '../plan/expr.ts';
import type { Resolved } from '../plan/resolved-expr.ts';
import type { ResolvedPlan } from '../plan/resolved-plan.ts';
import { resolvedInputsOf } from '../plan/resolved-plan.ts';
import { LongType, StringType } from '../types/data-types.ts';
import { resolveExpr } from './expressions.ts';
import type { Scope } from './scope.ts';

/** The hidden column that each of these functions reads. */
const INPUT_FILE: ReadonlyMap<string, readonly string[]> = new Map([
  ['input_file_name', ['_input_file_name']],
  ['input_file_block_start', ['_metadata', 'file_block_start']],
  ['input_file_block_length', ['_metadata', 'file_block_length']],
]);

export const isInputFileCall = (name: string, args: readonly Expr[]): boolean =>
  INPUT_FILE.has(name) && args.length === 0;

export function inputFile(name: string, scope: Scope): Resolved {
  const isKnown = scope.match({ kind: 'column', parts: ['_input_file_name'] }) !== undefined;
  if (!isKnown && scope.inputs.some(({ plan }) => readsFiles(plan)))
    throw unsupported(`${name}() after this step`, 'Make it a column right after the read.');
  const none = name === 'input_file_name' ? literal('', StringType) : literal(-1n, LongType);
  const value = resolveExpr(isKnown ? { kind: 'column', parts: INPUT_FILE.get(name)! } : none, scope);
  return { ...value, nullable: false, label: `${name}()` };
}

const readsFiles = (plan: ResolvedPlan): boolean =>
  plan.kind === 'scan' ? plan.source.metadataColumns !== undefined : resolvedInputsOf(plan).some(readsFiles);
