// The process that overwrite.test.ts kills.
import { EMBEDDED, openSession } from '../../support/sessions.ts';

const [node, index, rows] = process.argv.slice(2);
const frame = openSession(EMBEDDED).range(Number(rows));
await frame.write
  .format('es')
  .options({ 'es.nodes': node, 'es.batch.size.entries': 200 })
  .mode('overwrite')
  .save(index);
