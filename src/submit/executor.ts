// The script that a cluster's executor starts for each partition of a function that was given as a module.
import { moduleMapper } from '../api/partition-module.ts';
import { serveTask } from '../engines/connect/executors/serve.ts';

void serveTask(process.argv[2]!, moduleMapper);
