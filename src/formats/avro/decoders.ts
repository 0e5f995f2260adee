import { ByteWriter } from '../../core/byte-writer.ts';
import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import { type DataType, quoteName, type StructField, type StructType } from '../../types/data-types.ts';
import type { Value } from '../../types/values.ts';
import { fieldFinder, typeMismatch } from '../binary/schema-rules.ts';
import type { Calendar } from './calendar.ts';
import { DatumReader } from './datum-reader.ts';
import { writeDefault } from './defaults.ts';
import { type Decoder, leafDecoder, promotes } from './leaf-decoders.ts';
import {
  type AvroField,
  type AvroOf,
  type AvroType,
  allowsNull,
  describe,
  shortName,
  valueBranches,
} from './schema.ts';
import { widerOf } from './type-mapping.ts';

/** A field of a written record, or a default, on its way to a place among the wanted fields. */
export interface Step {
  /** -1 for a field that is skipped. */
  readonly target: number;
  readonly decode: Decoder;
  /** The file's type for the field, unless another is expected. */
  readonly unchanged?: AvroType | undefined;
}

const sameName = (written: AvroType, expected: AvroType): boolean =>
  !('name' in written && 'name' in expected) ||
  [expected.name, ...expected.aliases].some((name) => shortName(name) === shortName(written.name));

function resolves(written: AvroType, expected: AvroType): boolean {
  if (written.kind === 'fixed' && expected.kind === 'fixed') return written.size === expected.size;
  return written.kind === expected.kind || promotes(written, expected);
}

/** The branch of the expected type that takes a written one. */
function branchFor(written: AvroType, branches: readonly AvroType[]): AvroType | undefined {
  if (branches.includes(written)) return written;
  const candidates = branches.filter((branch) => resolves(written, branch));
  if (branches.length === 1) return candidates[0];
  return (
    candidates.find((branch) => branch.kind === written.kind && sameName(written, branch)) ??
    candidates.find((branch) => promotes(written, branch))
  );
}

/**
 * Joins three types: the one that a file was written with, the one that is expected (the `avroSchema` option, or else
 * the same), and the Spark type that is wanted.
 */
export class DecoderPlanner {
  constructor(
    private readonly settings: Settings,
    private readonly positional: boolean,
    private readonly calendar: Calendar,
  ) {}

  /** `selected` are the positions in `wanted` to read. A wanted field with no step is null. */
  steps(
    written: AvroOf<'record'>,
    expected: AvroOf<'record'>,
    wanted: StructType,
    selected: readonly number[],
    prefix: string,
  ): Step[] {
    const find = fieldFinder(
      expected.fields.map(({ name }) => name),
      this.settings,
    );
    const steps = written.fields.map(({ type }): Step => ({ target: -1, decode: skipping(type), unchanged: type }));
    for (const [target, position] of selected.entries()) {
      const wantedField = wanted.fields[position]!;
      const field = expected.fields[this.positional ? position : find(wantedField.name)];
      if (!field) continue;
      const path = prefix + wantedField.name;
      const source = written === expected ? expected.fields.indexOf(field) : sourceOf(field, written);
      const { type } = written.fields[source] ?? {};
      if (!type) steps.push({ target, decode: this.defaultOf(field, wantedField, path) });
      else if (steps[source]!.target >= 0)
        throw new SparkError('AMBIGUOUS_REFERENCE', `two columns match its field ${quoteName(path)}.`);
      else
        steps[source] = {
          target,
          decode: this.decoder(type, field.type, wantedField.dataType, path),
          unchanged: type === field.type ? type : undefined,
        };
    }
    return steps;
  }

  private defaultOf({ fallback, type }: AvroField, wanted: StructField, path: string): Decoder {
    if (fallback === undefined) {
      throw new SparkError(
        'AVRO_INCOMPATIBLE_READ_TYPE',
        `it lacks the field ${quoteName(path)}, which has no default in 'avroSchema'.`,
      );
    }
    const encoded = new ByteWriter();
    writeDefault(encoded, fallback, type);
    const decode = this.decoder(type, type, wanted.dataType, path);
    return () => decode(new DatumReader(encoded.written()));
  }

