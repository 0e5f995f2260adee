import { AnalysisError, invalidArgument, unsupported } from '../../core/errors.ts';
import { batchOfRows } from '../../data/from-values.ts';
import { fieldTypes } from '../../data/layout.ts';
import { valuesOf } from '../../data/to-values.ts';
import { malformedText } from '../../functions/formats/common.ts';
import type { PartitionMapper, Plan, PlanOf } from '../../plan/plan.ts';
import { columnNames, inferredSchema, typeWidener } from '../../records/csv/inference.ts';
import { type CsvOptions, csvOptions } from '../../records/csv/options.ts';
import { csvRowParser } from '../../records/csv/row-parser.ts';
import { CsvTokenizer } from '../../records/csv/tokenizer.ts';
import { JsonInference } from '../../records/json/inference.ts';
import { jsonOptions } from '../../records/json/options.ts';
import { jsonRowParser } from '../../records/json/row-parser.ts';
import type { ParseMode } from '../../records/options.ts';
import type { ParsedRecord } from '../../records/parser.ts';
import { type DataType, NullType, StringType, StructType } from '../../types/data-types.ts';
import { asNullable, isNested } from '../../types/type-traits.ts';
import type { Value } from '../../types/values.ts';
import type { Analyzer } from '../analyzer.ts';
import { attributesOf, passedThrough, type Relation } from '../relation.ts';

// `read.csv(frame)` and `read.json(frame)`: each value of the frame's one column is a record.

type Line = string | null;
type Node = PlanOf<'parse'>;

interface Parsing {
  readonly schema: StructType;
  readonly mode: ParseMode;
  parse(line: Line): ParsedRecord;
}

const LINES = new StructType().add('value', StringType);
const NULL_LINE = 'there is no text';
const MODE_HINT = "The mode is FAILFAST. Mend the row, or set 'mode' to PERMISSIVE to read it with nulls.";

/** A schema is inferred by a frame's first action, as Spark infers it when the frame is made. */
const inferred = new WeakMap<Plan, StructType>();

function mapped(input: Relation, schema: StructType, parse: (line: Line) => readonly Value[][]): Relation {
  const mapper: PartitionMapper = async function* (batches) {
    for await (const { vectors } of batches) {
      const rows = Array.from(valuesOf(vectors[0]!, StringType) as ArrayLike<Line>).flatMap((line) => parse(line));
      if (rows.length > 0) yield batchOfRows(rows, fieldTypes(schema));
    }
  };
  return { plan: { kind: 'mapPartitions', input: input.plan, mapper, output: attributesOf(schema) } };
}

/** Learns a schema from the lines one by one, so that none is held. */
interface Learner {
  add(line: Line): void;
  schema(): StructType;
}

function infer(node: Node, input: Relation, analyzer: Analyzer, start: () => Learner): StructType {
  if (!inferred.has(node)) {
    const learner = analyzer.remember(`learner of ${node.id}`, start);
    const learn = (line: Line): Value[][] => {
      learner.add(line);
      return [];
    };
    analyzer.rows(`lines of ${node.id}`, mapped(input, LINES, learn).plan);
    inferred.set(node, learner.schema());
  }
  return inferred.get(node)!;
}

function jsonParsing(node: Node, input: Relation, analyzer: Analyzer): Parsing {
  const json = jsonOptions(node.options, analyzer.settings);
  const learner = (): Learner => {
    const inference = new JsonInference(json);
    let hasCorrupt = false;
    return {
      add(line) {
        const problem = line === null ? NULL_LINE : inference.addRecord(line);
        if (problem !== undefined && json.mode === 'FAILFAST') throw malformedText(String(line), problem, MODE_HINT);
        hasCorrupt ||= problem !== undefined;
      },
      schema: () => inference.recordSchema(hasCorrupt),
    };
  };
  const schema = asNullable(node.schema ?? infer(node, input, analyzer, learner));
  const parse = jsonRowParser(schema, json, 'file');
  const ofNull = { rows: [schema.fields.map(() => null)], problem: NULL_LINE };
  return { schema, mode: json.mode, parse: (line) => (line === null ? ofNull : parse(line)) };
}

