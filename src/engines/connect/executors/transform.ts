import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cannotLoadModule, unsupported } from '../../../core/errors.ts';
import { shellWord } from '../../../core/system.ts';
import { scriptUrl } from '../../../core/threads.ts';
import { alias, call, cast, column, type Expr, textLiteral } from '../../../plan/expr.ts';
import { type Plan, plan, type ShippedFunction } from '../../../plan/plan.ts';
import { StringType, type StructType } from '../../../types/data-types.ts';
import type { Action } from '../action.ts';
import { addArtifact } from '../client/artifacts.ts';
import { byPosition, project } from '../plan-tools.ts';
import type { Task } from './task.ts';
import { unpackAs, wireOf } from './wire.ts';

/** Hexadecimal escapes mean the same however the server is set to read quotes, and hide `${` from its substitution. */
const sqlString = (value: string): string =>
  `'${value.replace(/['\\$]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`)}'`;

/** A path below the working folder is relative to it, since the application may lie elsewhere on the executors. */
function portable(path: string): string {
  const below = relative(process.cwd(), path);
  return below.startsWith('..') || isAbsolute(below) ? path : `./${below}`;
}

/** Node before 22.18 runs TypeScript only through a loader. */
function loaderFlags(urls: readonly string[]): string[] {
  for (const url of urls.filter((candidate) => /\.[cm]?ts$/.test(candidate))) {
    try {
      return ['--import', portable(createRequire(url).resolve('tsx'))];
    } catch {
      // The executors' Node may need none.
    }
  }
  return [];
}

function commandFor(shipped: ShippedFunction, taskName: string, { job }: Action): string {
  const { conf } = job.settings;
  const runner = scriptUrl({ built: 'firesteel-executor.js', source: 'submit/executor.ts' });
  if (!runner) throw unsupported("Running a module on a cluster's executors from a bundle", 'Install the package.');
  const node = conf.get('firesteel.executor.node');
  const words = [...loaderFlags([runner, shipped.url]), portable(fileURLToPath(runner))];
  return [
    // Spark starts the command in the folder of all sessions' files.
    `for file in "$PWD"/${taskName} "$PWD"/*/${taskName}; do [ -e "$file" ] && task=$file; done`,
    `node=${shellWord(node ?? process.execPath)}`,
    ...(node === undefined ? ['[ -x "$node" ] || node=node'] : []),
    `cd ${shellWord(conf.get('firesteel.executor.directory') ?? process.cwd())} || exit`,
    `"$node" ${words.map(shellWord).join(' ')} "$task" 3>&1 1>&2`,
  ].join('; ');
}

async function uploadTask(
  shipped: ShippedFunction,
  input: StructType,
  output: StructType,
  action: Action,
): Promise<string> {
  const { url, name, args, yieldsRows } = shipped;
  const path = fileURLToPath(url);
  const source = await readFile(path, 'utf8').catch((cause: unknown) => {
    throw cannotLoadModule(url, cause);
  });
  const conf = [...action.job.settings.conf].filter(([key]) =>
    /^(firesteel\.longs|spark\.sql\.caseSensitive)$/i.test(key),
  );
  const task: Task = {
    url: portable(path),
    name,
    args,
    yieldsRows,
    source,
    conf,
    input: input.jsonValue(),
    output: output.jsonValue(),
  };
  const content = Buffer.from(JSON.stringify(task));
  const taskName = `firesteel-task-${createHash('sha256').update(content).digest('hex').slice(0, 32)}.json`;
  await addArtifact(action.session.connection, `files/${taskName}`, content, action.job);
  return taskName;
}

/** A plan that pipes each partition through Node on the executor that has it. Its input is a view of SQL text. */
export async function onExecutors(
  input: Plan,
  shipped: ShippedFunction,
  output: StructType,
  action: Action,
): Promise<Plan> {
  const schema = await action.schema(input);
  const packed = schema.fields.flatMap(({ dataType }, index) => [
    textLiteral(`c${index}`),
    wireOf(dataType).pack(column(`c${index}`)),
  ]);
  const lines = project(
    byPosition(input, schema),
    alias(cast(call('spark_partition_id'), StringType), 'part'),
    alias(packed.length > 0 ? call('to_json', call('named_struct', ...packed)) : textLiteral('{}'), 'line'),
  );
  const command = commandFor(shipped, await uploadTask(shipped, schema, output, action), action);
  const piped = plan({
    kind: 'sql',
    text: `SELECT TRANSFORM(part, line) USING ${sqlString(command)} AS (line STRING) FROM firesteel_lines`,
    named: {},
    positional: [],
    catalog: { views: new Map([['firesteel_lines', { name: 'firesteel_lines', plan: lines }]]), functions: new Map() },
  });
  const strict = call('map', textLiteral('mode'), textLiteral('FAILFAST'));
  const parsed = project(
    piped,
    alias(call('from_json', column('line'), textLiteral(wireOf(output).type.sql()), strict), 'row'),
  );
  const columns = output.fields.map(({ name, dataType, nullable, metadata }, index): Expr => {
    const child = unpackAs(wireOf(dataType), column('row', `c${index}`), dataType, nullable);
    return { kind: 'alias', child, names: [name], metadata };
  });
  return project(parsed, ...columns);
}
