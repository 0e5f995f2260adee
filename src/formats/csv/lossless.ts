// Lossless inference of a table of CSV files: each file is surveyed alone, and their columns are matched by name.
import type { InputFile } from '../../connector/file-format.ts';
import { excerpt, SparkError } from '../../core/errors.ts';
import type { Job } from '../../core/job.ts';
import type { Settings } from '../../core/settings.ts';
import { type CsvOptions, FILE_COLUMNS_OPTION, type FileColumns } from '../../records/csv/options.ts';
import type { Reading } from '../../records/lossless/judge.ts';
import { noticesOf } from '../../records/lossless/remarks.ts';
import { verdictOf } from '../../records/lossless/verdict.ts';
import { recordOptions } from '../../records/options.ts';
import { quoteName, StringType, StructField, StructType } from '../../types/data-types.ts';
import { wantedTypes, withWantedTypes } from '../column-types.ts';
import type { Detected } from '../detected.ts';
import { checkEncoding, encodingOption } from '../text/charsets.ts';
import { detectLateEncoding } from '../text/detect-encoding.ts';
import { Survey, type SurveyRequest } from './survey.ts';

interface TableRequest {
  /** The columns in the files, if they are given. */
  readonly schema: StructType | undefined;
  /** False for a column that takes its values from the folders' names. */
  isStored(name: string): boolean;
  readonly detects: boolean;
  readonly job: Job;
}

interface ExaminedFile {
  readonly file: InputFile;
  /** What the survey finds is added to it. */
  readonly detected: Detected;
}

/** What is kept of a file's survey. */
interface SurveyedFile extends ExaminedFile, Pick<Survey, 'csv' | 'names' | 'maxWidth' | 'firstExtraLine'> {
  readonly readings: readonly Reading[];
}

/** Tries the other ways of quoting that odd records hint at, and keeps the survey with the fewest faults. */
async function bestQuoted(first: Survey, request: SurveyRequest, detected: Detected): Promise<Survey> {
  const { hints, csv } = first;
  const escapes = hints.otherEscape && detected.isUnset('escape', 'unescapedQuoteHandling');
  const breaks = hints.lineBreaks && !csv.multiLine && detected.isUnset('multiLine');
  const otherEscape = { escape: csv.escape === csv.quote ? '\\' : csv.quote! };
  const multiLine = { multiLine: true, ...(hints.hasCrLf && detected.isUnset('lineSep') && { lineSep: '\r\n' }) };
  const choices = [escapes && otherEscape, breaks && multiLine, escapes && breaks && { ...otherEscape, ...multiLine }];
  let best: { survey: Survey; choice?: Record<string, string | boolean> } = { survey: first };
  for (const choice of choices) {
    if (!choice || best.survey.faults === 0) continue;
    const survey = await new Survey(request, first.options.with(choice)).run().catch((error) => {
      // Read in the wrong way, a record may outgrow every limit.
      if (!(error instanceof SparkError) || request.job.signal.aborted) throw error;
    });
    if (survey && survey.faults < best.survey.faults) best = { survey, choice };
  }
  if (best.choice) detected.add('multiLine' in best.choice ? 'line breaks in fields' : 'escaped quotes', best.choice);
  return best.survey;
}

const isFiller = ({ name, finding, markers }: Reading, position: number): boolean =>
  name === `_c${position}` && finding.kind === 'empty' && markers.length === 0;

/** Surveys a file again if it turns out to be written otherwise than its start showed. */
async function surveyed(request: SurveyRequest, detected: Detected): Promise<SurveyedFile> {
  const { file, detects } = request;
  const encoding = encodingOption(detected.options);
  await checkEncoding(encoding);
  let survey = await new Survey(request, detected.options).run();
  if (detects && survey.hasBadBytes && encoding === undefined && (await detectLateEncoding(file, detected)))
    survey = await new Survey(request, detected.options).run();
  if (detects) survey = await bestQuoted(survey, request, detected);
  if (survey.repeatsHeader) detected.add('a repeated header', { skipRepeatedHeaders: true });
  const { csv, names, maxWidth, firstExtraLine } = survey;
  const readings = survey.readings();
  // A separator at the end of each line makes no column.
  while (csv.header && readings.length > 1 && isFiller(readings.at(-1)!, readings.length - 1)) readings.pop();
  return { file, detected, csv, names, maxWidth, firstExtraLine, readings };
}

/** An `enforceSchema` that is set asks for Spark's rule, by which columns go by position. */
const goesByName = (csv: CsvOptions): boolean => csv.header && !csv.given.has('enforceSchema');

/** For each of the `columns`, its place among a file's `names`, or -1. */
function positionsByName(columns: readonly string[], names: readonly string[], settings: Settings): number[] {
  const places = new Map(names.map((name, position) => [settings.nameKey(name), position]));
  return columns.map((name) => places.get(settings.nameKey(name)) ?? -1);
}

/** The columns of a given schema go by name only in a file that names them all. */
function positionsOfGiven(columns: readonly string[], names: readonly string[], csv: CsvOptions): number[] | undefined {
  const positions = positionsByName(columns, names, csv.settings);
  return goesByName(csv) && !positions.includes(-1) ? positions : undefined;
}

