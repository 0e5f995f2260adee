import type { Recipe } from '../../docker/native.ts';
import { isListening } from '../../docker/network.ts';

const SCRIPT = `
const fs = require('node:fs');
fs.appendFileSync('starts', 'x');
const state = JSON.stringify({ starts: fs.readFileSync('starts').length, directory: process.cwd() });
require('node:http').createServer((_, response) => response.end(state)).listen(process.argv[1], '127.0.0.1');`;

/** Counts its starts on disk. It runs under a shell, as Elasticsearch runs under its own launcher. */
export const toyServer: Recipe = async ({ port }) => ({
  endpoints: { url: `http://127.0.0.1:${port}`, description: 'toy' },
  stages: [
    [
      {
        name: 'toy',
        argv: ['sh', '-c', '"$@"; true', 'sh', process.execPath, '-e', SCRIPT, String(port)],
        isReady: () => isListening(port),
      },
    ],
  ],
});
