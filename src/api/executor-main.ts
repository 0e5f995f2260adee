// The script that an executor starts for each partition of a function that was given as a module.
import { realpathSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { serveTask } from '../engines/connect/executors/serve.ts';
import { moduleMapper } from './partition-module.ts';

export const RUNNER_URL: string = import.meta.url;

const [, script, flag, taskFile] = process.argv;
if (flag === '--executor-task' && realpathSync(script!) === fileURLToPath(RUNNER_URL))
  void serveTask(taskFile!, moduleMapper);
