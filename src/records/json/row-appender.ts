import type { ListBuilder, StructBuilder, VectorBuilder } from '../../data/builders.ts';
import type { ArrayType, DataType, StructField, StructType } from '../../types/data-types.ts';
import { isNumeric } from '../../types/type-traits.ts';
import { appenderFor } from '../appenders.ts';
import type { RecordAppender } from '../parser.ts';
import type { JsonOptions } from './options.ts';
import { JsonFault, type JsonReader } from './reader.ts';
import { JsonConverter } from './row-parser.ts';

/** Appends the reader's next value. */
type Step = () => void;

/** Appends the usual values from their bytes, and has the converter make a JS value of any other. */
class JsonAppender {
  readonly converter: JsonConverter;
  readonly reader: JsonReader;

  constructor(
    private readonly json: JsonOptions,
    source: 'file' | 'column',
  ) {
    this.converter = new JsonConverter(json, source === 'file');
    this.reader = this.converter.reader;
  }

  /** For the object at hand. A member that is named `ignored` stays null. */
  members(fields: readonly StructField[], builder: StructBuilder, ignored?: string): Step {
    const { reader } = this;
    const members = new Map(
      fields.map(({ name, dataType }, index) => {
        const field = builder.fields[index]!;
        return [name, name === ignored ? undefined : { field, append: this.step(dataType, name, field) }];
      }),
    );
    // What the last object had at each place. The reader repeats its strings, so comparing beats a look-up.
    const lastNames: string[] = [];
    const lastMembers: ReturnType<typeof members.get>[] = [];
    return () => {
      for (let more = reader.enter(), place = 0; more; more = reader.more('}'), place++) {
        const name = reader.name();
        if (place === lastNames.length || name !== lastNames[place]) lastMembers[place] = members.get(name);
        lastNames[place] = name;
        const member = lastMembers[place];
        if (member === undefined) reader.skip();
        else {
          // Of two members with one name, the last counts.
          if (member.field.length > builder.length) member.field.truncate(builder.length);
          member.append();
        }
      }
      builder.endRow();
    };
  }

  step(type: DataType, name: string, builder: VectorBuilder): Step {
    const { reader } = this;
    const convert = this.converter.of(type, name);
    const otherwise: Step = () => builder.append(convert() ?? null);
    if (type.kind === 'struct') {
      const object = this.members(type.fields, builder as StructBuilder);
      return () => (reader.peek() === 'object' ? object() : otherwise());
    }
    if (type.kind === 'array') {
      const array = this.#elements(type, name, builder as ListBuilder);
      return () => (reader.peek() === 'array' ? array() : otherwise());
    }
    const append = appenderFor(type, builder, this.json);
    const usualKind = isNumeric(type) ? 'number' : type.kind === 'boolean' ? 'boolean' : 'string';
    if (!append) return otherwise;
    return () => {
      const kind = reader.peek();
      const start = reader.position;
      if (kind === usualKind && kind === 'string') {
        if (reader.skipString() && append(reader.bytes, start + 1, reader.position - 1)) return;
      } else if (kind === usualKind) {
        reader.skip();
        if (append(reader.bytes, start, reader.position)) return;
      }
      reader.position = start;
      otherwise();
    };
  }

  #elements({ elementType }: ArrayType, name: string, builder: ListBuilder): Step {
    const { reader } = this;
    const element = this.step(elementType, name, builder.items);
    return () => {
      for (let more = reader.enter(); more; more = reader.more(']')) element();
      builder.endRow();
    };
  }
}

/** A record is an object, or an array of them, a row each. `rows` has a builder for each field. */
export function jsonRowAppender({ fields }: StructType, json: JsonOptions, rows: StructBuilder): RecordAppender {
  const appender = new JsonAppender(json, 'file');
  const { converter, reader } = appender;
  const appendObject = appender.members(fields, rows, json.corruptColumn);
  const appendsRow = (): boolean => {
    if (reader.peek() !== 'object') return false;
    appendObject();
    return converter.problem === undefined;
  };
  const appendsRows = (): boolean => {
    if (reader.peek() !== 'array') return appendsRow();
    for (let more = reader.enter(); more; more = reader.more(']')) if (!appendsRow()) return false;
    return true;
  };
  return recordAppender(converter, appendsRows);
}

/** A record is one value of a column. An object for a struct, or an array for an array, is usual. */
export function jsonValueAppender(type: DataType, json: JsonOptions, values: VectorBuilder): RecordAppender {
  const appender = new JsonAppender(json, 'column');
  const { converter, reader } = appender;
  const append =
    type.kind === 'struct'
      ? appender.members(type.fields, values as StructBuilder, json.corruptColumn)
      : appender.step(type, 'value', values);
  const usualKind = type.kind === 'array' ? 'array' : 'object';
  return recordAppender(converter, () => {
    if (reader.peek() !== usualKind) return false;
    append();
    return converter.problem === undefined;
  });
}

function recordAppender(converter: JsonConverter, appendsRows: () => boolean): RecordAppender {
  const { reader } = converter;
  let viewed: Buffer | undefined;
  return (bytes, start, end) => {
    if (bytes !== viewed) reader.reset(bytes);
    viewed = bytes;
    converter.problem = undefined;
    reader.seek(start, end);
    try {
      return appendsRows() && reader.peek() === 'end';
    } catch (fault) {
      if (fault instanceof JsonFault) return false;
      throw fault;
    }
  };
}
