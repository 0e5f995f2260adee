import type { TableChange } from '../../plan/table-changes.ts';
import type { PartitionSpec, TableStatement } from '../../plan/table-statement.ts';
import type { DataType } from '../../types/data-types.ts';
import { DECLARED_TYPE, declaredField, metadataText } from '../../types/declared-types.ts';
import type { Parser } from '../parser.ts';
import { propertyKey } from '../properties.ts';
import { declaredType } from '../types.ts';
import {
  columnDefinition,
  columnPosition,
  expressionText,
  partitionSpec,
  tableName,
  tableOperation,
  tableProperties,
} from './clauses.ts';
import { schemaMode, viewQuery } from './create.ts';

type ColumnChange = Omit<TableChange & { kind: 'alterColumn' }, 'kind' | 'path'>;

const listOf = <Item>(parser: Parser, item: () => Item): Item[] =>
  parser.at('(') ? parser.bracketed(() => parser.list(item)) : parser.list(item);

function addedColumn(parser: Parser): TableChange {
  const path = parser.path();
  const field = columnDefinition(parser, path.at(-1)!);
  return { kind: 'addColumn', parent: path.slice(0, -1), field, position: columnPosition(parser) };
}

function newType(type: DataType): ColumnChange {
  const field = declaredField('', type, true, {});
  return { type: field.dataType, declaredType: metadataText(field, DECLARED_TYPE) };
}

function columnChange(parser: Parser, name: string): ColumnChange {
  if (parser.accept('TYPE')) return newType(declaredType(parser));
  if (parser.accept('COMMENT')) return { comment: parser.string() };
  if (parser.accept('SET', 'NOT', 'NULL')) return { nullable: false };
  if (parser.accept('DROP', 'NOT', 'NULL')) return { nullable: true };
  if (parser.accept('SET', 'DEFAULT')) return { default: expressionText(parser) };
  if (parser.accept('DROP', 'DEFAULT')) return { default: null };
  const position = columnPosition(parser);
  if (position) return { position };
  // Hive's form repeats the name, and gives the whole definition.
  if (!parser.settings.sameName(parser.name(), name)) throw tableOperation(parser, 'Renaming a column with CHANGE');
  const type = newType(declaredType(parser));
  return { ...type, comment: parser.accept('COMMENT') ? parser.string() : undefined, position: columnPosition(parser) };
}

function changes(parser: Parser): TableChange[] {
  if (parser.accept('SET', 'TBLPROPERTIES')) return [{ kind: 'setProperties', properties: tableProperties(parser) }];
  if (parser.accept('UNSET', 'TBLPROPERTIES')) {
    const ifExists = parser.accept('IF', 'EXISTS');
    return [
      { kind: 'unsetProperties', ifExists, keys: parser.bracketed(() => parser.list(() => propertyKey(parser))) },
    ];
  }
  if (parser.accept('ADD', 'CONSTRAINT')) {
    const name = parser.name();
    if (!parser.accept('CHECK')) throw tableOperation(parser, 'A constraint other than CHECK');
    return [{ kind: 'addConstraint', name, condition: parser.bracketed(() => expressionText(parser)) }];
  }
  if (parser.accept('DROP', 'CONSTRAINT'))
    return [{ kind: 'dropConstraint', ifExists: parser.accept('IF', 'EXISTS'), name: parser.name() }];
  if (parser.accept('ADD', 'COLUMN') || parser.accept('ADD', 'COLUMNS'))
    return listOf(parser, () => addedColumn(parser));
  if (parser.accept('DROP', 'COLUMN') || parser.accept('DROP', 'COLUMNS')) {
    const ifExists = parser.accept('IF', 'EXISTS');
    return listOf(parser, () => ({ kind: 'dropColumn', ifExists, path: parser.path() }));
  }
  if (parser.accept('RENAME', 'COLUMN')) {
    const path = parser.path();
    parser.expect('TO');
    return [{ kind: 'renameColumn', path, name: parser.name() }];
  }
  if (parser.acceptAny('ALTER', 'CHANGE')) {
    parser.accept('COLUMN');
    return parser.list(() => {
      const path = parser.path();
      return { kind: 'alterColumn', path, ...columnChange(parser, path.at(-1)!) };
    });
  }
  if (!parser.atName()) throw parser.unexpected('a change such as ADD COLUMN or RENAME TO');
  throw parser.unsupported(`ALTER ... ${parser.peek().key} ${parser.peek(1).key}`.trim());
}

function partitions(parser: Parser): PartitionSpec[] {
  const specs: PartitionSpec[] = [];
  do {
    if (!parser.at('PARTITION', '(')) throw parser.unexpected("'PARTITION'");
    specs.push(partitionSpec(parser));
    if (parser.at('LOCATION')) throw parser.unsupported("A partition's own LOCATION");
  } while (parser.accept(',') || parser.at('PARTITION'));
  parser.accept('PURGE');
  return specs;
}

/** ALTER TABLE or ALTER VIEW. */
export function alterTable(parser: Parser): TableStatement {
  const isView = parser.next().key === 'VIEW';
  const name = tableName(parser);
  if (isView && parser.at('WITH', 'SCHEMA')) {
    parser.next();
    return { kind: 'setSchemaMode', name, schemaMode: schemaMode(parser) };
  }
  if (isView && (parser.at('AS') || parser.atQuery())) return viewQuery(parser, name, 'mustReplace');
  if (parser.accept('RENAME', 'TO')) return { kind: 'rename', name, isView, to: tableName(parser) };
  if (parser.accept('RECOVER', 'PARTITIONS')) return { kind: 'repair', name, adds: true, drops: false };
  if (['PARTITION', 'IF'].includes(parser.peek(1).key) && (parser.at('ADD') || parser.at('DROP'))) {
    const adds = parser.next().key === 'ADD';
    const isLenient = adds ? parser.accept('IF', 'NOT', 'EXISTS') : parser.accept('IF', 'EXISTS');
    return { kind: adds ? 'addPartitions' : 'dropPartitions', name, isLenient, partitions: partitions(parser) };
  }
  const from = partitionSpec(parser);
  if (from.length === 0) return { kind: 'alter', name, isView, changes: changes(parser) };
  if (!parser.accept('RENAME', 'TO')) throw parser.unsupported('Altering one partition, other than by RENAME TO,');
  return { kind: 'renamePartition', name, from, to: partitionSpec(parser) };
}

export function alterDatabase(parser: Parser): TableStatement {
  parser.next();
  const name = tableName(parser);
  if (!parser.accept('SET', 'DBPROPERTIES') && !parser.accept('SET', 'PROPERTIES'))
    throw parser.unsupported('Altering a database, other than by SET PROPERTIES,');
  return { kind: 'alterDatabase', name, properties: tableProperties(parser) };
}

export function commentOn(parser: Parser): TableStatement {
  parser.expect('ON');
  const isTable = parser.next().key === 'TABLE';
  const name = tableName(parser);
  parser.expect('IS');
  const comment = parser.accept('NULL') ? undefined : parser.string();
  return isTable
    ? { kind: 'alter', name, isView: false, changes: [{ kind: 'setComment', comment }] }
    : { kind: 'alterDatabase', name, comment: comment ?? '', properties: {} };
}
