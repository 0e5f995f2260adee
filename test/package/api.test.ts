import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REFERENCE_PATH, REPORT_PATH, referenceText, reportChanges, reportText } from '../../scripts/api-documents.ts';
import { readApi } from '../../scripts/api-model.ts';
import { ROOT } from '../support/processes.ts';

const api = readApi();
const committed = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const { gone, added } = reportChanges(committed(REPORT_PATH), reportText(api));

test('no public name, signature or flag has gone or changed', () => {
  expect(gone, 'Restore these. If they are only widened: npm run api -- --accept-changes').toEqual([]);
});

test('the report and the reference are current', () => {
  expect(added, 'If these are meant to be kept for ever: npm run api').toEqual([]);
  expect(referenceText(api) === committed(REFERENCE_PATH), 'Run: npm run api').toBe(true);
});

test('the report sees inherited methods, the types behind a signature, and flags', () => {
  const report = reportText(api);
  expect(report).toMatch(/^supporting FrameActions \| +collect\(options\?: ActionOptions\)/m);
  expect(report).toMatch(/^supporting Col \| type Col = /m);
  expect(report).toMatch(/^command exercise \| +--report$/m);
  expect(reportChanges(report, report.replace('collect(options?:', 'collect(options:')).gone).toHaveLength(1);
});

test.each([
  ['firesteel', () => import('firesteel')],
  ['firesteel/functions', () => import('firesteel/functions')],
  ['firesteel/connector', () => import('firesteel/connector')],
  ['firesteel/sinks', () => import('firesteel/sinks')],
])('%s declares every value that it exports', async (entry, load) => {
  const declared = new Set(api.entries.get(entry)!.map(({ name }) => name));
  expect(Object.keys(await load()).filter((name) => !declared.has(name))).toEqual([]);
});
