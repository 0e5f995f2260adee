// `npm run api`: renews the report of the public API and the reference. A changed line needs --accept-changes.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { REFERENCE_PATH, REPORT_PATH, referenceText, reportChanges, reportText } from './api-documents.ts';
import { readApi } from './api-model.ts';

const api = readApi();
const report = reportText(api);
const { gone, added } = reportChanges(existsSync(REPORT_PATH) ? readFileSync(REPORT_PATH, 'utf8') : '', report);

if (gone.length > 0 && !process.argv.includes('--accept-changes')) {
  console.error([...gone.map((line) => `- ${line}`), ...added.map((line) => `+ ${line}`)].join('\n'));
  console.error('\nThe lines marked - were promised. If each is only widened, run: npm run api -- --accept-changes');
  process.exitCode = 1;
} else {
  writeFileSync(REPORT_PATH, report);
  writeFileSync(REFERENCE_PATH, referenceText(api));
  console.error(`${REPORT_PATH} gained ${added.length} lines and lost ${gone.length}.`);
}
