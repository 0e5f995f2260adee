import { canUpCast } from '../../analyzer/cast-rules.ts';
import { noTimeTravel } from '../../analyzer/sql/tables.ts';
import { AnalysisError } from '../../core/errors.ts';
import type { Options } from '../../core/options.ts';
import type { Settings } from '../../core/settings.ts';
import { refuseRepeatedNames } from '../../formats/schema-checks.ts';
import { column, stored } from '../../plan/expr.ts';
import { type NamedTable, type Plan, plan, SESSION_CATALOG, type TableLookup } from '../../plan/plan.ts';
import type { SchemaMode } from '../../plan/table-statement.ts';
import { declaredTypeOf } from '../../sql/types.ts';
import { StructField, type StructType } from '../../types/data-types.ts';
import { SizedString } from '../../types/declared-types.ts';
import { containsType } from '../../types/type-traits.ts';
import type { ViewText } from '../warehouse/layout.ts';
import { definitionIn, type Named, type TableContext, type Target } from './context.ts';
import { optionsOf, scanFiles } from './files.ts';
import { storedQuery } from './stored-text.ts';

const REMAKE = 'Make the view again, with CREATE OR REPLACE VIEW.';

const travelsInTime = (options: Options): boolean => options.has('versionAsOf') || options.has('timestampAsOf');

/** Files that another program wrote may hold CHAR values that are too short. */
function padded(input: Plan, { fields }: StructType, { shown }: Target, { settings }: TableContext): Plan {
  const columns = fields
    .filter((field) => containsType(declaredTypeOf(field), (type) => type instanceof SizedString && type.isPadded))
    .map((field) => ({
      name: field.name,
      expr: stored(column(field.name), { table: shown, field, byName: false, onlyPads: true }),
      metadata: field.metadata,
    }));
  const pads = columns.length > 0 && settings.conf.boolean('spark.sql.readSideCharPadding', true);
  return pads ? plan({ kind: 'withColumns', input, columns }) : input;
}

async function readTable(target: Target, given: Options, context: TableContext): Promise<Plan> {
  const { format, location, entry, store } = target;
  const options = entry ? optionsOf({ ...target, entry }, given) : given;
  const request = { format, options, paths: location ? [location] : [] };
  if (store) return plan({ kind: 'read', request });
  const { schema } = definitionIn(entry!);
  const rows = context.isFiles(target)
    ? await scanFiles(target, given, context)
    : plan({ kind: 'read', request: { ...request, schema } });
  return padded(rows, schema, target, context);
}

/** With the modes switched off, a setting decides for every view. */
export function schemaModeOf({ schemaMode = 'COMPENSATION' }: ViewText, settings: Settings): SchemaMode {
  if (settings.isLegacy('viewSchemaBindingMode', true)) return schemaMode;
  return settings.isLegacy('viewSchemaCompensation', true) ? 'COMPENSATION' : 'BINDING';
}

/** The view's text, with the columns that it had when it was made, as far as its mode keeps them. */
function readView({ entry, shown }: Named, { settings }: TableContext): Pick<NamedTable, 'plan' | 'conf' | 'reshape'> {
  const { text, database, columns, conf } = entry.view!;
  const { fields } = definitionIn(entry).schema;
  const mode = schemaModeOf(entry.view!, settings);
  const positionIn = (found: readonly StructField[], index: number): number => {
    const name = columns[index]!;
    const nth = columns.slice(0, index).filter((other) => settings.sameName(other, name)).length;
    const position = [...found.keys()].filter((at) => settings.sameName(found[at]!.name, name))[nth];
    if (position !== undefined) return position;
    throw new AnalysisError(
      'INCOMPATIBLE_VIEW_SCHEMA_CHANGE',
      `The query of the view ${shown} no longer has the column ${name}.`,
      { hint: REMAKE },
    );
  };
  const reshape: NamedTable['reshape'] = (found) => {
    if (mode === 'EVOLUTION') {
      refuseRepeatedNames(found, settings);
      return found.fields.map((field, position) => ({ field, position }));
    }
    return fields.map((field, index) => {
      const position = positionIn(found.fields, index);
      const { dataType } = found.fields[position]!;
      if (mode === 'TYPE EVOLUTION')
        return { position, field: new StructField(field.name, dataType, true, field.metadata) };
      if (mode === 'COMPENSATION' || canUpCast(dataType, field.dataType)) return { position, field };
      const detail = `The column ${field.name} of the view ${shown} is "${field.dataType.sql()}", and its query now gives "${dataType.sql()}".`;
      throw new AnalysisError('CANNOT_UP_CAST_DATATYPE', detail, { hint: REMAKE });
    });
  };
  return { plan: storedQuery(text, database), conf, reshape };
}

/** What a name in a query stands for. */
export async function lookUp(lookup: TableLookup, context: TableContext): Promise<NamedTable | undefined> {
  const { name, database, options } = lookup;
  const target = await context.find(name, database);
  if (!target && !(await context.isPath(name))) return undefined;
  if (!target?.store && travelsInTime(options)) throw noTimeTravel(name);
  if (!target)
    return { plan: plan({ kind: 'read', request: { format: name[0]!.toLowerCase(), paths: [name[1]!], options } }) };
  const { entry } = target;
  if (!entry) return { plan: await readTable(target, options, context) };
  context.reads.add(entry.id);
  const namespace = [SESSION_CATALOG, entry.database];
  if (entry.view) return { ...readView({ ...target, entry }, context), namespace };
  const [outcome] = await Promise.allSettled([readTable(target, options, context)]);
  // The files that were listed may be those of a table that has taken its place.
  if (!target.store && !(await context.isCurrent(entry))) return lookUp(lookup, context);
  if (outcome.status === 'rejected') throw outcome.reason;
  return { plan: outcome.value, namespace };
}
