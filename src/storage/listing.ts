import type { Connectors } from '../connector/connectors.ts';
import type { Location } from '../connector/file-system.ts';
import type { TableFile } from '../connector/table.ts';
import type { Job } from '../core/job.ts';
import type { Options } from '../core/options.ts';
import type { ReadRequest } from '../plan/plan.ts';
import { StructType } from '../types/data-types.ts';
import type { Value } from '../types/values.ts';
import { locate } from './locate.ts';
import { isHiddenName, nameOf } from './paths.ts';

export interface DataFile extends Location {
  readonly size: number;
  readonly modifiedMillis: number;
  readonly version: string;
  /** One for each field of the listing's `partitionSchema`. */
  readonly partitionValues: readonly Value[];
  readonly deletedRows?: TableFile['deletedRows'];
  /** Set where it is not written as the read's options say. */
  readonly options?: Options | undefined;
}

export interface Listing {
  readonly files: readonly DataFile[];
  /** The columns that folder names give. Where the request's schema has one, its name and type are from there. */
  readonly partitionSchema: StructType;
}

const LISTING_OPTIONS = ['basePath', 'pathGlobFilter', 'modifiedBefore', 'modifiedAfter'];

async function singleFile({ fileSystem, path }: Location): Promise<DataFile | undefined> {
  if (isHiddenName(nameOf(path))) return undefined;
  // The full listing meets any failure again, and knows whether the path is a glob.
  const status = await fileSystem.status(path).catch((error) => {
    if (!fileSystem.isLocal) throw error;
  });
  if (!status || status.isDirectory) return undefined;
  return { ...status, fileSystem, partitionValues: [] };
}

/** The data files that a read's paths and globs name. Files of unfinished writes are never among them. */
export async function listFiles(request: ReadRequest, connectors: Connectors, job: Job): Promise<Listing> {
  const locations: Location[] = [];
  for (const url of request.paths) locations.push(await locate(url, connectors, job));
  // One file is the usual start of a program, and loads none of the rest.
  if (locations.length === 1 && !LISTING_OPTIONS.some((key) => request.options.has(key))) {
    const file = await singleFile(locations[0]!);
    if (file) return { files: [file], partitionSchema: new StructType() };
  }
  const { listLocations } = await import('./listing/index.ts');
  return listLocations(locations, request, connectors, job);
}