  private decoder(written: AvroType, expected: AvroType, wanted: DataType, path: string): Decoder {
    if (written.kind === 'union') {
      // By Avro's rules, a branch that the expected type lacks is an error only in a row that uses it.
      const decoders = written.branches.map(
        (branch) => this.branchDecoder(branch, expected, wanted, path) ?? refusing(branch, expected, path),
      );
      return (input) => input.choose(decoders)(input);
    }
    const decode = this.branchDecoder(written, expected, wanted, path);
    if (decode) return decode;
    throw unresolved(written, expected, path);
  }

  private branchDecoder(written: AvroType, expected: AvroType, wanted: DataType, path: string): Decoder | undefined {
    if (written.kind === 'null') return allowsNull(expected) ? () => null : undefined;
    const branches = valueBranches(expected);
    const branch = branchFor(written, branches);
    if (!branch) return undefined;
    if (branches.length === 1 || widerOf(branches)?.kind === wanted.kind)
      return this.valueDecoder(written, branch, wanted, path);
    if (wanted.kind !== 'struct' || wanted.length !== branches.length)
      throw typeMismatch(path, `Avro's ${describe(expected)}`, wanted);
    const member = branches.indexOf(branch);
    const decode = this.valueDecoder(written, branch, wanted.fields[member]!.dataType, path);
    return (input) => branches.map((_, index) => (index === member ? decode(input) : null));
  }

  private valueDecoder(written: AvroType, expected: AvroType, wanted: DataType, path: string): Decoder {
    if (written.kind === 'record' && expected.kind === 'record' && wanted.kind === 'struct') {
      return recordDecoder(this.steps(written, expected, wanted, [...wanted.fields.keys()], `${path}.`), wanted.length);
    }
    if (written.kind === 'array' && expected.kind === 'array' && wanted.kind === 'array') {
      return arrayDecoder(this.decoder(written.items, expected.items, wanted.elementType, path));
    }
    if (
      written.kind === 'map' &&
      expected.kind === 'map' &&
      wanted.kind === 'map' &&
      wanted.keyType.kind === 'string'
    ) {
      return mapDecoder(this.decoder(written.values, expected.values, wanted.valueType, path));
    }
    const decode = leafDecoder(written, expected, wanted, this.calendar);
    if (decode) return decode;
    throw typeMismatch(path, `Avro's ${describe(expected)}`, wanted);
  }
}

function sourceOf({ name, aliases }: AvroField, written: AvroOf<'record'>): number {
  const exact = written.fields.findIndex((field) => field.name === name);
  return exact >= 0 ? exact : written.fields.findIndex((field) => aliases.includes(field.name));
}

function unresolved(written: AvroType, expected: AvroType, path: string): SparkError {
  return new SparkError(
    'AVRO_INCOMPATIBLE_READ_TYPE',
    `the field ${quoteName(path)} holds ${describe(written)}, but 'avroSchema' expects ${describe(expected)}.`,
  );
}

function refusing(written: AvroType, expected: AvroType, path: string): Decoder {
  return () => {
    throw unresolved(written, expected, path);
  };
}

function skipping(type: AvroType): Decoder {
  return (input) => {
    input.skip(type);
    return null;
  };
}

function recordDecoder(steps: readonly Step[], width: number): Decoder {
  const blank = new Array<Value>(width).fill(null);
  return (input) => {
    const row = blank.slice();
    for (const { target, decode } of steps) {
      const value = decode(input);
      if (target >= 0) row[target] = value;
    }
    return row;
  };
}

function arrayDecoder(decode: Decoder): Decoder {
  return (input) => {
    const elements: Value[] = [];
    for (let left = input.blockLength(); left > 0; left = left - 1 || input.blockLength()) elements.push(decode(input));
    return elements;
  };
}

function mapDecoder(decode: Decoder): Decoder {
  return (input) => {
    const entries = new Map<Value, Value>();
    for (let left = input.blockLength(); left > 0; left = left - 1 || input.blockLength()) {
      entries.set(input.text(input.int()), decode(input));
    }
    return entries;
  };
}
