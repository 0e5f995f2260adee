// Each script holds statements, and under each what real Spark gave. To record one again, from a Spark
// that has Delta:
// TABLES_MASTER=sc://localhost:15002 npx vitest run test/catalog/scripts -t <name> --update

import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { scratchFolder } from '../support/processes.ts';
import { EMBEDDED, openSession } from '../support/sessions.ts';
import { scriptOf, transcript } from './transcript.ts';

const SCRIPTS = fileURLToPath(new URL('scripts', import.meta.url));
const master = process.env.TABLES_MASTER;

it.each(readdirSync(SCRIPTS).map((file) => file.replace('.txt', '')))("gives Spark's answers: %s", async (name) => {
  const folder = scratchFolder();
  const spark = openSession(master ?? EMBEDDED, master ? {} : { 'spark.sql.warehouse.dir': join(folder, 'warehouse') });
  onTestFinished(() => spark.stop());
  const [file, external] = [join(SCRIPTS, `${name}.txt`), join(folder, 'external')];
  mkdirSync(external);
  const script = scriptOf(readFileSync(file, 'utf8'));
  await expect(await transcript(spark, `tables_${name}`, script, external)).toMatchFileSnapshot(file);
});
