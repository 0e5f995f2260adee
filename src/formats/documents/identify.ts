import type { Connectors } from '../../connector/connectors.ts';
import type { Job } from '../../core/job.ts';
import type { ReadRequest } from '../../plan/plan.ts';
import { Detected } from '../detected.ts';
import { inputFile, listedFiles } from '../files.ts';
import { sampleOf } from '../text/detect-encoding.ts';
import type { DialectName } from './index.ts';

const HEAD_BYTES = 100_000;

/** How each dialect's first record starts, once strings that are no keys are emptied and space is gone. */
const SIGNATURES: readonly (readonly [DialectName, RegExp])[] = [
  ['bulk', /^\{"(index|create|update|delete)":\{("(_\w+|routing|pipeline|version\w*)":[^,{}]*,?)*\}\}\{/],
  ['elasticdump', /^\[?\{("_\w+":[^,{}]*,|"sort":\[[^\]]*\],)*"_source":\{/],
  ['geojson', /^\[?\{("\w+":([^,{}[]*|\[[^\]]*\]),)*"type":"Feature(Collection)?"/],
  ['geojson', /"features":\[\{.*?"geometry":\{[^}]*"coordinates":/],
  ['mongo', /\{"\$(oid|date|number(Int|Long|Double|Decimal)|binary|uuid)":/],
];

/** Leaves the keys and the structure, so that no text of the data is taken for either. */
const skeletonOf = (json: string): string =>
  json.replace(/("(?:[^"\\]|\\.)*"?)(\s*:)?|\s+/g, (_, string: string | undefined, colon: string | undefined) => {
    if (string === undefined) return '';
    if (colon !== undefined) return `${string}:`;
    return string.startsWith('"Feature') ? string : '""';
  });

export interface FoundDialect {
  readonly name: DialectName;
  readonly file: string;
  /** Those that the file's encoding needs. */
  readonly options: Readonly<Record<string, string>>;
}

/** The dialect of the first JSON file at a path, if it has one. */
export async function dialectOfFiles(
  request: ReadRequest,
  connectors: Connectors,
  job: Job,
): Promise<FoundDialect | undefined> {
  const first = (await listedFiles(request, connectors, job)).files.find(({ size }) => size > 0);
  if (!first) return undefined;
  const detected = new Detected(request.options);
  const { bytes, file } = await sampleOf(inputFile(first), detected);
  const skeleton = skeletonOf(bytes.toString('utf8', 0, HEAD_BYTES));
  const name = SIGNATURES.find(([, signature]) => signature.test(skeleton))?.[0];
  return name && { name, file: file.name, options: Object.fromEntries(detected.options) };
}
