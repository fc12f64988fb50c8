/** Pragmas that describe tables, indexes and foreign keys. A name that matches nothing gives no rows. */

import type { QualifiedName } from '../../../parser/syntax.js';
import { type Column, type Index, type Relation, ROWID, type Table } from '../../../schema/objects.js';
import type { VirtualTable } from '../../../schema/virtual-table.js';
import { Affinity, affinityOfType } from '../../../value/affinity.js';
import { SqliteError } from '../../../value/errors.js';
import { foldCase, sameName } from '../../../value/names.js';
import type { Attachment } from '../../../vdbe/attachment.js';
import { type Compilation, type Located, noSuchTable } from '../../compilation.js';
import { topLevel } from '../../resolve/select.js';
import { viewSource } from '../../resolve/sources.js';
import type { SourceColumn } from '../../tree.js';
import { describingCompilation } from '../describing.js';
import {
  namedOrAll,
  type PragmaCall,
  type PragmaDefinition,
  type PragmaFamily,
  type Rows,
  readSchemas,
} from './definition.js';

/** By affinity. */
const TYPE_NAMES: readonly string[] = ['', 'BLOB', 'TEXT', 'NUM', 'INT', 'REAL'];
const ORIGINS: Readonly<Record<Index['origin'], string>> = { 'create index': 'c', unique: 'u', 'primary key': 'pk' };

const COLUMN_INFO: readonly string[] = ['cid', 'name', 'type', 'notnull', 'dflt_value', 'pk'];

/** The argument as the name of an object in the pragma's schema. */
function argumentName({ schema }: PragmaCall, text: string): QualifiedName {
  return { schema, name: { text, key: foldCase(text), quote: '', start: 0, end: 0 } };
}

export function requireRelation(call: PragmaCall, text: string): Located<Relation> {
  const name = argumentName(call, text);
  const found = call.compilation.findRelation(name);
  if (found === undefined) throw noSuchTable(name);
  return found;
}

/** With the schema table, which is the oldest. */
export function newestFirst({ catalog }: Attachment): Relation[] {
  return [catalog.schemaTable, ...catalog.relations.values()].reverse();
}

/** The rows depend on the catalogue alone, and the program is compiled again whenever that changes. */
function aboutObject(
  columns: readonly string[],
  describe: (compilation: Compilation, name: QualifiedName) => Rows,
): PragmaDefinition {
  return {
    columns,
    functionArguments: ['arg', 'schema'],
    compile(call: PragmaCall): () => Rows {
      readSchemas(call);
      const rows = call.argument === null ? [] : describe(call.compilation, argumentName(call, call.argument));
      return () => rows;
    },
  };
}

function findTable(compilation: Compilation, name: QualifiedName): Table | null {
  const relation = compilation.findRelation(name)?.object;
  return relation?.kind === 'table' ? relation : null;
}

/** A view's column shows its source's type where that still gives its affinity. */
function viewColumnType({ declaredType, affinity }: SourceColumn): string {
  if (affinity === Affinity.None) return '';
  return declaredType !== '' && affinityOfType(declaredType) === affinity ? declaredType : TYPE_NAMES[affinity];
}

function hiddenCode({ generated }: Column): number {
  if (generated === null) return 0;
  return generated.stored ? 3 : 2;
}

function describeVirtualColumns(table: VirtualTable | undefined): Rows {
  return (table?.columns ?? []).map(({ name, type, hidden }, index) => [
    index,
    name,
    type ?? '',
    0,
    null,
    0,
    hidden ? 1 : 0,
  ]);
}

/** Rows of `table_xinfo`. */
function describeColumns(compilation: Compilation, attachment: Attachment, relation: Relation): Rows {
  if (relation.kind === 'virtual table') return describeVirtualColumns(compilation.connect(relation, attachment));
  if (relation.kind === 'view') {
    const describing = describingCompilation(compilation);
    const { columns } = viewSource(relation, attachment, relation.name, topLevel(describing));
    for (const other of describing.reads) compilation.read(other);
    return columns.map((column, index) => [index, column.name, viewColumnType(column), 0, null, 0, 0]);
  }
  return relation.columns.map((column, index) => [
    index,
    column.name,
    column.declaredType,
    Number(column.notNull !== null),
    column.defaultValue?.text ?? null,
    column.primaryKeyPosition,
    hiddenCode(column),
  ]);
}

