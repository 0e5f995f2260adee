import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { systemCodeOf } from '../../core/errors.ts';
import {
  CATALOG_FILE,
  CATALOG_FOLDER,
  type Contents,
  damagedCatalog,
  EMPTY_CONTENTS,
  parseCatalog,
  revisionName,
  revisionsAmong,
} from './layout.ts';

/** The catalog of a warehouse on this machine, for the methods that give no promise. */
export function peek(warehouse: string): Contents {
  const folder = join(warehouse, CATALOG_FOLDER);
  if (!existsSync(folder)) return EMPTY_CONTENTS;
  for (let failedAt: string | undefined; ; ) {
    const path = join(folder, revisionName(revisionsAmong(readdirSync(folder)).at(-1) ?? 0), CATALOG_FILE);
    try {
      return parseCatalog(readFileSync(path, 'utf8'), path);
    } catch (error) {
      if (systemCodeOf(error) !== 'ENOENT') throw error;
      if (failedAt === path) throw damagedCatalog(path, 'it is missing');
      failedAt = path;
    }
  }
}
