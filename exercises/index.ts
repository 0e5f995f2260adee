import { readText } from './01-read-text.ts';
import { schemas } from './02-schemas.ts';
import { typedRows } from './03-typed-rows.ts';
import { revenueByStore } from './04-revenue-by-store.ts';
import { unitsByStore } from './05-units-by-store.ts';
import { revenueByRegion } from './06-revenue-by-region.ts';
import { firstQuarter } from './07-first-quarter.ts';
import { indexSales } from './08-index-sales.ts';
import { revenueByEducation } from './09-revenue-by-education.ts';
import { saveToHdfs } from './10-save-to-hdfs.ts';
import type { Exercise } from './exercise.ts';
import { formats } from './formats.ts';
import { symbols } from './symbols.ts';
import { ytGroup } from './yt-group.ts';
import { ytRead } from './yt-read.ts';
import { ytSubmit } from './yt-submit.ts';
import { ytUdf } from './yt-udf.ts';

export type { Exercise, ExerciseContext, ExerciseResult } from './exercise.ts';

export const exercises: readonly Exercise[] = [
  readText,
  schemas,
  typedRows,
  revenueByStore,
  unitsByStore,
  revenueByRegion,
  firstQuarter,
  indexSales,
  revenueByEducation,
  saveToHdfs,
  symbols,
  formats,
  ytRead,
  ytUdf,
  ytGroup,
  ytSubmit,
];
