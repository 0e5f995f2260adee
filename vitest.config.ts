import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** They need no server, and take under two minutes. */
const QUICK = [
  'test/{core,data,records,sql,testing,types}/**/*.test.ts',
  'test/conformance/embedded.test.ts',
  'test/formats/round-trip.test.ts',
  'test/storage/commit.test.ts',
];

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^firesteel$/, replacement: source('src/index.ts') },
      { find: /^firesteel\/functions$/, replacement: source('src/functions/index.ts') },
      { find: /^firesteel\/connector$/, replacement: source('src/connector/index.ts') },
      { find: /^firesteel\/sinks$/, replacement: source('sinks/index.ts') },
    ],
  },
  test: {
    include: mode === 'quick' ? QUICK : ['test/**/*.test.ts'],
    env: mode === 'quick' ? { TOPIC: 'casts,operators,strings,sql-select' } : {},
    globalSetup: ['test/support/global-setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
  },
}));
