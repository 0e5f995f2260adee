// How a value becomes that of a table's column.

import { AnalysisError } from '../core/errors.ts';
import { FAIL } from '../functions/failure.ts';
import { sharing } from '../functions/sharing.ts';
import type { StorageTarget } from '../plan/expr.ts';
import { newAttribute, type Resolved, refer, type Typed } from '../plan/resolved-expr.ts';
import { declaredTypeOf } from '../sql/types.ts';
import { type DataType, NullType, quotePath, StringType, type StructType } from '../types/data-types.ts';
import { hasSizedString, SizedString } from '../types/declared-types.ts';
import { asNullable, isAnsiInterval, isDatetime, isFloating, isNested, isNumeric } from '../types/type-traits.ts';
import type { Analyzer } from './analyzer.ts';
import { type Builder, builder } from './builder.ts';
import { structField } from './calls.ts';
import { canCast, canUpCast } from './cast-rules.ts';
import { implicitCast } from './constants.ts';

type Path = readonly string[];

const POLICY = 'spark.sql.storeAssignmentPolicy';

function isAssignableInAnsi(from: DataType, to: DataType): boolean {
  if (isNested(from) || from.kind === 'variant') return from.kind === to.kind;
  if (to.kind === 'string' || from.kind === to.kind) return true;
  return (isNumeric(from) && isNumeric(to)) || (isDatetime(from) && isDatetime(to));
}

class Assignment {
  readonly #build: Builder;
  readonly #policy: 'ansi' | 'legacy' | 'strict';

  constructor(
    private readonly target: StorageTarget,
    private readonly analyzer: Analyzer,
  ) {
    this.#build = builder(analyzer);
    this.#policy = analyzer.settings.conf.choice(POLICY, ['ansi', 'legacy', 'strict'], 'ansi');
  }

  of(value: Resolved, type: DataType, path: Path): Resolved {
    const from = value.type;
    if (from.kind === 'void') return value;
    if (!hasSizedString(type) && asNullable(from).equals(asNullable(type))) return value;
    const { apply } = this.#build;
    if (from.kind === 'struct' && type.kind === 'struct') return this.#struct(value, from, type, path);
    if (from.kind === 'array' && type.kind === 'array') {
      const element = { type: from.elementType, nullable: from.containsNull };
      return apply('transform', value, this.#lambda([element], 0, type.elementType, [...path, 'element']));
    }
    if (from.kind === 'map' && type.kind === 'map') {
      const entry = (keyType: DataType): Typed[] => [
        { type: keyType, nullable: false },
        { type: from.valueType, nullable: from.valueContainsNull },
      ];
      const keys = this.#lambda(entry(from.keyType), 0, type.keyType, [...path, 'key']);
      const values = this.#lambda(entry(keys.type), 1, type.valueType, [...path, 'value']);
      return apply('transform_values', apply('transform_keys', value, keys), values);
    }
    if (!(type instanceof SizedString)) return this.#cast(value, type, path);
    return this.#sized(this.#cast(value, StringType, path), type, path);
  }

  #incompatible(subClass: string, detail: string, hint?: string): AnalysisError {
    return new AnalysisError(
      `INCOMPATIBLE_DATA_FOR_TABLE.${subClass}`,
      `Cannot write to the table ${this.target.table}: ${detail}.`,
      { hint },
    );
  }

