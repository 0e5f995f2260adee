import type { Connectors } from '../connector/connectors.ts';
import { SparkError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import type { ReadRequest } from '../plan/plan.ts';
import { StructType } from '../types/data-types.ts';
import { Detected } from './detected.ts';
import { inputFile, listedFiles, withOptions } from './files.ts';
import { sampleOf } from './text/detect-encoding.ts';

/**
 * Looks at the start of the first CSV or JSON file, and sets the options without which Spark would plainly misread
 * it. An option that is set is never changed. One line tells the user what was found.
 */
export async function settleOptions(request: ReadRequest, connectors: Connectors, job: Job): Promise<ReadRequest> {
  const { options } = request;
  const { settings } = job;
  const format = connectors.fileFormatName(request);
  const undetected = options.get('header') === 'detect' ? withOptions(request, { header: 'true' }, job) : request;
  if ((format !== 'csv' && format !== 'json') || !settings.conf.boolean('firesteel.csv.detect', true))
    return undetected;
  const { files, partitionSchema } = await listedFiles(request, connectors, job);
  const first = files.find((file) => file.size > 0);
  if (!first) return undetected;

  const file = inputFile(first);
  const detected = new Detected();
  const sample = await sampleOf(file, options, detected).catch((error) => {
    // The engine meets a damaged file too, and knows whether to skip it.
    if (error instanceof SparkError && error.cause !== undefined) return undefined;
    throw error;
  });
  if (!sample) return undetected;
  if (format === 'json') (await import('./json/detect.ts')).detectJson(sample, options, settings, detected);
  else {
    const isStored = ({ name }: { name: string }): boolean =>
      !partitionSchema.fields.some((field) => settings.sameName(field.name, name));
    const schema = request.schema && new StructType(request.schema.fields.filter(isStored));
    await (await import('./csv/detect.ts')).detectCsv(sample, options, schema, settings, detected);
  }
  if (detected.findings.length > 0) job.notice(`Detected in ${file.name}: ${detected.findings.join('; ')}.`);
  for (const doubt of detected.doubts) job.notice(doubt);
  return withOptions(request, detected.options, job);
}
