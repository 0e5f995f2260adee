import { ByteWriter } from '../../core/byte-writer.ts';
import { SparkError } from '../../core/errors.ts';
import type { Settings } from '../../core/settings.ts';
import type { ListBuilder, StructBuilder, VectorBuilder } from '../../data/builders.ts';
import { quoteName, type StructType } from '../../types/data-types.ts';
import { fieldFinder, typeMismatch } from '../binary/schema-rules.ts';
import type { Calendar } from './calendar.ts';
import { type Appender, DatumReader, type Decoder, skipperOf } from './datum-reader.ts';
import { writeDefault } from './defaults.ts';
import { leafAppender, promotes, type Target } from './leaf-appenders.ts';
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

  /** Reads a record's fields. `selected` are the positions in `wanted` to read, each into the builder at its place. */
  fields(
    written: AvroOf<'record'>,
    expected: AvroOf<'record'>,
    wanted: StructType,
    selected: readonly number[],
    builders: readonly VectorBuilder[],
    prefix: string,
  ): Decoder[] {
    const find = fieldFinder(
      expected.fields.map(({ name }) => name),
      this.settings,
    );
    const decoders = written.fields.map(({ type }) => skipperOf(type));
    const taken = new Set<number>();
    for (const [place, position] of selected.entries()) {
      const { name, dataType } = wanted.fields[position]!;
      const [path, builder] = [prefix + name, builders[place]!];
      const target = { type: dataType, builder };
      const field = expected.fields[this.positional ? position : find(name)];
      const source = !field ? -1 : written === expected ? expected.fields.indexOf(field) : sourceOf(field, written);
      if (!field) decoders.push(() => builder.appendNull());
      else if (source < 0) decoders.push(this.defaultOf(field, target, path));
      else if (taken.has(source))
        throw new SparkError('AMBIGUOUS_REFERENCE', `two columns match its field ${quoteName(path)}.`);
      else decoders[source] = this.decoder(written.fields[source]!.type, field.type, target, path);
      taken.add(source);
    }
    return decoders;
  }

  private defaultOf({ fallback, type }: AvroField, target: Target, path: string): Appender {
    if (fallback === undefined) {
      throw new SparkError(
        'AVRO_INCOMPATIBLE_READ_TYPE',
        `it lacks the field ${quoteName(path)}, which has no default in 'avroSchema'.`,
      );
    }
    const encoded = new ByteWriter();
    writeDefault(encoded, fallback, type);
    const decoder = this.decoder(type, type, target, path);
    return (input) => {
      input.extraBytes += encoded.length;
      new DatumReader(encoded.written()).value(decoder);
    };
  }

  private decoder(written: AvroType, expected: AvroType, target: Target, path: string): Decoder {
    if (written.kind === 'union') {
      // By Avro's rules, a branch that the expected type lacks is an error only in a row that uses it.
      return written.branches.map(
        (branch) => this.branchAppender(branch, expected, target, path) ?? refusing(branch, expected, path),
      );
    }
    const append = this.branchAppender(written, expected, target, path);
    if (append) return append;
    throw unresolved(written, expected, path);
  }

  private branchAppender(written: AvroType, expected: AvroType, target: Target, path: string): Appender | undefined {
    const { type: wanted, builder } = target;
    if (written.kind === 'null') return allowsNull(expected) ? () => builder.appendNull() : undefined;
    const branches = valueBranches(expected);
    const branch = branchFor(written, branches);
    if (!branch) return undefined;
    if (branches.length === 1 || widerOf(branches)?.kind === wanted.kind)
      return this.valueAppender(written, branch, target, path);
    if (wanted.kind !== 'struct' || wanted.length !== branches.length)
      throw typeMismatch(path, `Avro's ${describe(expected)}`, wanted);
    const [struct, member] = [builder as StructBuilder, branches.indexOf(branch)];
    const append = this.valueAppender(
      written,
      branch,
      { type: wanted.fields[member]!.dataType, builder: struct.fields[member]! },
      path,
    );
    return (input) => {
      append(input);
      struct.endRow();
    };
  }

  private valueAppender(
    written: AvroType,
    expected: AvroType,
    { type: wanted, builder }: Target,
    path: string,
  ): Appender {
    if (written.kind === 'record' && expected.kind === 'record' && wanted.kind === 'struct') {
      const struct = builder as StructBuilder;
      const fields = this.fields(written, expected, wanted, [...wanted.fields.keys()], struct.fields, `${path}.`);
      return (input) => {
        input.record(fields);
        struct.endRow();
      };
    }
    const list = builder as ListBuilder;
    if (written.kind === 'array' && expected.kind === 'array' && wanted.kind === 'array') {
      const target = { type: wanted.elementType, builder: list.items };
      return arrayAppender(list, this.decoder(written.items, expected.items, target, path));
    }
    if (
      written.kind === 'map' &&
      expected.kind === 'map' &&
      wanted.kind === 'map' &&
      wanted.keyType.kind === 'string'
    ) {
      const target = { type: wanted.valueType, builder: (list.items as StructBuilder).fields[1]! };
      return mapAppender(list, this.decoder(written.values, expected.values, target, path));
    }
    const append = leafAppender(written, expected, { type: wanted, builder }, this.calendar);
    if (append) return append;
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

function refusing(written: AvroType, expected: AvroType, path: string): Appender {
  return () => {
    throw unresolved(written, expected, path);
  };
}

function arrayAppender(list: ListBuilder, elements: Decoder): Appender {
  return (input) => {
    for (let left = input.blockLength(); left > 0; left = left - 1 || input.blockLength()) input.value(elements);
    list.endRow();
  };
}

function mapAppender(list: ListBuilder, values: Decoder): Appender {
  const entries = list.items as StructBuilder;
  const appendEntry = (key: string, input: DatumReader): void => {
    entries.fields[0]!.append(key);
    input.value(values);
    entries.endRow();
  };
  return (input) => {
    const first = entries.length;
    const positions = new Map<string, number>();
    for (let left = input.blockLength(); left > 0; left = left - 1 || input.blockLength()) {
      const key = input.text(input.int());
      positions.set(key, input.position);
      appendEntry(key, input);
    }
    if (positions.size < entries.length - first) {
      // A key that comes again takes its last value.
      const end = input.position;
      entries.truncate(first);
      for (const [key, position] of positions) {
        input.position = position;
        appendEntry(key, input);
      }
      input.position = end;
    }
    list.endRow();
  };
}