  /** A function that assigns its parameter at `index`. */
  #lambda(types: readonly Typed[], index: number, type: DataType, path: Path): Resolved {
    const parameters = types.map((typed) => newAttribute(path.at(-1)!, typed));
    const body = this.of(refer(parameters[index]!), type, path);
    return { kind: 'lambda', parameters, body, type: body.type, nullable: body.nullable, label: body.label };
  }

  #struct(value: Resolved, from: StructType, to: StructType, path: Path): Resolved {
    const { byName, fillsFields } = this.target;
    const { apply, literal, struct } = this.#build;
    const positions = to.fields.map(({ name }, position) =>
      byName ? from.fields.findIndex((field) => this.analyzer.settings.sameName(field.name, name)) : position,
    );
    const missing = to.fields.find((_, index) => !from.fields[positions[index]!]);
    if (missing && !fillsFields) {
      const subClass = byName ? 'CANNOT_FIND_DATA' : 'STRUCT_MISSING_FIELDS';
      throw this.#incompatible(subClass, `there is no value for ${quotePath([...path, missing.name])}`);
    }
    const extra = from.fields.find((_, index) => !positions.includes(index));
    if (extra) throw this.#incompatible('EXTRA_STRUCT_FIELDS', `${quotePath(path)} has no field for ${extra.name}`);
    return sharing((share) => {
      const source = share(value);
      const fields = to.fields.map(({ name, dataType }, index): [string, Resolved] => {
        const position = positions[index]!;
        const field = from.fields[position] ? structField(source, position) : literal(null, NullType);
        return [name, this.of(field, dataType, [...path, name])];
      });
      return value.nullable
        ? apply('if', apply('isnull', source), literal(null, NullType), struct(fields))
        : struct(fields);
    });
  }

  #cast(value: Resolved, type: DataType, path: Path): Resolved {
    const [from, { settings }, { apply, cast }] = [value.type, this.analyzer, this.#build];
    const isAllowed = {
      ansi: this.target.castsFreely ? canCast(from, type, 'ansi') : isAssignableInAnsi(from, type),
      legacy: canCast(from, type, 'legacy'),
      strict: canUpCast(from, type),
    }[this.#policy];
    if (!isAllowed) {
      const detail = `${quotePath(path)} is "${type.sql()}", and "${from.sql()}" cannot be safely cast to that`;
      throw this.#incompatible('CANNOT_SAFELY_CAST', detail, 'Cast the value yourself.');
    }
    if (this.#policy === 'legacy') return implicitCast(value, type, settings, 'legacy');
    const isBounded = (isNumeric(from) && isNumeric(type) && !isFloating(type)) || isAnsiInterval(from);
    const mayOverflow = isBounded && !canUpCast(from, type);
    if (!mayOverflow) return implicitCast(value, type, settings, 'ansi');
    const detail = `A value of the type "${from.sql()}" overflows ${quotePath(path)}, which is "${type.sql()}".`;
    return sharing((share) => {
      const source = share(value);
      // Values that are shared together cannot name each other.
      return sharing((shareInner) => {
        const tried = shareInner(cast(source, type, 'try'));
        // NaN and the infinities become a null decimal, as in a cast.
        const isNumber =
          isFloating(from) && type.kind === 'decimal'
            ? apply('<', apply('abs', source), this.#build.literal(Infinity, from))
            : apply('isnotnull', source);
        const overflows = apply('and', isNumber, apply('isnull', tried));
        return this.#unless(overflows, this.target.overflowClass ?? 'CAST_OVERFLOW_IN_TABLE_INSERT', detail, tried);
      });
    });
  }

  /** Only trailing spaces may be cut off. */
  #sized(value: Resolved, type: SizedString, path: Path): Resolved {
    const { apply, int, text } = this.#build;
    const length = int(type.length);
    return sharing((share) => {
      const source = share(value);
      const fitted = type.isPadded
        ? apply('rpad', source, length, text(' '))
        : apply('substring', source, int(1), length);
      if (this.target.onlyPads)
        return type.isPadded ? apply('if', apply('<', apply('length', source), length), fitted, source) : source;
      const isTooLong = apply('>', apply('length', apply('rtrim', source)), length);
      return this.#unless(
        isTooLong,
        'EXCEED_LIMIT_LENGTH',
        `A value is too long for ${quotePath(path)}, which is ${type.sql()}.`,
        fitted,
      );
    });
  }

  #unless(isWrong: Resolved, errorClass: string, detail: string, value: Resolved): Resolved {
    const { apply, text } = this.#build;
    return apply('if', isWrong, apply(FAIL, text(errorClass), text(detail)), value);
  }
}

export function resolveStored(value: Resolved, target: StorageTarget, analyzer: Analyzer): Resolved {
  const { field } = target;
  const assigned = new Assignment(target, analyzer).of(value, declaredTypeOf(field), [field.name]);
  return { ...implicitCast(assigned, asNullable(field.dataType), analyzer.settings, 'ansi'), label: value.label };
}
