import { AnalysisError } from '../../../core/errors.ts';
import { containsType } from '../../../types/type-traits.ts';
import type { Protocol } from './actions.ts';
import { allFields, type Layout } from './schema.ts';

/** From these versions on, a protocol lists its features by name. */
const [LISTING_READER, LISTING_WRITER] = [3, 7];

const hasMetadata = ({ schema }: Layout, key: string): boolean =>
  allFields(schema).some(({ metadata }) => key in metadata);
const hasType = ({ schema }: Layout, kind: string): boolean => containsType(schema, (type) => type.kind === kind);
const isSet =
  (key: string) =>
  ({ properties }: Layout): boolean =>
    properties.boolean(key, false);

export const CONSTRAINT_PREFIX = 'delta.constraints.';
export const GENERATION_KEY = 'delta.generationExpression';
export const IN_COMMIT_TIMESTAMPS = 'delta.enableInCommitTimestamps';

interface Feature {
  /** Whether readers must know it too. */
  readonly bindsReaders?: true;
  /** The writer version that implies it, if it is older than the lists. */
  readonly since?: number;
  /** Whether a table's metadata calls for it. */
  readonly isUsed?: (layout: Layout) => boolean;
  /** What we cannot do: write any table that has it, or one that uses it. */
  readonly unwritable?: 'always' | 'ifUsed';
}

/** The features that we know. A table with any other is refused. */
const FEATURES: Readonly<Record<string, Feature>> = {
  appendOnly: { since: 2, isUsed: isSet('delta.appendOnly') },
  invariants: { since: 2, isUsed: (layout) => hasMetadata(layout, 'delta.invariants') },
  checkConstraints: {
    since: 3,
    isUsed: ({ properties }) => properties.keys().some((key) => key.startsWith(CONSTRAINT_PREFIX)),
  },
  changeDataFeed: { since: 4, isUsed: (layout) => layout.hasChangeFeed },
  generatedColumns: { since: 4, isUsed: (layout) => hasMetadata(layout, GENERATION_KEY) },
  columnMapping: { bindsReaders: true, since: 5, isUsed: ({ mapping }) => mapping !== 'none' },
  identityColumns: { since: 6, isUsed: (layout) => hasMetadata(layout, 'delta.identity.start'), unwritable: 'ifUsed' },
  allowColumnDefaults: {},
  checkpointProtection: {},
  domainMetadata: {},
  inCommitTimestamp: { isUsed: isSet(IN_COMMIT_TIMESTAMPS) },
  rowTracking: { isUsed: isSet('delta.enableRowTracking'), unwritable: 'always' },
  icebergCompatV1: { isUsed: isSet('delta.enableIcebergCompatV1'), unwritable: 'always' },
  icebergCompatV2: { isUsed: isSet('delta.enableIcebergCompatV2'), unwritable: 'always' },
  deletionVectors: { bindsReaders: true, isUsed: isSet('delta.enableDeletionVectors') },
  timestampNtz: { bindsReaders: true, isUsed: (layout) => hasType(layout, 'timestamp_ntz') },
  typeWidening: { bindsReaders: true, isUsed: isSet('delta.enableTypeWidening') },
  'typeWidening-preview': { bindsReaders: true },
  v2Checkpoint: { bindsReaders: true, isUsed: ({ properties }) => properties.get('delta.checkpointPolicy') === 'v2' },
  vacuumProtocolCheck: { bindsReaders: true },
  variantType: { bindsReaders: true, isUsed: (layout) => hasType(layout, 'variant'), unwritable: 'ifUsed' },
  'variantType-preview': { bindsReaders: true },
  variantShredding: { bindsReaders: true },
  'variantShredding-preview': { bindsReaders: true },
};

const KNOWN = new Map(Object.entries(FEATURES));
const namesWhere = (test: (feature: Feature) => boolean | undefined): string[] =>
  [...KNOWN.keys()].filter((name) => test(KNOWN.get(name)!));

