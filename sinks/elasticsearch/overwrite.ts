import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { SparkError, type StructType, unsupported } from 'firesteel/connector';
import { systemCodeOf } from '../support.ts';
import type { Cluster } from './cluster.ts';
import { type Design, flatSettings, type IndexSettings, NO_DESIGN } from './design.ts';
import { MAX_NAME_BYTES, pathOf, quoted } from './index-names.ts';
import { createIndex, isForDataStreams, mappingsOf, notCreatedError } from './indices.ts';
import { member } from './json.ts';
import type { IndexMapping, LoadMark } from './mapping.ts';
import { MARK_VERSION, metaWith } from './marks.ts';
import { successorMapping } from './new-mappings.ts';
import { ignoring, isDenied, ServerError } from './server-errors.ts';
import type { Preparation } from './target.ts';

// An overwrite loads a new index, then points the name at it as an alias. The state of a generated index is a hidden
// alias beside it, because only aliases change in the same atomic step as the swap:
//
//   INDEX.loading    being filled. Rows go through this alias, so they stop when it goes.
//   neither          published, or since put to some other use by its owner. Never removed as a leftover.
//   INDEX.discarded  replaced or given up. Anyone may delete it.

type Aliases = Readonly<Record<string, Readonly<Record<string, unknown>>>>;

interface IndexDefinition {
  readonly aliases?: Aliases;
  readonly mappings?: IndexMapping;
  readonly settings?: IndexSettings;
  readonly data_stream?: string;
}

interface Index extends IndexDefinition {
  readonly name: string;
}

const loading = (index: string): string => `${index}.loading`;
const discarded = (index: string): string => `${index}.discarded`;

const HEARTBEAT_MILLIS = 60_000;
const PRESUMED_DEAD_MILLIS = 10 * HEARTBEAT_MILLIS;
/** A search that resolved the alias just before the swap must still find its shards. */
const GRACE_MILLIS = 300;
const DELETE_OLD_MILLIS = 60_000;
const SWAP_ATTEMPTS = 5;

/** Loads of this process that are over, but whose index could not be removed then. */
const endedLoads = new Set<string>();

function isAlive({ index, host, pid, heartbeat }: LoadMark): boolean {
  if (Date.now() - heartbeat > PRESUMED_DEAD_MILLIS) return false;
  if (host !== hostname()) return true;
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0) && !endedLoads.has(index);
  } catch (error) {
    return systemCodeOf(error) === 'EPERM';
  }
}

const markOf = ({ name, mappings }: Index): LoadMark | undefined => {
  const mark = mappings?._meta?.firesteel;
  return mark && mark.version <= MARK_VERSION && mark.load?.index === name ? mark.load : undefined;
};

const changeState = (index: string, from: string | undefined, to: string | undefined): object[] => [
  ...(from ? [{ remove: { index, alias: from, must_exist: true } }] : []),
  ...(to ? [{ add: { index, alias: to, is_hidden: true } }] : []),
];

/**
 * What stands between the name and the id in a generated index's name, by the version of its marks. With dashes,
 * `logs` would match the templates and the searches that are meant for `logs-*-*`.
 */
const INFIXES = { 1: '-firesteel-', 2: '_firesteel_' } as const;
type Version = keyof typeof INFIXES;
const SUFFIX_BYTES = { 1: 40, 2: 48 } as const;
const FIRST_GENERATION = '-000001';

function stemOf(name: string, version: Version): string {
  const characters = [...name];
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES - SUFFIX_BYTES[version]) characters.pop();
  return characters.join('') + INFIXES[version];
}

/** Refuses, before any row is loaded, what the owner of the index has set up for another purpose. */
function checkReplaceable(name: string, index: Index | undefined, settings: IndexSettings): void {
  const block = Object.keys(settings).find((key) => key.startsWith('index.blocks.') && settings[key] === 'true');
  if (block) {
    throw new SparkError('ES_INDEX_BLOCKED', `${quoted(name)} has the setting '${block}', so it is left as it is.`, {
      hint: 'To overwrite it, set that to null first.',
    });
  }
  const [writer] = Object.entries(index?.aliases ?? {}).find(([, alias]) => alias.is_write_index !== false) ?? [];
  const isGeneration = index && writer && /-0\d{5}$/.test(index.name) && !markOf(index);
  const alias = Object.entries(settings).find(([key]) => key.endsWith('.rollover_alias'))?.[1];
  if (isGeneration || alias) {
    throw unsupported(
      `Overwriting ${quoted(name)}, which rolls over by the alias ${quoted(String(alias ?? writer))},`,
      "No later rollover would work as it should. Use the mode 'append', or overwrite another name.",
    );
  }
}

