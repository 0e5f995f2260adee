import type { Connectors } from '../connector/connectors.ts';
import { AnalysisError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { ReadRequest } from '../plan/plan.ts';
import { type DataFile, type Listing, listFiles } from '../storage/listing.ts';
import type { InputFile } from './codec.ts';

export const FILE_FORMATS = ['csv', 'json', 'text', 'parquet', 'orc', 'avro'] as const;
export type FileFormatName = (typeof FILE_FORMATS)[number];

/** Also knows the package names that older programs use, such as `com.databricks.spark.avro`. */
export function fileFormatName(name: string): FileFormatName | undefined {
  const packaged =
    /^(?:com\.databricks\.spark|org\.apache\.spark\.sql(?:\.execution\.datasources)?)\.([a-z]+)(?:\.\w+)?$/;
  const short = packaged.exec(name)?.[1] ?? name;
  return FILE_FORMATS.find((format) => format === short);
}

export function unknownFormat(name: string, connectors: Connectors): AnalysisError {
  return new AnalysisError('DATA_SOURCE_NOT_FOUND', `There is no format named '${name}'.`, {
    hint: `The formats are ${[...FILE_FORMATS, ...connectors.tableFormats.keys()].join(', ')}.`,
  });
}

export function inputFile({ fileSystem, path, size, version }: DataFile): InputFile {
  return { name: fileSystem.display(path), size, read: (range, into) => fileSystem.read(path, range, into, version) };
}

const listings = new WeakMap<Job, WeakMap<object, Promise<Listing>>>();

/** Lists a read's files once an action, though both detection and the engine ask. */
export function listedFiles(request: ReadRequest, connectors: Connectors, job: Job): Promise<Listing> {
  const ofJob = listings.get(job) ?? new WeakMap();
  listings.set(job, ofJob);
  const listing = ofJob.get(request) ?? listFiles(request, connectors, job);
  ofJob.set(request, listing);
  return listing;
}

/** The same read with more options, none of which bears on its listing. */
export function withOptions(request: ReadRequest, added: Readonly<Record<string, string>>, job: Job): ReadRequest {
  const settled = { ...request, options: request.options.with(added) };
  const listing = listings.get(job)?.get(request);
  if (listing) listings.get(job)!.set(settled, listing);
  return settled;
}
