import type { Bulk } from './bulk.ts';
import type { BulkSettings } from './bulk-settings.ts';
import { type FieldPath, holdsFraction, withPoints } from './fractions.ts';
import { parseJson, printJson } from './json.ts';
import type { Refusal } from './rejects.ts';
import type { Target } from './target.ts';

const CUT = 'the index maps it as a whole number, and would drop its fraction';

/**
 * Keeps the server from cutting the fractions in a bulk. A field that it has yet to map gets a decimal point in every
 * value, and the items with a fraction for a whole-number field are given back as refusals.
 */
export function guardFractions(
  bulk: Bulk,
  targets: ReadonlyMap<string, Target>,
  { pipeline, operation, isInferred }: BulkSettings,
): Map<number, Refusal> {
  const [refusals, respelt] = [new Map<number, Refusal>(), new Map<number, string>()];
  for (const [index, target] of targets) {
    // A pipeline may round the value, or move it.
    const whole = pipeline ? [] : target.wholeNumberFields;
    if (operation === 'delete' || whole.length + target.unmappedFloats.length === 0) continue;
    const items = bulk.actions.flatMap((action, item) => (action.index === index ? [item] : []));
    const sources = items.map((item) => parseJson(bulk.sourceOf(item)));
    const isFloat = (path: FieldPath): boolean => !isInferred || holdsFraction(sources, path);
    const floats = target.unmappedFloats.filter(isFloat);
    for (const [position, item] of items.entries()) {
      const cut = whole.find((path) => holdsFraction(sources[position], path));
      if (cut) refusals.set(item, { place: bulk.placeOf(item), field: cut.join('.'), reason: CUT });
      else if (floats.length > 0) respelt.set(item, printJson(floats.reduce(withPoints, sources[position])));
    }
  }
  if (respelt.size > 0) bulk.replaceSources(respelt);
  return refusals;
}
