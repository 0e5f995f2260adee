import { AnalysisError } from '../../core/errors.ts';
import { isAmong, noticeUnknownKeys, wordsOf } from '../../core/option-names.ts';
import { Options } from '../../core/options.ts';
import type { Column } from '../../plan/column.ts';
import { literal } from '../../plan/expr.ts';
import type * as Avro from '../../records/avro/values.ts';
import { BinaryType, type DataType, NullType, StringType } from '../../types/data-types.ts';
import { type Col, type Fn, scalar, type Text } from '../define.ts';
import type { AnalysedCall, BatchKernel, Call } from '../definition.ts';
import { type FormatOptions, optionsColumn, optionsOf, requireOptions } from '../format-arguments.ts';

const OPTIONS = wordsOf(`
  mode avroSchema datetimeRebaseMode recursiveFieldMaxDepth enableStableIdentifiersForUnionType
  stableIdentifierPrefixForUnionType`);

const OMITTED = literal(null, NullType);

let avro: typeof Avro;

async function load(): Promise<void> {
  avro = await import('../../records/avro/values.ts');
}

const kernelOf = (convert: Avro.Conversion): BatchKernel => ({ run: ({ vectors }) => convert(vectors[0]!) });

/** A schema or options may be left out or NULL, and must otherwise be a constant. Tells whether it is there. */
function isGiven(call: AnalysedCall, index: number, kind: 'string' | 'map'): boolean {
  const type = call.args[index]?.type;
  if (type === undefined || type.kind === 'void') return false;
  try {
    if (type.kind === kind) return call.requireConstant(index) !== null;
  } catch (error) {
    if (!(error instanceof AnalysisError && error.errorClass.endsWith('NON_FOLDABLE_INPUT'))) throw error;
  }
  const wanted = kind === 'string' ? 'The schema must be constant text' : 'The options must be a constant map';
  throw call.mismatch('TYPE_CHECK_FAILURE_WITH_HINT', `${wanted}.`);
}

/** The schema is at `index`, and the options follow it. */
function typeOfSchema(call: AnalysedCall, index: number): DataType {
  if (!isGiven(call, index, 'string')) throw call.mismatch('UNEXPECTED_NULL', 'The schema must not be null.');
  const options = isGiven(call, index + 1, 'map') ? requireOptions(call, index + 1) : new Options();
  noticeUnknownKeys(Object.fromEntries(options), OPTIONS, call.name, (key) => isAmong(OPTIONS, key));
  return avro.decodedType(call.constant(index) as string, options);
}

const decode = scalar<[bytes: Col, schema: Text, options?: Column], unknown>({
  name: 'from_avro',
  args: [BinaryType, 'any', 'any'],
  defaults: [OMITTED],
  textAt: [1],
  load,
  returns: (call) => typeOfSchema(call, 1),
  nullable: true,
  duckdb: (call, bytes) => {
    const convert = avro.decoder(call.constant(1) as string, call.type, optionsOf(call, 2), call.settings);
    return call.js(call.type, [bytes], kernelOf(convert));
  },
});

/**
 * Reads a value in Avro's binary encoding, by the JSON schema that it was written with. The option `avroSchema` is
 * a later version of that schema, and `mode` is FAILFAST or PERMISSIVE.
 */
export const from_avro = (bytes: Col, schema: string, options: FormatOptions = {}): Column =>
  decode(bytes, schema, optionsColumn(options));

function encoderOf(call: Call): Avro.Conversion {
  const { type, nullable } = call.args[0]!;
  return avro.encoder(type, nullable, (call.constant(1) as string | null) ?? undefined, call.settings);
}

/** Writes a value in Avro's binary encoding, by a JSON schema or else by the one that its type maps to. */
export const to_avro: Fn<[value: Col, schema?: string], Uint8Array | null> = scalar({
  name: 'to_avro',
  args: ['any', 'any'],
  defaults: [OMITTED],
  textAt: [1],
  load,
  returns: (call) => {
    isGiven(call, 1, 'string');
    // Making the encoder checks the schema against the type.
    encoderOf(call);
    return BinaryType;
  },
  nullable: (call) => call.args[0]!.nullable,
  duckdb: (call, value) => call.js(BinaryType, [value], kernelOf(encoderOf(call))),
});

scalar({
  name: 'schema_of_avro',
  args: ['any', 'any'],
  defaults: [OMITTED],
  load,
  rewrite: (call) => call.literal(typeOfSchema(call, 0).sql(), StringType),
});