/** Those that the protocol lists, or that its version implies. */
export const featuresOf = ({ minReaderVersion, minWriterVersion, writerFeatures }: Protocol): readonly string[] =>
  minWriterVersion >= LISTING_WRITER
    ? (writerFeatures ?? [])
    : namesWhere(
        ({ since = LISTING_WRITER, bindsReaders }) =>
          since <= minWriterVersion && (!bindsReaders || minReaderVersion > 1),
      );

function refuse(use: 'read' | 'write', table: string, version: number, most: number, lacking: readonly string[]): void {
  const hint = 'Use a cluster that has Delta Lake.';
  if (version > most) {
    const detail = `Cannot ${use} the Delta table ${table}: it needs protocol version ${version} for that, and ${most} is the highest that is supported.`;
    throw new AnalysisError('DELTA_INVALID_PROTOCOL_VERSION', detail, { hint });
  }
  if (lacking.length === 0) return;
  const detail = `Cannot ${use} the Delta table ${table}: it has features that are not supported: ${lacking.join(', ')}.`;
  throw new AnalysisError(`DELTA_UNSUPPORTED_FEATURES_FOR_${use.toUpperCase()}`, detail, { hint });
}

export function checkReadable({ minReaderVersion, readerFeatures }: Protocol, table: string): void {
  refuse(
    'read',
    table,
    minReaderVersion,
    LISTING_READER,
    (readerFeatures ?? []).filter((name) => !KNOWN.has(name)),
  );
}

/** Refuses what the protocol lets a reader ignore, but would make our answers differ from Spark's. */
export function checkLayout(layout: Layout, table: string): void {
  const { provider = 'parquet' } = layout.metadata.format ?? {};
  const lacking = [provider !== 'parquet' && `${provider} files`, hasMetadata(layout, '__COLLATIONS') && 'collations'];
  refuse(
    'read',
    table,
    0,
    0,
    lacking.filter((name) => name !== false),
  );
}

export function checkWritable(protocol: Protocol, layout: Layout, table: string): void {
  const lacking = featuresOf(protocol).filter((name) => {
    const feature = KNOWN.get(name);
    return !feature || feature.unwritable === 'always' || (feature.unwritable && feature.isUsed!(layout));
  });
  refuse('write', table, protocol.minWriterVersion, LISTING_WRITER, lacking);
}

export const FIRST_PROTOCOL: Protocol = { minReaderVersion: 1, minWriterVersion: 2 };

/** The protocol, raised as far as the layout and the features that are `asked` for need. It is the same object if not at all. */
export function protocolFor(current: Protocol, layout: Layout, asked: readonly string[] = []): Protocol {
  const had = featuresOf(current);
  const added = [...namesWhere(({ isUsed }) => isUsed?.(layout)), ...asked].filter((name) => !had.includes(name));
  if (added.length === 0) return current;
  const features = [...new Set([...had, ...added])];
  const readerFeatures = features.filter((name) => KNOWN.get(name)?.bindsReaders);
  const versions = added.map((name) => KNOWN.get(name)?.since ?? LISTING_WRITER);
  const minWriterVersion = Math.max(current.minWriterVersion, ...versions);
  const readerVersions = readerFeatures.map((name) => (name === 'columnMapping' ? 2 : LISTING_READER));
  const minReaderVersion = Math.max(current.minReaderVersion, ...readerVersions);
  return {
    minReaderVersion,
    minWriterVersion,
    readerFeatures: minReaderVersion === LISTING_READER ? readerFeatures : undefined,
    writerFeatures: minWriterVersion === LISTING_WRITER ? features : undefined,
  };
}

/** A feature's name as the protocol spells it. A property may have it in any case. */
export const featureNamed = (name: string): string =>
  [...KNOWN.keys()].find((known) => known.toLowerCase() === name.toLowerCase()) ?? name;

/** The features that a pair of old versions implies, for a table that is given them as properties. */
export const featuresUpTo = (reader: number, writer: number): readonly string[] =>
  writer >= LISTING_WRITER
    ? []
    : featuresOf({ minReaderVersion: reader, minWriterVersion: Math.max(writer, reader === 2 ? 5 : 0) });
