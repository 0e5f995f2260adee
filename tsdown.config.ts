import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineConfig, type Rolldown } from 'tsdown';

/** yargs measures every line of its help on each run, in full Unicode. Ours is ASCII. */
const plainWidths: Rolldown.Plugin = {
  name: 'plain-widths',
  resolveId: { order: 'pre', handler: (id) => (id === 'string-width' ? '\0string-width' : undefined) },
  load: (id) => (id === '\0string-width' ? 'export default (text) => text.length' : undefined),
};

/** A user's bundler may turn the package into CommonJS, where `import.meta` is empty. */
const requireInBundles: Rolldown.Plugin = {
  name: 'require-in-bundles',
  renderChunk: (code) =>
    code.replaceAll('createRequire(import.meta.url)', 'createRequire(import.meta.url ?? __filename)'),
};

const licencesOfBundled: Rolldown.Plugin = {
  name: 'licences-of-bundled',
  generateBundle() {
    const folders = new Set([...this.getModuleIds()].flatMap((id) => /^.*node_modules[\\/][^\\/]+/.exec(id) ?? []));
    const notices = [...folders].map((folder) => {
      const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name))!;
      return `${folder.replace(/^.*[\\/]/, '')}\n\n${readFileSync(join(folder, licence), 'utf8')}`;
    });
    // ECharts holds some code of d3's.
    notices.push(`d3\n\n${readFileSync('node_modules/echarts/licenses/LICENSE-d3', 'utf8')}`);
    this.emitFile({ type: 'asset', fileName: 'BUNDLED-LICENSES', source: notices.join('\n\n') });
  },
};

// Node spends about a millisecond on each file that it imports, so what loads together is one file.
const library = defineConfig({
  entry: {
    index: 'src/index.ts',
    functions: 'src/functions/index.ts',
    sinks: 'sinks/index.ts',
    connector: 'src/connector/index.ts',
    cli: 'src/cli/main.ts',
    'firesteel-executor': 'src/submit/executor.ts',
    'submit-runner': 'src/submit/runner.ts',
    'submit-hooks': 'src/submit/hooks.ts',
    'firesteel-catalog': 'src/engines/connect/catalog-main.ts',
    'firesteel-warehouse': 'src/warehouse-main.ts',
    'firesteel-kernels': 'src/engines/duckdb/run/kernel-task.ts',
    // The application that the exercise yt-submit sends.
    'yt-group': 'exercises/yt-group.ts',
  },
  platform: 'node',
  target: 'node20',
  fixedExtension: false,
  dts: false,
  deps: { onlyBundle: false },
  plugins: [plainWidths, requireInBundles, licencesOfBundled],
  outputOptions: {
    comments: { jsdoc: false, annotation: false },
    codeSplitting: {
      groups: [
        // Each group takes all that its modules import, but for what an earlier group has.
        { name: 'core', test: /src[\\/](functions[\\/])?index\.ts/ },
        { name: 'database', test: /duckdb[\\/]run[\\/]database\.ts/ },
        { name: 'duckdb', test: /src[\\/]engines[\\/]duckdb[\\/]engine\.ts/ },
        {
          name: 'files',
          test: /scan[\\/]files[\\/](index|csv-native)\.ts|formats[\\/]csv[\\/](index|read|detect)\.ts/,
        },
      ],
    },
  },
});

// It starts with every session, and one file of CommonJS is what Node starts soonest.
const server = defineConfig({
  entry: { 'firesteel-server': 'src/engines/duckdb/server/main.ts' },
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  dts: false,
  outputOptions: { comments: { jsdoc: false, annotation: false } },
});

// By itself, a thread of the pool loads only what its tasks need.
const worker = defineConfig({
  entry: { 'firesteel-worker': 'src/worker.ts' },
  platform: 'node',
  target: 'node20',
  fixedExtension: false,
  dts: false,
  deps: { onlyBundle: false },
  outputOptions: { comments: { jsdoc: false, annotation: false }, chunkFileNames: 'worker-[name]-[hash].js' },
});

export default [library, server, worker];