/** Replaces what a name stands for, so that a reader sees all of the old documents or all of the new. */
export class Overwrite {
  /** Named by `begin`. */
  index = '';
  /** Whether the index's settings send documents through an ingest pipeline, which may drop some. */
  hasPipeline = false;
  readonly #replaced = new Set<string>();
  #inherited: IndexDefinition = {};
  #heartbeat: NodeJS.Timeout | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly name: string,
  ) {}

  /** Where the rows go. */
  get alias(): string {
    return loading(this.index);
  }

  /** `schema` has the columns whose types are recorded. */
  async begin(schema: StructType, { mayCreate, design = NO_DESIGN, carried = NO_DESIGN }: Preparation): Promise<void> {
    const current = await this.#current();
    if (!current && !mayCreate) throw notCreatedError(this.cluster, this.name);
    const source = current ?? (await this.#fromTemplates());
    const settings = { ...flatSettings(source.settings ?? {}), ...design.settings };
    checkReplaceable(this.name, current, { ...settings, ...current?.settings });
    await this.#removeLeftovers();
    const mappings = successorMapping({ mappings: source.mappings ?? {}, settings }, design.mappings, schema);
    // An alias can roll over only from an index whose name ends in a number.
    const ending = current && current.name !== this.name && /-\d+$/.test(current.name) ? FIRST_GENERATION : '';
    const create = (version: Version): Promise<void> =>
      this.#create(version, ending, { mappings, settings }, carried.settings);
    try {
      await create(2);
    } catch (error) {
      if (isForDataStreams(error))
        throw unsupported(
          `Overwriting ${quoted(this.name)}, whose template makes data streams,`,
          "Use the mode 'append'.",
        );
      if (!isDenied(error)) throw error;
      // The login's privileges may have been granted for the names of version 1.
      await create(1).catch((second: unknown) => {
        if (!isDenied(second)) throw second;
        const hint = `An overwrite takes 'manage' on ${quoted(this.name)} and on '${stemOf(this.name, 2)}*'.`;
        throw new SparkError(error.errorClass, error.detail, { hint });
      });
    }
    const [created] = await this.#describe(this.index);
    this.hasPipeline = Object.keys(created?.settings ?? {}).some((key) => key.endsWith('_pipeline'));
    // A template that matches the new name may have put it behind aliases that have readers.
    const { [this.alias]: _ours, ...early } = created?.aliases ?? {};
    const removals = Object.keys(early).map((alias) => ({ remove: { index: this.index, alias } }));
    if (removals.length > 0) await this.#changeAliases(removals).catch(ignoring(404));
    this.#inherited = { settings, aliases: { ...early, ...source.aliases } };
    this.#heartbeat = setInterval(() => void this.#beat().catch(() => {}), HEARTBEAT_MILLIS).unref();
  }

  async #create(
    version: Version,
    ending: string,
    { mappings, settings }: Design,
    optional: IndexSettings,
  ): Promise<void> {
    this.index = `${stemOf(this.name, version)}${Date.now().toString(36)}${randomBytes(4).toString('hex')}${ending}`;
    const definition = {
      // Hidden, so that a search of `name*` does not meet half a load.
      settings: { ...settings, 'index.hidden': true },
      mappings: { ...mappings, _meta: metaWith(mappings, { version, load: this.#mark() }) },
      aliases: { [this.alias]: { is_hidden: true } },
    };
    await createIndex(this.cluster, this.index, definition, optional);
  }

  async publish(): Promise<void> {
    clearInterval(this.#heartbeat);
    const body = { 'index.hidden': this.#inherited.settings?.['index.hidden'] ?? null };
    await this.cluster.call({
      method: 'PUT',
      path: pathOf(this.index, '_settings'),
      body,
      purpose: `publish ${quoted(this.name)}`,
    });
    for (let attempt = 1; ; attempt++) {
      const old = await this.#current();
      if (old?.name === this.index) break;
      try {
        await this.#changeAliases(this.#swap(old));
        if (old && old.name !== this.name && !markOf(old)) {
          this.cluster.context.notice(
            `${quoted(this.name)} was an alias of your index ${quoted(old.name)}, which is kept, without its aliases.`,
          );
        }
        break;
      } catch (error) {
        // Our own first attempt went through unheard, or another overwrite got there first: look again.
        if (!(error instanceof ServerError) || error.status === 403 || attempt === SWAP_ATTEMPTS) throw error;
      }
    }
  }

  /** Removes what is left over, of this load too unless it was published. It never fails. */
  async end(): Promise<void> {
    if (!this.index) return;
    clearInterval(this.#heartbeat);
    endedLoads.add(this.index);
    if (this.#replaced.size > 0) await sleep(GRACE_MILLIS);
    const millis = this.#replaced.size > 0 ? DELETE_OLD_MILLIS : undefined;
    if (await this.cluster.tidy((signal) => this.#removeLeftovers(signal), millis)) endedLoads.delete(this.index);
    else
      this.cluster.context.notice(
        `An unused index may be left beside ${quoted(this.name)}. The next overwrite removes it.`,
      );
  }

  #swap(old: Index | undefined): object[] {
    const aliases = old ? (old.aliases ?? {}) : (this.#inherited.aliases ?? {});
    // Two write indices are refused, so two first overwrites cannot both take the name.
    const wanted = { ...aliases, [this.name]: member(aliases, this.name) ?? { is_write_index: true } };
    const additions = Object.entries(wanted).map(([alias, definition]) => ({
      add: { ...definition, index: this.index, alias },
    }));
    return [...changeState(this.index, this.alias, undefined), ...(old ? this.#retire(old) : []), ...additions];
  }

  #retire(old: Index): object[] {
    if (old.name === this.name) return [{ remove_index: { index: old.name } }];
    const removals = Object.keys(old.aliases ?? {}).flatMap((alias) => changeState(old.name, alias, undefined));
    if (!markOf(old)) return removals;
    this.#replaced.add(old.name);
    return [...removals, ...changeState(old.name, undefined, discarded(old.name))];
  }

  async #removeLeftovers(signal?: AbortSignal): Promise<void> {
    const names = [`${stemOf(this.name, 1)}*`, `${stemOf(this.name, 2)}*`, ...this.#replaced].join(',');
    for (const index of await this.#describe(names, signal)) {
      const [mark, { name }] = [markOf(index), index];
      const [state, ...others] = Object.keys(index.aliases ?? {});
      if (!mark || others.length > 0) continue;
      if (state === loading(name) && !isAlive(mark)) {
        // A swap that its process sent before it died may still arrive. Only one of the two can take this alias.
        await this.#changeAliases(changeState(name, state, discarded(name)), signal).catch(ignoring(400, 404));
        if (!(await this.#describe(name, signal))[0]?.aliases?.[discarded(name)]) continue;
      } else if (state !== discarded(name)) continue;
      await this.cluster
        .call({ method: 'DELETE', path: pathOf(name), purpose: `delete the unused index ${quoted(name)}`, signal })
        .catch(ignoring(404));
    }
  }

  /** The one index that the name stands for now. */
  async #current(): Promise<Index | undefined> {
    const indices = await this.#describe(this.name);
    const [index] = indices;
    if (index?.data_stream)
      throw unsupported(`Overwriting the data stream ${quoted(this.name)}`, "Use the mode 'append'.");
    if (indices.length > 1 || index?.aliases?.[this.name]?.filter) {
      const what = indices.length > 1 ? `${indices.length} indices` : 'part of an index';
      throw unsupported(
        `Overwriting ${quoted(this.name)}, an alias of ${what},`,
        'Overwrite one index by its own name.',
      );
    }
    return index;
  }

  /** What the user's templates would give an index of this name, which they need not give the generated one. */
  async #fromTemplates(): Promise<IndexDefinition> {
    const path = `/_index_template/_simulate_index${pathOf(this.name)}`;
    const reply = await this.cluster
      .call<{ template?: IndexDefinition }>({
        method: 'POST',
        path,
        purpose: `look for templates of ${quoted(this.name)}`,
      })
      .catch(ignoring(400, 403, 404, 405));
    return reply?.template ?? {};
  }

  async #describe(names: string, signal?: AbortSignal): Promise<Index[]> {
    const path = `${pathOf(names)}?flat_settings=true&expand_wildcards=all&ignore_unavailable=${names.includes('*')}`;
    const reply = await this.cluster
      .call<Record<string, IndexDefinition>>({
        method: 'GET',
        path,
        purpose: `open the index ${quoted(this.name)}`,
        signal,
      })
      .catch(ignoring(404));
    return Object.entries(reply ?? {}).map(([name, definition]) => ({ ...definition, name }));
  }

  async #changeAliases(actions: readonly object[], signal?: AbortSignal): Promise<void> {
    const purpose = `move the aliases of ${quoted(this.name)}`;
    const reply = await this.cluster.call<{ acknowledged?: boolean }>({
      method: 'POST',
      path: '/_aliases',
      body: { actions },
      purpose,
      signal,
    });
    if (!reply.acknowledged)
      throw new ServerError(`Could not ${purpose}`, 504, { reason: 'not every node confirmed it in time' });
  }

  #mark(): LoadMark {
    return { index: this.index, host: hostname(), pid: process.pid, heartbeat: Date.now() };
  }

  async #beat(): Promise<void> {
    const mapping = (await mappingsOf(this.cluster, this.index))?.get(this.index) ?? {};
    const body = { _meta: metaWith(mapping, { load: this.#mark() }) };
    await this.cluster.call({
      method: 'PUT',
      path: pathOf(this.index, '_mapping'),
      body,
      purpose: 'mark the load as alive',
    });
  }
}
