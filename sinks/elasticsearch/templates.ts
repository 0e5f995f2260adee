import { type DataType, isDatetime, isIntegral } from 'firesteel/connector';
import type { IndexMapping } from './mapping.ts';
import { pathMatcher } from './options.ts';

type Patterns = string | readonly string[] | undefined;

/** The conditions of a dynamic template. Those that rule fields out are passed over, which errs towards a match. */
interface Template {
  readonly match_mapping_type?: Patterns;
  readonly match?: Patterns;
  readonly path_match?: Patterns;
  readonly match_pattern?: string;
}

/** What the server may take a value of this type for. */
function detectedTypes(type: DataType): readonly string[] {
  if (isIntegral(type)) return ['long'];
  if (isDatetime(type) || type.kind === 'string') return ['string', 'date'];
  switch (type.kind) {
    case 'boolean':
      return ['boolean'];
    case 'float':
    case 'double':
      return ['double'];
    case 'struct':
    case 'map':
    case 'interval':
      return ['object'];
    default:
      return ['string', 'long', 'double'];
  }
}

const allows = (patterns: Patterns, text: string): boolean =>
  patterns === undefined || pathMatcher([patterns].flat())(text);

/** Tells whether one of an index's dynamic templates, which are its owner's rules for new fields, may apply to a field. */
export function templateMatcher({ dynamic_templates: named }: IndexMapping): (path: string, type: DataType) => boolean {
  const templates = (Array.isArray(named) ? named : []).flatMap((entry) => Object.values<Template>(entry));
  return (path, type) =>
    templates.some(({ match_mapping_type: types, match, path_match, match_pattern }) => {
      // The keys of a map are fields too, and any of them may match.
      if (type.kind === 'map') return true;
      const isNamed = match_pattern === 'regex' || (allows(match, path.split('.').at(-1)!) && allows(path_match, path));
      return isNamed && detectedTypes(type).some((detected) => allows(types, detected));
    });
}