function columnsOf(
  given: readonly StructField[] | undefined,
  names: readonly string[],
  csv: CsvOptions,
): ReturnType<SurveyRequest['columnsOf']> {
  if (!given) {
    const typeOf = wantedTypes(csv.given, csv.settings);
    return names.map((name) => ({ name, wanted: typeOf(name) }));
  }
  const positions = positionsOfGiven(
    given.map(({ name }) => name),
    names,
    csv,
  );
  const fields = positions ? names.map((_, position) => given[positions.indexOf(position)]) : given;
  return fields.map((field) => ({ name: field?.name ?? '', wanted: field?.dataType ?? StringType }));
}

/** The names of the table's columns, and for each file where it has them. */
function matchColumns(
  files: readonly SurveyedFile[],
  { isStored, job }: TableRequest,
): { columns: string[]; positions: number[][] } {
  const named = files.find(({ csv, names }) => csv.header && names.length > 0)?.names ?? [];
  const namesOf = files.map(({ csv, readings }) =>
    readings.map(({ name }, position) => (goesByName(csv) ? name : (named[position] ?? name))),
  );
  const byKey = new Map<string, string>();
  for (const name of namesOf.flat())
    if (!byKey.has(job.settings.nameKey(name))) byKey.set(job.settings.nameKey(name), name);
  const columns = [...byKey.values()].filter(isStored);
  return { columns, positions: namesOf.map((names) => positionsByName(columns, names, job.settings)) };
}

function layoutNotices(
  files: readonly SurveyedFile[],
  columns: readonly string[],
  positions: readonly (readonly number[])[],
): string[] {
  const notices: string[] = [];
  const wide = files.find(({ firstExtraLine }) => firstExtraLine !== undefined);
  if (wide) {
    const place = `Line ${wide.firstExtraLine} of ${wide.file.name}`;
    notices.push(
      `${place} has more than ${wide.names.length} fields. The others are read as \`_c${wide.names.length}\` and on. Does a value hold a separator, and lack quotes?`,
    );
  }
  const lacking = files.findIndex(({ names }, index) => names.length > 0 && positions[index]!.includes(-1));
  if (lacking >= 0) {
    const names = columns
      .filter((_, column) => positions[lacking]![column]! < 0)
      .map((name) => quoteName(excerpt(name)));
    notices.push(
      `${files[lacking]!.file.name} lacks columns that other files have, and gets nulls for ${names.join(', ')}.`,
    );
  }
  const isMoved = (places: readonly number[]): boolean =>
    places.some((place, at) => place >= 0 && place < places[at - 1]!);
  const moved = files[positions.findIndex(isMoved)];
  if (moved) notices.push(`${moved.file.name} has its columns in another order. They are matched by their names.`);
  return notices;
}

/** The table's columns, and what the user should hear of them. Each file's options get what it takes to read it. */
export async function inferLosslessly(
  examined: readonly ExaminedFile[],
  request: TableRequest,
): Promise<{ schema: StructType | undefined; notices: string[] }> {
  const { detects, job } = request;
  const { options } = examined[0]!.detected;
  const { corruptColumn } = recordOptions(options, job.settings);
  const given = request.schema?.fields.filter(({ name }) => name !== corruptColumn);
  const files: SurveyedFile[] = [];
  for (const { file, detected } of examined) {
    const survey = { file, job, detects, hasSchema: given !== undefined, columnsOf: columnsOf.bind(null, given) };
    files.push(await surveyed(survey, detected));
  }

  const givenNames = given?.map(({ name }) => name);
  const byName = files.map(({ names, csv }) => givenNames && positionsOfGiven(givenNames, names, csv));
  const { columns, positions } = givenNames
    ? { columns: givenNames, positions: byName.map((places) => places ?? [...givenNames.keys()]) }
    : matchColumns(files, request);
  const verdicts = columns.map((_, column) =>
    verdictOf(files.flatMap(({ readings }, index) => readings[positions[index]![column]!] ?? [])),
  );
  for (const [index, { csv, names, maxWidth, readings, detected }] of files.entries()) {
    const width = given && !byName[index] ? given.length : names.length;
    const own: FileColumns = {
      width,
      maxWidth: given || csv.mode !== 'PERMISSIVE' ? width : maxWidth,
      positions: positions[index]!,
      spellings: positions[index]!.map((position, column) =>
        verdicts[column]!.type.kind === 'string' ? null : (readings[position]?.spelling ?? null),
      ),
    };
    const isInOrder =
      own.maxWidth === width && width === columns.length && own.positions.every((at, column) => at === column);
    if (!isInOrder || own.spellings.some(Boolean)) detected.assume({ [FILE_COLUMNS_OPTION]: JSON.stringify(own) });
  }
  const schema = new StructType(columns.map((name, column) => new StructField(name, verdicts[column]!.type)));
  return {
    schema: given || columns.length === 0 ? undefined : withWantedTypes(schema, options, job),
    notices: [...layoutNotices(files, columns, positions), ...noticesOf(verdicts.flatMap(({ remarks }) => remarks))],
  };
}
