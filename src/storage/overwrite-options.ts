import type { Connectors } from '../connector/connectors.ts';
import { AnalysisError, excerpt, SparkError } from '../core/errors.ts';
import type { Job } from '../core/job.ts';
import { isNear } from '../core/suggest.ts';
import type { WriteRequest } from '../plan/plan.ts';
import { locate } from './locate.ts';
import { nameOf } from './paths.ts';

// An overwrite removes all that is at its path. An option that was meant to spare some of it must never be ignored.

const OPTION = 'partitionOverwriteMode';
const SETTING = `spark.sql.sources.${OPTION}`;
const CHOICES = ['static', 'dynamic'] as const;

/** Names for a choice of the rows to replace, as Delta has. Those of the pattern must match exactly. */
const ROW_CHOICES = ['replaceWhere', 'replaceUsing', 'replacePartitions', 'overwriteWhere', 'overwriteFilter'];
const EXACT_ROW_CHOICES =
  /^((replace|overwrite|delete|partition)?(where|filter|condition|predicate)s?|replaceon|partition|(es|opensearch)?query)$/;

/** Whether an overwrite is to spare the partitions that it has no rows for. */
export function isDynamicOverwrite({ options }: WriteRequest, { settings }: Job): boolean {
  return options.choice(OPTION, CHOICES, settings.conf.choice(SETTING, CHOICES, 'static')) === 'dynamic';
}

const lastWordOf = (key: string): string => key.slice(key.lastIndexOf('.') + 1);
const bare = (key: string): string => key.toLowerCase().replace(/[^a-z]/g, '');

/** Whether a key that is not the right one asks for a dynamic overwrite. */
function asksForDynamic(key: string, value: string): boolean {
  if (/^\s*(static|false)\s*$/i.test(value)) return false;
  if (isNear(lastWordOf(key), OPTION, 4) || /partitionoverwrite|overwritepartition|^dynamicoverwrite/.test(bare(key)))
    return true;
  return /^\s*dynamic\s*$/i.test(value) && /overw|partition|mode$/.test(bare(key));
}

/** Other programs' words for it. They are sought only in options, since Spark's settings have them for other things. */
const meansDynamic = (key: string, value: string): boolean =>
  /^true$/i.test(value)
    ? /^dynamic$|dynamicpartition/.test(bare(key))
    : /overw|mode$|existing/.test(bare(key)) && /^((overwrite_?)?partitions|delete_matching)$/i.test(value);

/** Whether an option asks for a save mode that keeps the old data. */
function asksToKeep(key: string, value: string): boolean {
  const name = bare(key);
  if (/^(append|(keep|preserve)(existing|old)\w*)$/.test(name)) return /^true$/i.test(value);
  if (/^(overwrite|replace)$/.test(name) && /^false$/i.test(value)) return true;
  const isMode = /mode$|exists$/.test(name) || isNear(`save${name}`, 'saveMode', 2);
  return isMode && /^\s*(append|ignore|error|errorifexists|default|fail|upsert|merge)\s*$/i.test(value);
}

/** What to do in place of an option, if ignoring it would cost data. */
export function remedyFor(
  key: string,
  value: string,
  { partitionBy }: WriteRequest,
  isDynamic: boolean,
): string | undefined {
  const name = bare(key);
  if (ROW_CHOICES.some((choice) => isNear(lastWordOf(key), choice, 2)) || EXACT_ROW_CHOICES.test(name))
    return `An overwrite cannot choose rows. Of files, it can spare partitions: set '${OPTION}' to 'dynamic'.`;
  if (!isDynamic && (asksForDynamic(key, value) || meansDynamic(key, value))) return `Did you mean '${OPTION}'?`;
  if (asksToKeep(key, value)) return 'The mode of a write is set with mode().';
  if (name === 'dryrun' && /^true$/i.test(value)) return 'A write has no dry run.';
  if (partitionBy.length === 0 && (isNear(key, 'partitionBy', 2) || /^partition(ing)?(col|key|field)/.test(name)))
    return 'The columns of the partitions are set with partitionBy().';
  return undefined;
}

const refusal = (reason: string, hint: string): AnalysisError =>
  new AnalysisError(
    'UNSAFE_OVERWRITE',
    `${reason}, so this overwrite could remove data that was to be kept. Nothing was changed.`,
    {
      hint,
    },
  );

async function hasPartitionFolders(url: string, connectors: Connectors, job: Job): Promise<boolean> {
  try {
    const { fileSystem, path } = await locate(url, connectors, job);
    return (await fileSystem.list(path)).some((entry) => entry.isDirectory && nameOf(entry.path).includes('='));
  } catch (error) {
    // Nothing is there, or only a cluster can look.
    if (error instanceof SparkError) return false;
    throw error;
  }
}

/** Throws if the overwrite has an option or a setting that was meant to keep data, and would be ignored. */
export async function refuseUnheededOptions(request: WriteRequest, connectors: Connectors, job: Job): Promise<void> {
  const isTable = connectors.isTable(request);
  // A format that only the cluster has, such as Delta, may follow options that ours do not.
  if (isTable ? (await connectors.tableFormatOf(request)).checksOverwrite : !connectors.fileFormatName(request)) return;
  const { options, partitionBy, path } = request;
  const isDynamic = isDynamicOverwrite(request, job);
  for (const [key, value] of options.without(OPTION)) {
    const remedy = remedyFor(key, value, request, isDynamic);
    if (remedy) throw refusal(`The option '${excerpt(key)}' has no effect`, remedy);
  }
  if (!isDynamic && !options.has(OPTION) && partitionBy.length > 0) {
    const [key] = [...job.settings.conf.without(SETTING)].find((entry) => asksForDynamic(...entry)) ?? [];
    if (key) throw refusal(`The setting '${excerpt(key, 200)}' has no effect`, `Did you mean '${SETTING}'?`);
  }
  const lacksColumns = isDynamic && options.has(OPTION) && partitionBy.length === 0;
  if (lacksColumns && path && !isTable && (await hasPartitionFolders(path, connectors, job)))
    throw refusal(
      `'${OPTION}' has no effect without partitionBy()`,
      'Name the columns that the folders are named after.',
    );
}
