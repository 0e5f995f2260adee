import type { ByteWriter } from '../../core/byte-writer.ts';
import { SparkError } from '../../core/errors.ts';
import { LIMITS } from '../binary/limits.ts';
import { type AvroType, describe, isObject, type Json } from './schema.ts';

function fits(json: Json | undefined, type: AvroType): boolean {
  switch (type.kind) {
    case 'null':
      return json === null;
    case 'boolean':
      return typeof json === 'boolean';
    case 'int':
      return typeof json === 'number' && (json | 0) === json;
    case 'long':
      // JSON.parse has rounded a larger one.
      return Number.isSafeInteger(json);
    case 'float':
    case 'double':
      return typeof json === 'number' || json === 'NaN' || json === 'Infinity' || json === '-Infinity';
    case 'enum':
      return typeof json === 'string' && type.symbols.includes(json);
    case 'fixed':
      return typeof json === 'string' && json.length === type.size;
    case 'array':
      return Array.isArray(json);
    case 'map':
    case 'record':
      return isObject(json);
    case 'union':
      return type.branches.some((branch) => fits(json, branch));
    default:
      return typeof json === 'string';
  }
}

/** Puts a field's default into the binary encoding, so that it can be read as any other value. */
export function writeDefault(output: ByteWriter, json: Json | undefined, type: AvroType, depth = 0): void {
  if (!fits(json, type) || depth > LIMITS.nesting) {
    throw new SparkError(
      'INVALID_OPTION_VALUE',
      `the default ${JSON.stringify(json)} in 'avroSchema' cannot be read as ${describe(type)}.`,
    );
  }
  if (type.kind === 'union') {
    const branch = type.branches.findIndex((candidate) => fits(json, candidate));
    output.int(branch);
    writeDefault(output, json, type.branches[branch]!, depth);
  } else if (type.kind === 'record' && isObject(json)) {
    for (const field of type.fields) {
      writeDefault(output, Object.hasOwn(json, field.name) ? json[field.name] : field.fallback, field.type, depth + 1);
    }
  } else if (type.kind === 'array' || type.kind === 'map') {
    for (const [key, value] of Object.entries(json!)) {
      output.int(1);
      if (type.kind === 'map') output.countedText(key);
      writeDefault(output, value, type.kind === 'map' ? type.values : type.items, depth + 1);
    }
    output.int(0);
  } else if (type.kind === 'bytes' || type.kind === 'fixed') {
    if (type.kind === 'bytes') output.int(String(json).length);
    output.bytes(Buffer.from(String(json), 'latin1'));
  } else if (type.kind === 'enum') output.int(type.symbols.indexOf(String(json)));
  else if (type.kind === 'string') output.countedText(String(json));
  else if (type.kind === 'boolean') output.byte(Number(json));
  else if (type.kind === 'float' || type.kind === 'double') output[type.kind](Number(json));
  else if (type.kind !== 'null') output.signed(Number(json));
}
