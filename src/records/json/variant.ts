import { MAX_PRECISION } from '../../types/data-types.ts';
import { withoutTrailingZeros } from '../../types/decimal.ts';
import { doubleText } from '../../types/text/float-text.ts';
import { jsonString } from './printer.ts';
import { JsonFault, type JsonReader, numberValue } from './reader.ts';

function numberText(number: string): string {
  const [, whole, fraction = ''] = /^-?0*(\d*)(?:\.(\d+))?$/.exec(number) ?? [];
  if (whole === undefined || whole.length + fraction.length > MAX_PRECISION) {
    const text = doubleText(numberValue(number));
    return Number.isFinite(numberValue(number)) ? text : `"${text}"`;
  }
  return withoutTrailingZeros(number).replace(/^-0$/, '0');
}

/** The reader's next value as the text of a variant: members in order of name, and decimals with no trailing zeros. */
export function variantText(reader: JsonReader): string {
  switch (reader.peek()) {
    case 'object': {
      const members = new Map<string, string>();
      for (let more = reader.enter(); more; more = reader.more('}')) {
        const name = reader.name();
        if (members.has(name))
          throw new JsonFault(`a variant cannot have the name ${jsonString(name)} twice`, reader.position);
        members.set(name, variantText(reader));
      }
      return `{${[...members.keys()].sort().map((name) => `${jsonString(name)}:${members.get(name)}`)}}`;
    }
    case 'array': {
      const elements: string[] = [];
      for (let more = reader.enter(); more; more = reader.more(']')) elements.push(variantText(reader));
      return `[${elements}]`;
    }
    case 'string':
      return jsonString(reader.string());
    case 'boolean':
    case 'null':
      return String(reader.word());
    default:
      return numberText(reader.number());
  }
}
