import { beforeAll, describe, expect, it } from 'vitest';
import { orSkip } from '../support/services.ts';
import { changesFrom, describeOutcome, readMisses } from './misses.ts';
import { prepareProcess } from './process.ts';
import { replay } from './replay.ts';
import { Suite } from './suite.ts';

const suite = await orSkip("Spark's golden files", Suite.fetch());
const listed = readMisses();

describe.skipIf(!suite)("Spark's golden files", () => {
  beforeAll(prepareProcess);

  it('has every file that the list of misses names', () => {
    expect(suite!.files()).toEqual(expect.arrayContaining([...listed.keys()]));
  });

  // One file is analyzed while DuckDB runs another's query.
  it.concurrent.each(suite?.files() ?? [])(
    '%s passes but for the listed misses',
    { timeout: 600_000 },
    async (file) => {
      const changes = changesFrom(listed.get(file), await replay(suite!, file)).map(
        ({ place, listed, outcome }) => `${describeOutcome(file, place, outcome)}-- listed as: ${listed}`,
      );
      expect(changes, 'If these are mended, run: npm run golden -- --update').toEqual([]);
    },
  );
});
