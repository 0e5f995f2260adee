import type { YtClient } from '../../../sinks/ytsaurus/client.ts';
import { CODES, ignoring, YtError } from '../../../sinks/ytsaurus/errors.ts';
import { whole } from '../../../sinks/ytsaurus/http.ts';
import { Retries } from '../../../sinks/ytsaurus/retries.ts';
import { listAt, nodeAt, numberAt, textAt, type Yson } from '../../../sinks/ytsaurus/yson/value.ts';
import type { Application } from '../launcher.ts';
import { isFinalStatus, type SubmissionStatus, type Submissions } from '../status.ts';
import { operationSpec } from './operation-spec.ts';

const STATUS_OF_STATE = new Map<string | undefined, SubmissionStatus>([
  ['running', 'RUNNING'],
  ['completing', 'RUNNING'],
  ['failing', 'RUNNING'],
  ['aborting', 'RUNNING'],
  ['reviving', 'RELAUNCHING'],
  ['reviving_jobs', 'RELAUNCHING'],
  ['completed', 'FINISHED'],
  ['failed', 'FAILED'],
  ['aborted', 'KILLED'],
]);

const causesOf = (error: Yson | undefined): Yson[] =>
  error ? [error, ...listAt(error, 'inner_errors').flatMap(causesOf)] : [];

/** TypeScript and JavaScript applications, each run as a vanilla operation. */
export class Operations implements Submissions {
  constructor(private readonly client: YtClient) {}

  async submit(application: Application): Promise<string> {
    const spec = await operationSpec(this.client, application);
    const reply = await this.client.mutate(
      'start_operation',
      { operation_type: 'vanilla', spec },
      { what: 'start the operation' },
    );
    const id = textAt(reply, 'operation_id');
    if (id === undefined) throw new YtError('YT_REQUEST_FAILED', 'The cluster gave the operation no id.', false);
    return id;
  }

  async status(id: string, signal?: AbortSignal): Promise<SubmissionStatus> {
    const operation = await this.describe(id, signal);
    return operation === undefined ? 'UNKNOWN' : (STATUS_OF_STATE.get(textAt(operation, 'state')) ?? 'SUBMITTED');
  }

  async kill(id: string): Promise<boolean> {
    if (isFinalStatus(await this.status(id))) return false;
    const aborted = this.client.mutate('abort_operation', { operation_id: id }, { what: `abort the operation ${id}` });
    return (await aborted.catch(ignoring(CODES.noOperation))) !== undefined;
  }

  /** A job that failed without a word, as when its image is missing, gives the scheduler's reason. */
  async stderr(id: string): Promise<string> {
    const call = { what: `read the stderr of the operation ${id}` };
    let text = '';
    for (const job of await this.jobsOf(id)) {
      const parameters = { operation_id: id, job_id: textAt(job, 'id') };
      const bytes = new Retries(this.client, undefined).run(() =>
        whole(this.client.download('get_job_stderr', parameters, call)),
      );
      text += (await bytes.catch(ignoring([...CODES.missing, ...CODES.noJob]))) ?? '';
    }
    const operation = await this.describe(id);
    const causes = textAt(operation, 'state') === 'failed' ? causesOf(nodeAt(operation, 'result', 'error')) : [];
    const isOwnExit = text !== '' && exitCodeIn(causes) !== undefined;
    return causes.length === 0 || isOwnExit
      ? text
      : `${text}${causes.map((cause) => textAt(cause, 'message')).join(': ')}\n`;
  }

  async exitCode(id: string): Promise<number | undefined> {
    const operation = await this.describe(id);
    if (textAt(operation, 'state') !== 'failed') return textAt(operation, 'state') === 'completed' ? 0 : undefined;
    const errors = [
      nodeAt(operation, 'result', 'error'),
      ...(await this.jobsOf(id)).map((job) => nodeAt(job, 'error')),
    ];
    return exitCodeIn(errors.flatMap(causesOf));
  }

  private async jobsOf(id: string): Promise<readonly Yson[]> {
    return listAt(
      await this.client.query('list_jobs', { operation_id: id }, { what: `list the jobs of the operation ${id}` }),
      'jobs',
    );
  }

  private describe(id: string, signal?: AbortSignal): Promise<Yson | undefined> {
    const parameters = { operation_id: id, attributes: ['state', 'result'] };
    return this.client
      .query('get_operation', parameters, { what: `find the operation ${id}`, signal })
      .catch(ignoring(CODES.noOperation));
  }
}

function exitCodeIn(causes: readonly Yson[]): number | undefined {
  return causes.map((cause) => numberAt(cause, 'attributes', 'exit_code')).find((code) => code !== undefined);
}
