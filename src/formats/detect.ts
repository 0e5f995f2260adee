import type { Connectors } from '../connector/connectors.ts';
import type { InputFile } from '../connector/file-format.ts';
import { SparkError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import { runTasks } from '../core/tasks.ts';
import type { ReadRequest } from '../plan/plan.ts';
import { FILE_COLUMNS_OPTION } from '../records/csv/options.ts';
import { isLossless } from '../records/options.ts';
import type { DataFile } from '../storage/listing.ts';
import { StructType } from '../types/data-types.ts';
import { Detected } from './detected.ts';
import { inputFile, isPartFile, listedFiles, withListing } from './files.ts';
import { sampleOf } from './text/detect-encoding.ts';

/** Unless the read is lossless, further files are taken to be like the first. */
const MAX_EXAMINED_FILES = 100;
const FILES_AT_ONCE = 4;
/** So many files of a read are named for what was found in them. */
const MAX_NAMED_FILES = 5;

interface Examination {
  readonly format: 'csv' | 'json';
  readonly options: Options;
  /** The columns in the files, if they are given. */
  readonly schema: StructType | undefined;
  readonly job: Job;
}

export const withoutDetection = (options: Options): Options =>
  options.get('header') === 'detect' ? options.with({ header: true }) : options;

/** `first` holds what was found in the read's first file. */
async function examine(
  file: InputFile,
  { format, options, schema, job }: Examination,
  first?: Detected,
): Promise<Detected> {
  const { settings } = job;
  const detected = new Detected(options);
  const sample = await sampleOf(file, detected).catch((error) => {
    // The engine meets a damaged file too, and knows whether to skip it.
    if (error instanceof SparkError && (error.cause !== undefined || first)) return undefined;
    throw error;
  });
  if (!sample) return new Detected(first?.options ?? withoutDetection(options));
  if (format === 'json') (await import('./json/detect.ts')).detectJson(sample, settings, detected);
  else await (await import('./csv/detect.ts')).detectCsv(sample, schema, settings, detected, first?.options);
  return detected;
}

/** Files in which the same was found as in an earlier one go unnamed. */
function announce(found: ReadonlyMap<DataFile, Detected>, job: Job): void {
  const lines = new Map<string, string>();
  const doubts: string[] = [];
  for (const [file, detected] of found) {
    const findings = detected.findings.join('; ');
    if (findings && !lines.has(findings)) lines.set(findings, `Detected in ${inputFile(file).name}: ${findings}.`);
    if (doubts.length < MAX_NAMED_FILES) doubts.push(...detected.doubts);
  }
  for (const line of [...[...lines.values()].slice(0, MAX_NAMED_FILES), ...doubts]) job.notice(line);
  if (lines.size > MAX_NAMED_FILES) job.notice('Other options were detected in further files.');
}

/** Gives a file options of its own where they differ from the read's. Files that are alike share one object. */
function withOwnOptions(
  files: readonly DataFile[],
  usual: Options,
  found: ReadonlyMap<DataFile, Detected>,
): DataFile[] {
  const keyOf = (options: Options): string => JSON.stringify([...options].sort());
  const shared = new Map([[keyOf(usual), usual]]);
  return files.map((file) => {
    const own = found.get(file)?.options;
    if (!own) return file;
    const options = shared.get(keyOf(own)) ?? own;
    shared.set(keyOf(own), options);
    return options === usual ? file : { ...file, options };
  });
}

/**
 * Looks at CSV and JSON files, and sets the options without which Spark would plainly misread them. An option that is
 * set is never changed. One line tells the user what was found. A lossless read of CSV gets its schema here too.
 */
export async function settleOptions(request: ReadRequest, connectors: Connectors, job: Job): Promise<ReadRequest> {
  const { options } = request;
  const { settings } = job;
  const format = connectors.fileFormatName(request);
  if (format !== 'csv' && format !== 'json') return request;
  const [detects, lossless] = [settings.conf.boolean('firesteel.csv.detect', true), isLossless(options)];
  if (!detects && !lossless) return { ...request, options: withoutDetection(options) };
  const listing = await listedFiles(request, connectors, job);
  const filled = listing.files.filter((file) => file.size > 0);
  if (filled.length === 0) return withListing({ ...request, options: withoutDetection(options) }, listing, job);

  const isStored = (name: string): boolean =>
    !listing.partitionSchema.fields.some((field) => settings.sameName(field.name, name));
  const stored = request.schema && new StructType(request.schema.fields.filter(({ name }) => isStored(name)));
  const examination = { format, options, schema: stored, job } as const;
  const look = async (file: DataFile, first?: Detected): Promise<Detected> =>
    detects ? examine(inputFile(file), examination, first) : new Detected(withoutDetection(options));
  const first = await look(filled[0]!);
  // The parts of a job are all written alike.
  const others = filled.slice(1).filter((file) => lossless || !isPartFile(file.path));
  const examined = lossless ? others : others.slice(0, MAX_EXAMINED_FILES - 1);
  const found = new Map([
    [filled[0]!, first],
    ...(await runTasks(examined, FILES_AT_ONCE, job.signal, async (file) => [file, await look(file, first)] as const)),
  ]);

  let { schema } = request;
  let remarks: readonly string[] = [];
  if (format === 'csv' && lossless) {
    const { inferLosslessly } = await import('./csv/lossless.ts');
    const files = Array.from(found, ([file, detected]) => ({ file: inputFile(file), detected }));
    const table = await inferLosslessly(files, { schema: stored, isStored, detects, job });
    [schema, remarks] = [schema ?? table.schema, table.notices];
  }
  announce(found, job);
  for (const remark of remarks) job.notice(remark);
  const usual = first.options.without(FILE_COLUMNS_OPTION);
  const files = withOwnOptions(listing.files, usual, found);
  return withListing({ ...request, options: usual, schema }, { ...listing, files }, job);
}
