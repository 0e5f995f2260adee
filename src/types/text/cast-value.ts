import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import type { DataType } from '../data-types.ts';
import { dateValue, timestampValue } from '../time/calendar.ts';
import { queryInstant } from '../time/clock.ts';
import { specialTimestamp } from '../time/datetime-text.ts';
import { localDay, sessionZone, toLocal } from '../time/zones.ts';
import { childTypes, isDatetime, sameShape } from '../type-traits.ts';
import type { Value } from '../values.ts';
import { atomCaster, type Caster, type CastMode } from './cast-atoms.ts';
import { variantReader, variantWriter } from './cast-variant.ts';

/** Spark's cast of one value, for a pair of types that `checkCast` allows. Null stays null. */
export function valueCaster(from: DataType, to: DataType, mode: CastMode, settings: Settings): Caster {
  if (from.kind === 'void' || sameShape(from, to)) return (value: Value) => value;
  const caster = presentCaster(from, to, mode, settings);
  return (value: Value) => (value === null ? null : caster(value));
}

function presentCaster(from: DataType, to: DataType, mode: CastMode, settings: Settings): Caster {
  if (from.kind === 'variant') return variantReader(to, mode, settings);
  if (to.kind === 'variant') return variantWriter(from, settings);
  const targets = childTypes(to);
  if (from.kind !== to.kind || targets.length === 0) return atomCaster({ from, to, mode, settings });
  const casters = childTypes(from).map((child, index) => valueCaster(child, targets[index]!, mode, settings));
  const [first, second] = casters as [Caster, Caster];
  if (to.kind === 'array') return (elements: Value[]) => Array.from(elements, (element) => first(element));
  if (to.kind === 'struct') return (fields: Value[]) => casters.map((cast, index) => cast(fields[index]));
  const castKey = (key: Value): Value => {
    const result = first(key);
    if (result === null) throw new SparkError('NULL_MAP_KEY', `A map's key cannot be cast to "${targets[0]!.sql()}".`);
    return result;
  };
  return (map: Map<Value, Value>) => new Map(Array.from(map, ([key, value]) => [castKey(key), second(value)]));
}

/** The cast of a constant. Only there does Spark know `epoch`, `now`, `today`, `yesterday` and `tomorrow`. */
export function castConstant(value: Value, from: DataType, to: DataType, mode: CastMode, settings: Settings): Value {
  if (from.kind === 'string' && isDatetime(to) && /^\s*[enty]/i.test(value as string)) {
    const zone = sessionZone(settings);
    const instant = specialTimestamp(value as string, zone, queryInstant(settings));
    if (instant !== undefined) {
      const isEpoch = /^\s*e/i.test(value as string);
      if (to.kind === 'date') return dateValue(isEpoch ? 0 : localDay(instant, zone));
      return timestampValue(to.kind === 'timestamp' || isEpoch ? instant : toLocal(instant, zone));
    }
  }
  return valueCaster(from, to, mode, settings)(value);
}
