// Imports point down this list.
const LAYERS = [
  'src/(cli/|submit/runner)',
  'exercises/',
  '(src|sinks)/index\\.ts$',
  'src/(submit|plot|testing|streaming)/',
  'sinks/',
  'src/api/',
  'src/catalog/',
  'src/engines/',
  'src/formats/',
  'src/storage/',
  'src/connector/',
  'src/analyzer/',
  'src/functions/',
  'src/sql/',
  'src/plan/',
  'src/records/',
  'src/data/',
  'src/types/',
  'src/core/',
];

// Development packages that the build copies into dist/.
const BUNDLED = 'yargs|fastest-levenshtein|echarts';

const confined = (name, packages, folder) => ({
  name: `${name}-stays-in-its-folder`,
  severity: 'error',
  from: { pathNot: `^${folder}` },
  to: { path: `node_modules/(${packages})/` },
});

module.exports = {
  forbidden: [
    ...LAYERS.slice(1).map((layer, index) => ({
      name: 'imports-point-down',
      severity: 'error',
      from: { path: `^${layer}`, pathNot: `^(${LAYERS.slice(0, index + 1).join('|')})` },
      // `frame.plot` is the way into the plots, and loads no more of them than this file. Streams have such a folder.
      to: {
        path: `^(${LAYERS.slice(0, index + 1).join('|')})`,
        pathNot: '^src/(plot/frame-plots\\.ts$|streaming/api/)',
      },
    })),
    {
      name: 'exercises-use-the-public-api',
      severity: 'error',
      from: { path: '^exercises/' },
      to: { path: '^(src|sinks)/', pathNot: '^(src|src/functions|src/connector|sinks)/index\\.ts$' },
    },
    {
      name: 'sinks-use-the-connector-api',
      severity: 'error',
      // The entry `firesteel/sinks` also exports the client that submits applications.
      from: { path: '^sinks/', pathNot: '^sinks/index\\.ts$' },
      to: { path: '^src/', pathNot: '^src/connector/index\\.ts$' },
    },
    {
      name: 'engines-are-apart',
      severity: 'error',
      from: { path: '^src/engines/([^/]+)/' },
      to: { path: '^src/engines/[^/]+/', pathNot: '^src/engines/$1/' },
    },
    {
      name: 'no-development-package',
      severity: 'error',
      from: {},
      to: { dependencyTypes: ['npm-dev'], dependencyTypesNot: ['type-only'], pathNot: `node_modules/(${BUNDLED})/` },
    },
    {
      name: 'no-cycle-at-load',
      severity: 'error',
      // A query nests, so the analyzer's resolvers and the compiler's parts call each other.
      from: { pathNot: '^src/(analyzer|engines/duckdb/compile)/' },
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only', 'dynamic-import'] } },
    },
    { name: 'imports-resolve', severity: 'error', from: {}, to: { couldNotResolve: true } },
    confined('duckdb', '@duckdb', 'src/engines/duckdb/'),
    confined('elasticsearch', '@elastic', 'sinks/elasticsearch/'),
    confined('database-clients', 'pg|@types/pg|mysql2', 'sinks/jdbc/'),
    confined('aws', '@aws-sdk', 'sinks/s3/'),
    confined('grpc', '@grpc|@bufbuild', 'src/engines/connect/'),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
