import { Options } from '../../core/options.ts';
import type { Application } from '../../submit/launcher.ts';
import { runHere } from '../../submit/local.ts';
import { fileNameOf, localCopy } from '../../submit/resources.ts';
import { SubmissionClient } from '../../submit/ytsaurus/client.ts';
import { type CommandContext, UsageError } from '../command.ts';
import type { Place } from './flags.ts';
import { Flags, idleFlags, placeOf, settingsOf, settingsText } from './request.ts';

async function manage(client: SubmissionClient, flags: Flags, context: CommandContext): Promise<number> {
  const doomed = flags.get('kill');
  if (doomed !== undefined) {
    const wasRunning = await client.kill(doomed);
    context.notice(wasRunning ? `Killed ${doomed}.` : `${doomed} is not running.`);
    return wasRunning ? 0 : 1;
  }
  const id = flags.get('status');
  if (id === undefined) throw new UsageError('Name the application to submit.');
  const status = await client.getStatus(id);
  await context.write(`${status}\n`);
  return status === 'UNKNOWN' || status === 'UNDEFINED' ? 1 : 0;
}

async function runOnCluster(
  client: SubmissionClient,
  application: Application,
  place: Place,
  context: CommandContext,
): Promise<number> {
  const { resource, mainClass, args, conf } = application;
  const launcher = client
    .newLauncher()
    .setAppResource(resource)
    .addAppArgs(...args);
  if (mainClass !== undefined) launcher.setMainClass(mainClass);
  const waits = conf.boolean('spark.ytsaurus.driver.watch', true);
  context.notice(`Sending ${fileNameOf(resource)} to the cluster.`);
  const id = await client.submit(launcher);
  if (!waits) return context.write(`${id}\n`).then(() => 0);
  context.notice(`Submitted ${id}. It runs on if this command is interrupted; --kill ${id} ends it.`);
  const status = await client.wait(id);
  const output = place === 'operation' && status !== 'UNKNOWN' ? await client.getStderr(id) : '';
  if (output !== '') context.notice(output.replace(/\n$/, ''));
  context.notice(`${id} ended ${status}.`);
  return status === 'FINISHED' ? 0 : (await client.getExitCode(id)) || 1;
}

/** Gives the exit code. */
export async function submit(given: Readonly<Record<string, unknown>>, context: CommandContext): Promise<number> {
  const flags = new Flags(given);
  const settings = await settingsOf(flags);
  const clientWith = (conf: Options): SubmissionClient =>
    new SubmissionClient({ discoveryPath: flags.get('discovery-path'), conf: Object.fromEntries(conf) });
  const resource = flags.get('app');
  if (resource === undefined) return manage(clientWith(settings), flags, context);
  if (flags.get('kill') ?? flags.get('status'))
    throw new UsageError('--kill and --status take an id, and no application.');

  let conf = new Options([['spark.app.name', flags.get('class') ?? fileNameOf(resource)], ...settings]);
  const place = placeOf(resource, conf, flags);
  for (const line of idleFlags(flags, place)) context.notice(`firesteel: ${line}`);
  if (flags.get('verbose') === 'true') context.notice(`Settings:\n${settingsText(conf)}`);
  const application = { resource, mainClass: flags.get('class'), args: flags.all('--'), conf };
  const client = clientWith(conf);
  if (place === 'operation' || place === 'spyt-driver') return runOnCluster(client, application, place, context);
  const local = await localCopy(resource, conf);
  if (place === 'spyt-connect')
    conf = conf.with({ 'spark.master': await client.connectUrl((line) => context.notice(line)) });
  return runHere({ ...application, resource: local, conf });
}
