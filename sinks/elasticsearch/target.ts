import type { StructType } from 'firesteel/connector';
import type { Cluster } from './cluster.ts';
import { type Design, NO_DESIGN } from './design.ts';
import type { DocumentStyle } from './documents.ts';
import { type FieldPath, unmappedFloats, wholeNumberFields } from './fractions.ts';
import { quoted } from './index-names.ts';
import { applyDesign, createTarget, existsUnseen, putEach, putMapping } from './index-setup.ts';
import { mappingsOf, notCreatedError, writeIndexOf } from './indices.ts';
import { type FieldMapping, type IndexMapping, mappingAt, mergedMapping, type Properties } from './mapping.ts';
import { markedSchema, mergedType, metaWith, ownColumns } from './marks.ts';
import { isOpen, MAP_MAPPINGS, missingProperties } from './new-mappings.ts';
import { isDenied, ServerError } from './server-errors.ts';
import { templateMatcher } from './templates.ts';

/** What a write must know of its index. */
export interface Target {
  readonly isDataStream: boolean;
  /** As far as it is known. */
  readonly mapping: IndexMapping;
  readonly wholeNumberFields: readonly FieldPath[];
  readonly unmappedFloats: readonly FieldPath[];
}

export interface Preparation extends Pick<DocumentStyle, 'nan'> {
  readonly mayCreate: boolean;
  /** What the job asks for. The write fails if it cannot be had. */
  readonly design?: Design | undefined;
  /** What the columns had where they were read. It serves for the fields that nothing else maps. */
  readonly carried?: Design | undefined;
  /** The fields whose types are recorded, if not those that are mapped. */
  readonly recorded?: StructType | undefined;
}

const MAPPING_RACES = 3;
/** What a whole index's mapping says of the fields that it does not list. */
const DYNAMIC_RULES = /^(dynamic(_templates|_date_formats)?|(date|numeric)_detection|runtime)$/;

const filtered = <T>(
  object: Readonly<Record<string, T>> | undefined,
  keeps: (key: string) => unknown,
): Record<string, T> => Object.fromEntries(Object.entries(object ?? {}).filter(([key]) => keeps(key)));

const listed = (paths: readonly FieldPath[]): string =>
  paths.map((path) => `\`${path.map((name) => name ?? '*').join('.')}\``).join(', ');

/** Gets an index ready for rows, as far as the login's privileges allow. */
export class TargetIndex {
  #schema: StructType | undefined;
  #target: Promise<Target> | undefined;
  #mapping: IndexMapping = {};
  #isDataStream = false;
  /** False for a login that may not see the mapping. */
  #isVisible = true;

  constructor(
    private readonly cluster: Cluster,
    private readonly name: string,
    private readonly preparation: Preparation,
  ) {}

  /** Makes sure that the index exists and maps every field. Call it before each request: it seldom has work to do. */
  prepare(schema: StructType): Promise<Target> {
    const isSame = schema === this.#schema;
    this.#schema = schema;
    this.#target = Promise.resolve(this.#target).then(async (last) => {
      if (!last || !isSame) await this.#setUp(schema, !last);
      // The rows that were sent meanwhile may have mapped a field.
      else if (last.unmappedFloats.length > 0 && this.#isVisible) await this.#look();
      else return last;
      return {
        isDataStream: this.#isDataStream,
        mapping: this.#mapping,
        wholeNumberFields: wholeNumberFields(schema, this.#mapping),
        unmappedFloats: unmappedFloats(schema, this.#mapping),
      };
    });
    return this.#target;
  }

  /** Gives whether the index exists, or undefined if the login may not see it. */
  async #look(): Promise<boolean | undefined> {
    const { cluster, name } = this;
    try {
      const mappings = await mappingsOf(cluster, name);
      if (!mappings?.size) return false;
      const index = await writeIndexOf(cluster, name, [...mappings.keys()]);
      this.#mapping = mappings.get(index)!;
      this.#isDataStream = index.startsWith('.ds-') && index !== name && '_data_stream_timestamp' in this.#mapping;
      return true;
    } catch (error) {
      if (!isDenied(error)) throw error;
      this.#isVisible = false;
      return undefined;
    }
  }

