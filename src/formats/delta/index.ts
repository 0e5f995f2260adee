import type { TableFormat } from '../../connector/table.ts';
import { unsupported } from '../../core/errors.ts';
import { openDelta } from './read.ts';

const refuse = async (): Promise<never> => {
  throw unsupported('Writing a Delta table');
};

/** Delta Lake, by its protocol. */
export const delta: TableFormat = {
  checksOverwrite: true,
  store: { open: openDelta, definition: refuse, create: refuse, alter: refuse, write: refuse, run: refuse },
};
