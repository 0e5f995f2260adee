// Vanilla operations, whose one job really runs: under bash, in a sandbox, with nothing of this process's environment.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type Cypress, guid, Refusal } from './cypress.ts';

export class Scheduler {
  readonly operations = new Map();

  constructor(
    private readonly cypress: Cypress,
    private readonly folder: string,
  ) {}

  find(id: string) {
    if (!this.operations.has(id)) throw new Refusal(1915, `No such operation ${id}`);
    return this.operations.get(id);
  }

  start({ secure_vault: vault = {}, ...spec }) {
    const operation = {
      id: guid(),
      jobId: guid(),
      state: 'pending',
      spec,
      vault,
      stderr: '',
      error: undefined,
      child: undefined,
    };
    this.operations.set(operation.id, operation);
    setImmediate(() =>
      this.run(operation).catch((error) => this.fail(operation, { code: 1n, message: error.message })),
    );
    return operation.id;
  }

  abort(id: string) {
    const operation = this.find(id);
    if (!['pending', 'running'].includes(operation.state)) throw new Refusal(200, `No such operation ${id}`);
    operation.state = 'aborted';
    if (operation.child) process.kill(-operation.child.pid, 'SIGKILL');
  }

  private fail(operation, cause) {
    operation.state = 'failed';
    operation.error = {
      code: 1n,
      message: 'Failed jobs limit exceeded',
      inner_errors: [{ code: 1205n, message: 'User job failed', inner_errors: [cause] }],
    };
  }

  private async run(operation) {
    if (operation.state === 'aborted') return;
    const [task] = Object.values(operation.spec.tasks);
    const cwd = join(this.folder, operation.jobId);
    mkdirSync(cwd);
    for (const { attributes, value: path } of task.file_paths ?? []) {
      const { chunks } = this.cypress.resolve(path, this.cypress.trunk, 'file');
      for (const { file } of chunks) appendFileSync(join(cwd, attributes.file_name), readFileSync(file));
    }
    const secrets = Object.entries(operation.vault).map(([key, value]) => [`YT_SECURE_VAULT_${key}`, value]);
    // Any image is taken to hold Node.
    const PATH = `${task.docker_image ? `${dirname(process.execPath)}:` : ''}/usr/bin:/bin`;
    const env = { PATH, HOME: cwd, TMPDIR: cwd, ...task.environment, ...Object.fromEntries(secrets) };
    const child = spawn('bash', ['-c', task.command], { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    Object.assign(operation, { child, state: 'running' });
    const keep = (text) => {
      operation.stderr += text;
    };
    child.stderr.setEncoding('utf8').on('data', keep);
    child.stdout.setEncoding('utf8').on('data', task.redirect_stdout_to_stderr ? keep : () => {});
    const [code] = await once(child, 'close');
    operation.child = undefined;
    await rm(cwd, { recursive: true, force: true });
    if (operation.state === 'aborted') return;
    if (code === 0) operation.state = 'completed';
    else
      this.fail(operation, {
        code: 10000n,
        message: `Process exited with code ${code}`,
        attributes: { exit_code: BigInt(code ?? 137) },
      });
  }
}