  async #setUp(schema: StructType, isFirst: boolean): Promise<void> {
    const { cluster, name } = this;
    const { mayCreate, design = NO_DESIGN, carried = NO_DESIGN, recorded = schema } = this.preparation;
    const exists = (await this.#look()) ?? (await existsUnseen(cluster, name));
    let unapplied = design;
    if (exists === false) {
      if (!mayCreate) throw notCreatedError(cluster, name);
      unapplied = await createTarget(cluster, name, design, carried.settings);
      await this.#look();
    }
    const { properties } = this.#mapping;
    const isDesigned = (field: string): unknown => exists === false && mappingAt(design.mappings, field);
    const foreign = { properties: filtered(properties, (field) => !isDesigned(field)) };
    const own = ownColumns(recorded, foreign, markedSchema(this.#mapping));
    if (isFirst) this.#mapping = await applyDesign(cluster, name, this.#mapping, unapplied);
    try {
      // Unseen, an index that was there before may have rules of its own for new fields.
      if (this.#isVisible || exists === false) {
        if (isFirst) await this.#carry(carried.mappings);
        if (this.#isVisible) return await this.#extend(schema, own);
        await this.#mapFloats(schema);
      }
    } catch (error) {
      if (!isDenied(error) && !(error instanceof ServerError && error.status === 404)) throw error;
    }
    if (!this.#isVisible) this.#mapping = mergedMapping(carried.mappings, this.#mapping);
    this.#tellUnmapped(schema);
  }

  #tellUnmapped(schema: StructType): void {
    if (this.#isVisible && !missingProperties(schema, this.#mapping, { nan: 'reject', map: {} })) return;
    const [may, privilege] = this.#isVisible ? ['change', 'manage'] : ['see', 'view_index_metadata'];
    const floats = unmappedFloats(schema, this.#mapping);
    this.cluster.context.notice(
      `Without the privilege '${privilege}', this login may not ${may} the mapping of ${quoted(this.name)}, so the server maps any new field.` +
        (floats.length > 0
          ? ` Documents keep every digit of ${listed(floats)}, but searches and sums of a new field see about seven.`
          : ''),
    );
  }

  async #carry(carried: IndexMapping): Promise<void> {
    const { cluster, name } = this;
    const held = this.#mapping;
    const mayMap = isOpen(held) && !(held.dynamic_templates as unknown[] | undefined)?.length;
    const properties = filtered(carried.properties, (field) => mayMap && !mappingAt(held, field));
    const refused = await putEach(cluster, name, properties);
    for (const [field, { detail }] of refused)
      cluster.context.notice(`\`${field}\` does not get the mapping that it had where it was read. ${detail}`);
    const rules = filtered(carried, (key) => mayMap && !held.properties && DYNAMIC_RULES.test(key));
    if (Object.keys(rules).length > 0) await putMapping(cluster, name, rules);
    const taken = filtered(properties, (field) => !refused.has(field));
    this.#mapping = mergedMapping(held, { ...rules, properties: taken });
  }

  /** Maps the fields that the index lacks, and records the types of `own`. What is mapped already stays as it is. */
  async #extend(schema: StructType, own: StructType): Promise<void> {
    for (let [style, races] = [0, 0]; ; ) {
      const [held, map] = [this.#mapping, MAP_MAPPINGS[style]!];
      const marked = markedSchema(held);
      const merged = mergedType(marked, own);
      const properties = missingProperties(schema, held, {
        ...this.preparation,
        map,
        isTemplated: templateMatcher(held),
      });
      if (!properties && merged.equals(marked)) return;
      const changes = { properties, _meta: metaWith(held, { schema: merged.jsonValue() }) };
      try {
        await putMapping(this.cluster, this.name, changes);
        this.#mapping = mergedMapping(held, changes);
        return;
      } catch (error) {
        if (!(error instanceof ServerError && error.status === 400)) throw error;
        if (error.detail.includes(`for type [${map.type}]`) && ++style < MAP_MAPPINGS.length) continue;
        // Another writer may have mapped a field since we looked.
        if (++races > MAPPING_RACES || !(await this.#look())) throw error;
      }
    }
  }

  /** For a new index that cannot be seen, whose templates must keep their say: only where the server's guess loses. */
  async #mapFloats(schema: StructType): Promise<void> {
    const paths = unmappedFloats(schema, this.#mapping).filter((path) => !path.includes(undefined));
    const properties: Properties = Object.fromEntries(paths.map((path) => [path.join('.'), { type: 'double' }]));
    const refused = await putEach(this.cluster, this.name, properties);
    for (const path of paths) {
      const detail = refused.get(path.join('.'))?.detail;
      const type = detail === undefined ? 'double' : /from type \[(\w+)\]/.exec(detail)?.[1];
      const field = path.reduceRight((inner, name): FieldMapping => ({ properties: { [name!]: inner } }), { type });
      if (type) this.#mapping = mergedMapping(this.#mapping, field);
    }
  }
}