function allColumns(compilation: Compilation, name: QualifiedName): Rows {
  const found = compilation.findRelation(name);
  if (found !== undefined) return describeColumns(compilation, found.attachment, found.object);
  return describeVirtualColumns(compilation.findTableFunction(name.name.key));
}

function visibleColumns(compilation: Compilation, name: QualifiedName): Rows {
  return allColumns(compilation, name)
    .filter((row) => row[COLUMN_INFO.length] === 0)
    .map((row, index) => [index, ...row.slice(1, COLUMN_INFO.length)]);
}

/** Rows of `index_xinfo`. A WITHOUT ROWID table's name stands for its primary key. */
function allIndexColumns(compilation: Compilation, name: QualifiedName): Rows {
  const index =
    compilation.locate(name, null, ({ catalog }, key) => catalog.indexes.get(key))?.object ??
    findTable(compilation, name)?.clusteredIndex;
  if (!index) return [];
  return index.columns.map(({ column, descending, collation }, position) => [
    position,
    column,
    column <= ROWID ? null : index.table.columns[column].name,
    Number(descending),
    collation,
    Number(position < index.keyLength),
  ]);
}

function indexKeyColumns(compilation: Compilation, name: QualifiedName): Rows {
  return allIndexColumns(compilation, name)
    .filter((row) => row.at(-1) === 1)
    .map((row) => row.slice(0, 3));
}

function indexes(compilation: Compilation, name: QualifiedName): Rows {
  return (findTable(compilation, name)?.indexes ?? []).map((index, position) => [
    position,
    index.name,
    Number(index.unique),
    ORIGINS[index.origin],
    Number(index.where !== null),
  ]);
}

function foreignKeys(compilation: Compilation, name: QualifiedName): Rows {
  return (findTable(compilation, name)?.foreignKeys ?? []).flatMap((key, id) =>
    key.childColumns.map((column, position) => [
      id,
      position,
      key.parent,
      key.child.columns[column].name,
      key.parentColumns?.[position] ?? null,
      key.onUpdate.toUpperCase(),
      key.onDelete.toUpperCase(),
      'NONE',
    ]),
  );
}

/** A view that no longer compiles, or a table whose module is missing, is listed with no columns. */
function countColumns(compilation: Compilation, attachment: Attachment, relation: Relation): number {
  try {
    return describeColumns(compilation, attachment, relation).length;
  } catch (error) {
    if (error instanceof SqliteError) return 0;
    throw error;
  }
}

function listedType(compilation: Compilation, attachment: Attachment, { kind, name }: Relation): string {
  if (kind !== 'table') return kind === 'view' ? kind : 'virtual';
  return compilation.isShadow(attachment, name) ? 'shadow' : kind;
}

function compileTableList(call: PragmaCall): () => Rows {
  readSchemas(call);
  const { compilation, argument } = call;
  const rows = namedOrAll(call).flatMap((attachment) => {
    const { schemaTable } = attachment.catalog;
    return newestFirst(attachment)
      .filter(({ name }) => argument === null || sameName(name, argument))
      .map((relation) => [
        attachment.name,
        relation === schemaTable ? relation.name.replace('master', 'schema') : relation.name,
        listedType(compilation, attachment, relation),
        countColumns(compilation, attachment, relation),
        Number(relation.kind === 'table' && relation.clusteredIndex !== null),
        Number(relation.kind === 'table' && relation.strict),
      ]);
  });
  return () => rows;
}

export function schemaPragmas(): PragmaFamily {
  return {
    table_info: aboutObject(COLUMN_INFO, visibleColumns),
    table_xinfo: aboutObject([...COLUMN_INFO, 'hidden'], allColumns),
    index_info: aboutObject(['seqno', 'cid', 'name'], indexKeyColumns),
    index_xinfo: aboutObject(['seqno', 'cid', 'name', 'desc', 'coll', 'key'], allIndexColumns),
    index_list: aboutObject(['seq', 'name', 'unique', 'origin', 'partial'], indexes),
    foreign_key_list: aboutObject(['id', 'seq', 'table', 'from', 'to', 'on_update', 'on_delete', 'match'], foreignKeys),
    table_list: {
      columns: ['schema', 'name', 'type', 'ncol', 'wr', 'strict'],
      functionArguments: ['arg'],
      compile: compileTableList,
    },
  };
}