function checkHeader(names: readonly Line[], schema: StructType, { corruptColumn, settings }: CsvOptions): void {
  const wanted = schema.fieldNames().filter((name) => name !== corruptColumn);
  if (names.length === wanted.length && wanted.every((name, at) => settings.sameName(name, names[at] ?? ''))) return;
  throw invalidArgument(
    `The CSV header has ${names.join(', ')} where the schema has ${wanted.join(', ')}.`,
    "'enforceSchema' is false, so the names must match in order.",
  );
}

function csvParsing(node: Node, input: Relation, analyzer: Analyzer): Parsing {
  const csv = csvOptions(node.options, analyzer.settings, 'read');
  if (csv.lossless) throw unsupported('inferSchema=lossless for a frame of CSV', 'Read the text from a file.');
  const tokenizer = new CsvTokenizer(csv);
  const isFilled = (line: Line): line is string => line !== null && /[^ ]/.test(line) && line[0] !== csv.comment;
  // As in Spark, a line feed outside quotes ends the record, and the rest of the value is left out.
  const recordIn = (line: string): string =>
    line.includes('\n') ? tokenizer.text.slice(0, tokenizer.read(0, tokenizer.text.encode(line), true)) : line;
  const firstLine = (): string | undefined => {
    const filled = mapped(input, LINES, (line) => (isFilled(line) ? [[line]] : []));
    const { plan } = passedThrough(filled, { kind: 'limit', count: 1 });
    return analyzer.rows(`first line of ${node.id}`, plan)[0]?.[0] as string | undefined;
  };
  const first = csv.header || !node.schema ? firstLine() : undefined;
  const firstFields = first === undefined ? [] : tokenizer.split(recordIn(first));
  // As in Spark, every line that equals the header is dropped.
  const isRecord = (line: Line): line is string => isFilled(line) && !(csv.header && line === first);

  const names = columnNames(firstFields, csv);
  const learner = (): Learner => {
    const widen = typeWidener(csv);
    let types: DataType[] = names.map(() => NullType);
    return {
      add(line) {
        const fields = isRecord(line) ? tokenizer.split(recordIn(line)) : [];
        types = types.map((type, column) => widen(type, fields[column]));
      },
      schema: () => inferredSchema(names, types),
    };
  };
  const schema = asNullable(
    node.schema ?? (csv.inferSchema ? infer(node, input, analyzer, learner) : inferredSchema(names, [])),
  );
  const nested = schema.fields.find(({ dataType }) => isNested(dataType));
  if (nested)
    throw new AnalysisError('UNSUPPORTED_DATATYPE', `A CSV field cannot hold the type "${nested.dataType.sql()}".`);
  if (csv.header && !csv.enforceSchema && first !== undefined) checkHeader(firstFields, schema, csv);
  const parse = csvRowParser(schema, [...schema.fields.keys()], csv);
  return { schema, mode: csv.mode, parse: (line) => (isRecord(line) ? parse(recordIn(line)) : { rows: [] }) };
}

export function resolveParse(node: Node, input: Relation, analyzer: Analyzer): Relation {
  const { output } = input.plan;
  const takes = `read.${node.format} takes a frame of one column of text`;
  if (output.length !== 1)
    throw new AnalysisError('DATAFRAME_INPUT_NOT_SINGLE_COLUMN', `${takes}, and this has ${output.length} columns.`);
  if (output[0]!.type.kind !== 'string')
    throw new AnalysisError('DATAFRAME_INPUT_NOT_STRING_TYPE', `${takes}, and not of ${output[0]!.type.sql()}.`);
  const { schema, mode, parse } = (node.format === 'csv' ? csvParsing : jsonParsing)(node, input, analyzer);
  return mapped(input, schema, (line) => {
    const { rows, problem } = parse(line);
    if (problem === undefined || mode === 'PERMISSIVE') return rows;
    if (mode === 'FAILFAST') throw malformedText(String(line), problem, MODE_HINT);
    return [];
  });
}
