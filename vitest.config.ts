import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^firesteel$/, replacement: source('src/index.ts') },
      { find: /^firesteel\/functions$/, replacement: source('src/functions/index.ts') },
      { find: /^firesteel\/connector$/, replacement: source('src/connector/index.ts') },
      { find: /^firesteel\/sinks$/, replacement: source('sinks/index.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
  },
});
