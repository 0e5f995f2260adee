// A kernel is a closure, which cannot cross threads. So a thread of the pool makes its own, from a recipe.

import { constantOf, resolvedLiteral } from '../../../analyzer/constants.ts';
import { Options } from '../../../core/options.ts';
import type { Task } from '../../../core/pool.ts';
import { Settings } from '../../../core/settings.ts';
import type { Batch, Vector } from '../../../data/batch.ts';
import { vectorOf } from '../../../data/from-values.ts';
import { loadUdfKernel } from '../../../data/js/udf-kernel.ts';
import { valuesOf } from '../../../data/to-values.ts';
import type { KernelOrigin, ScalarDefinition } from '../../../functions/definition.ts';
import { ownKernel } from '../../../functions/native.ts';
import { findFunction } from '../../../functions/table.ts';
import type { Resolved } from '../../../plan/resolved-expr.ts';
import type { DataType, TypeJson } from '../../../types/data-types.ts';
import { valueCaster } from '../../../types/text/cast-value.ts';
import { atInstant, queryInstant } from '../../../types/time/clock.ts';
import { typeFromJson } from '../../../types/type-json.ts';
import { computed, type TypedKernel } from './kernels.ts';

/** All that a function may ask about an argument of its call. */
interface Argument {
  readonly type: TypeJson;
  readonly nullable: boolean;
  readonly label: string;
  readonly constant: Vector | undefined;
}

type PlainOrigin =
  | Exclude<KernelOrigin, { kind: 'call' }>
  | { readonly kind: 'call'; readonly name: string; readonly args: readonly Argument[] };

/** How a kernel is made, as plain data. */
export interface Recipe {
  /** Tells a thread that it has made this kernel before. */
  readonly id: number;
  readonly origin: PlainOrigin;
  readonly type: TypeJson;
  readonly argumentTypes: readonly TypeJson[];
  readonly takesNulls: boolean;
  readonly conf: readonly (readonly [string, string])[];
  readonly now: bigint;
}

const MAX_KEPT_KERNELS = 64;

let lastId = 0;

function plainArgument(arg: Resolved, settings: Settings): Argument {
  const value = constantOf(arg, settings);
  const constant = value === undefined ? undefined : vectorOf([value], arg.type);
  return { type: arg.type.jsonValue(), nullable: arg.nullable, label: arg.label, constant };
}

function resolvedArgument({ type: json, nullable, label, constant }: Argument, settings: Settings): Resolved {
  const type = typeFromJson(json);
  if (!constant) return { kind: 'attribute', id: 0, type, nullable, label };
  return { ...resolvedLiteral(valuesOf(constant, type)[0]!, type, settings), nullable, label };
}

export function recipeOf(kernel: TypedKernel, origin: KernelOrigin, settings: Settings): Recipe {
  return {
    id: ++lastId,
    origin:
      origin.kind === 'call' ? { ...origin, args: origin.args.map((arg) => plainArgument(arg, settings)) } : origin,
    type: kernel.type.jsonValue(),
    argumentTypes: kernel.argumentTypes.map((type) => type.jsonValue()),
    takesNulls: kernel.takesNulls,
    // A thread keeps the system's zone that it started with.
    conf: [...settings.conf.with({ 'spark.sql.session.timeZone': settings.timeZone })],
    now: queryInstant(settings),
  };
}

async function kernelOf(
  origin: PlainOrigin,
  type: DataType,
  argumentTypes: readonly DataType[],
  settings: Settings,
): Promise<TypedKernel['kernel']> {
  switch (origin.kind) {
    case 'cast':
      return valueCaster(argumentTypes[0]!, type, origin.mode, settings);
    case 'module':
      return loadUdfKernel({ ...origin, returnType: type }, argumentTypes, settings);
    case 'call': {
      const args = origin.args.map((arg) => resolvedArgument(arg, settings));
      return ownKernel(findFunction(origin.name) as ScalarDefinition, {
        name: origin.name,
        args,
        type,
        settings,
        constant: (index) => args[index] && constantOf(args[index], settings),
      });
    }
  }
}

async function madeFrom(recipe: Recipe): Promise<TypedKernel> {
  const [type, argumentTypes] = [typeFromJson(recipe.type), recipe.argumentTypes.map(typeFromJson)];
  const settings = atInstant(new Settings(new Options(recipe.conf)), recipe.now);
  const kernel = await kernelOf(recipe.origin, type, argumentTypes, settings);
  return { type, argumentTypes, kernel, takesNulls: recipe.takesNulls };
}

const kept = new Map<number, TypedKernel>();

export const runKernel: Task<{ readonly recipe: Recipe; readonly args: Batch }, Vector> = {
  name: 'runKernel',
  loadMicros: 200_000,
  async run({ recipe, args }) {
    if (!kept.has(recipe.id)) {
      if (kept.size === MAX_KEPT_KERNELS) kept.clear();
      kept.set(recipe.id, await madeFrom(recipe));
    }
    return computed(kept.get(recipe.id)!, args);
  },
};
