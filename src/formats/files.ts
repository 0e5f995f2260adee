import type { Connectors } from '../connector/connectors.ts';
import type { FileSplit, InputFile } from '../connector/file-format.ts';
import type { Job } from '../core/job.ts';
import type { ReadRequest } from '../plan/plan.ts';
import { type DataFile, type Listing, listFiles } from '../storage/listing.ts';

/** A file that a listing has found. */
export interface ListedFile extends InputFile {
  readonly listed: DataFile;
}

export interface ListedSplit extends FileSplit {
  readonly file: ListedFile;
}

/** Whether a file is named as Spark and we name those of a write. */
export const isPartFile = (path: string): boolean => /(^|\/)part-\d+[^/]*$/.test(path);

const inputFiles = new WeakMap<DataFile, ListedFile>();

/** The same object each time, so that a format can remember what it has read of the file. */
export function inputFile(listed: DataFile): ListedFile {
  const { fileSystem, path, size, version, options } = listed;
  const file = inputFiles.get(listed) ?? {
    listed,
    name: fileSystem.display(path),
    size,
    options,
    read: (range, into) => fileSystem.read(path, range, into, version),
  };
  inputFiles.set(listed, file);
  return file;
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

export const knownListing = (request: ReadRequest, job: Job): Promise<Listing> | undefined =>
  listings.get(job)?.get(request);

/** Has a read that was derived from another go by that one's files, and not list them again. */
export function withListing(request: ReadRequest, listing: Listing, job: Job): ReadRequest {
  listings.get(job)?.set(request, Promise.resolve(listing));
  return request;
}
