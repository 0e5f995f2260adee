import type { TableFormat } from '../../connector/table.ts';
import { definitionOf, openDelta } from './read/index.ts';

/** Delta Lake, by its protocol. A program that only reads loads nothing else. */
export const delta: TableFormat = {
  checksOverwrite: true,
  store: {
    open: openDelta,
    definition: definitionOf,
    create: async (...args) => (await import('./write/index.ts')).createDelta(...args),
    write: async (...args) => (await import('./write/index.ts')).writeDelta(...args),
    alter: async (...args) => (await import('./statements/index.ts')).alterDelta(...args),
    run: async (...args) => (await import('./statements/index.ts')).runStatement(...args),
  },
};
