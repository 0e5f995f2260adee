import type { SparkSession } from 'firesteel';
import { describe } from 'vitest';
import { session } from '../formats/support.ts';
import { service } from '../support/services.ts';
import { EMBEDDED } from '../support/sessions.ts';

const MASTERS = { embedded: EMBEDDED, 'on a cluster': await service('spark') };

export function onBothEngines(tests: (spark: SparkSession) => void) {
  for (const [name, master] of Object.entries(MASTERS))
    describe.skipIf(!master)(name, () => tests(session(master ?? EMBEDDED)));
}
