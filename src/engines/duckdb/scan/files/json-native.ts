import type { FileScan } from '../../../../connector/file-format.ts';
import type { Job } from '../../../../core/job.ts';
import { jsonScan } from '../../../../formats/json/index.ts';
import { type JsonScan, wantedOf } from '../../../../formats/json/read.ts';
import { jsonLineForm } from '../../../../formats/json/regular.ts';
import { areRegular } from '../../../../formats/text/line-check.ts';
import { hasOffset } from '../../../../formats/text/regular.ts';
import type { Sql } from '../../../../functions/definition.ts';
import { JsonInference } from '../../../../records/json/inference.ts';
import type { DataType } from '../../../../types/data-types.ts';
import { containsType, isDatetime } from '../../../../types/type-traits.ts';
import type { Statement } from '../../run/statement.ts';
import { sqlText } from '../../sql-values.ts';
import type { NativeReader } from './native-readers.ts';
import { areSqlNames, eachElement, fieldAt, repacked, sqlName } from './nested-sql.ts';
import { copyingReader } from './parsed-copies.ts';
import { type Expectation, fromParsed, parsedType, readsLittle, regularFile } from './regular-file.ts';

/** The head of a file from which the order of its members is learnt. */
const SAMPLE_BYTES = 1 << 16;

/** Whether DuckDB's reader can be asked for the type at all. It has no empty struct, and keeps two names for itself. */
const isNativeType = (type: DataType): boolean =>
  !containsType(type, (part) => {
    if (part.kind !== 'struct') return /^(map|variant|void)$/.test(part.kind);
    const names = part.fieldNames();
    return (
      (names.length === 0 && part !== type) ||
      !areSqlNames(names) ||
      names.some((name) => /^file(name|_index)$/i.test(name))
    );
  });

function expectJson(head: Buffer, scan: JsonScan): (Expectation & { withOffset: boolean }) | undefined {
  const { json } = scan;
  const formFrom = (sample: Buffer): { form: Expectation['form']; withOffset: boolean } | undefined => {
    const inference = new JsonInference(json);
    const text = sample.toString();
    for (const line of text.split('\n')) inference.addRecord(line);
    const withOffset = hasOffset(/"\d{4}-\d\d-\d\d[T ]\d\d:[^"]*/.exec(text)?.[0] ?? '');
    const form = jsonLineForm(inference.root, wantedOf(scan), { json, withOffset, isInferring: false });
    return form && { form, withOffset };
  };
  const quick = formFrom(head.subarray(0, SAMPLE_BYTES));
  // More lines may show more members, but a type that has no regular form stays so.
  const isEnough = quick ? areRegular(head, quick.form) : head.subarray(0, SAMPLE_BYTES).includes('\n');
  const found = head.length <= SAMPLE_BYTES || isEnough ? quick : formFrom(head);
  return found && { ...found, prelude: 0, skippable: true };
}

function readType(type: DataType, statement: Statement): Sql {
  if (type.kind === 'array') return `${readType(type.elementType, statement)}[]`;
  if (type.kind !== 'struct') return isDatetime(type) ? 'VARCHAR' : statement.sqlType(type);
  return `STRUCT(${type.fields.map((field) => `${sqlName(field.name)} ${readType(field.dataType, statement)}`).join(', ')})`;
}

function converted(value: Sql, type: DataType, withOffset: boolean, statement: Statement): Sql {
  if (type.kind === 'array')
    return eachElement(value, (element) => converted(element, type.elementType, withOffset, statement));
  if (type.kind === 'struct') {
    return repacked(
      value,
      type.fields.map((field, index) => converted(fieldAt(value, index), field.dataType, withOffset, statement)),
    );
  }
  if (!isDatetime(type)) return value;
  return `${fromParsed(`CAST(${value} AS ${parsedType(type, withOffset, statement)})`, type, withOffset, statement)}`;
}

/** Hands a split to DuckDB's reader if every line of it is regular, and so none is malformed. */
function jsonReader(scan: JsonScan): NativeReader {
  const wanted = wantedOf(scan);
  const { fields } = wanted;
  const parsed = fields.filter((field) => field.name !== scan.json.corruptColumn);
  return async (split, statement) => {
    if (!isNativeType(wanted)) return undefined;
    const file = await regularFile(split, scan.layout, statement, (head) => expectJson(head, scan));
    if (typeof file !== 'object') return file;
    const { withOffset } = file.expectation;
    const types = parsed.map((field) => `${sqlText(field.name)}: ${sqlText(readType(field.dataType, statement))}`);
    const options = `format = 'newline_delimited', records = true, auto_detect = false, hive_partitioning = false, compression = 'uncompressed', columns = {${types.join(', ') || "unused: 'JSON'"}}`;
    const columns = (): Sql[] =>
      fields.map((field) =>
        parsed.includes(field)
          ? converted(`records.${sqlName(field.name)}`, field.dataType, withOffset, statement)
          : 'CAST(NULL AS VARCHAR)',
      );
    return {
      path: file.path,
      key: String(withOffset),
      select: (paths) => ({ from: `read_json(${paths}, ${options}) AS records`, columns: columns() }),
    };
  };
}

export function nativeJson(request: FileScan, job: Job): NativeReader | undefined {
  const scan = jsonScan(request, job);
  const hasUsualLines = !scan.json.multiLine && /^(\r?\n)?$/.test(scan.layout.lineSeparator ?? '');
  if (!hasUsualLines || !isNativeType(wantedOf(scan)) || readsLittle(request.limit)) return undefined;
  return copyingReader({ ...scan, options: scan.json, readerOf: (columns) => jsonReader({ ...scan, columns }) });
}
