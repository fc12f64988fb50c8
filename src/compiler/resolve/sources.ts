/** Turns the name of a table, a view or a table-valued function into a source. */
import type { Name, QualifiedName } from '../../parser/syntax.js';
import type { Index, StoredVirtualTable, Table, View } from '../../schema/objects.js';
import type { VirtualTable } from '../../schema/virtual-table.js';
import { affinityOfType } from '../../value/affinity.js';
import { sqlError } from '../../value/errors.js';
import { sameName } from '../../value/names.js';
import type { Attachment } from '../../vdbe/attachment.js';
import { noSuchTable } from '../compilation.js';
import { numberColumns } from '../terms.js';
import type { Query, QuerySource, Sharing, TableSource, VirtualSource } from '../tree.js';
import type { Surroundings } from './scope.js';
import { describeColumns } from './types.js';

export function tableSource(
  table: Table,
  attachment: Attachment,
  name: string = table.name,
  indexedBy: Index | 'not indexed' | null = null,
): TableSource {
  const { columns, columnNumbers } = table;
  return {
    kind: 'table',
    name,
    columns,
    columnNumbers,
    relation: table,
    attachment,
    indexedBy,
    boundIndexes: new Map(),
  };
}

export function querySource(
  name: string,
  query: Query,
  columnNames: readonly string[],
  relation: View | null = null,
  sharing: Sharing | null = null,
): QuerySource {
  const columns = describeColumns(query, columnNames);
  return { kind: 'query', name, columns, columnNumbers: numberColumns(columns), relation, query, sharing };
}

export function viewSource(view: View, attachment: Attachment, name: string, around: Surroundings): QuerySource {
  const { compilation } = around;
  if (compilation.openViews.includes(view)) throw sqlError(`view ${view.name} is circularly defined`);
  // The view's names are places in its own SQL, not in the statement's.
  const { observer } = compilation;
  compilation.observer = null;
  compilation.openViews.push(view);
  try {
    const home = attachment.temporary ? null : attachment;
    const query = compilation.expand(view, view.name, () =>
      compilation.onBehalfOf(view.name, () =>
        around.resolveSelect(view.select, { ...around, outer: null, commonTables: null, home }),
      ),
    );
    const names = view.columnNames ?? query.names.map(({ storedName }) => storedName);
    if (names.length !== query.names.length) {
      throw sqlError(`expected ${names.length} columns for '${view.name}' but got ${query.names.length}`);
    }
    return querySource(name, query, names, view);
  } catch (error) {
    if (error instanceof Error && 'offset' in error) error.offset = undefined;
    throw error;
  } finally {
    compilation.openViews.pop();
    compilation.observer = observer;
  }
}

function virtualSource(
  table: VirtualTable,
  tableName: string,
  name: string,
  relation: StoredVirtualTable | null,
  { home, compilation }: Surroundings,
): VirtualSource {
  compilation.hasOverloads ||= table.overload !== undefined;
  if (table.directOnly && home !== null) throw sqlError(`unsafe use of virtual table "${tableName}"`);
  const columns = table.columns.map(({ name: columnName, type = '', hidden = false, collation = null }) => ({
    name: columnName,
    affinity: affinityOfType(type),
    collation,
    hidden,
    declaredType: type,
  }));
  return { kind: 'virtual', name, columns, columnNumbers: numberColumns(columns), relation, table, tableName };
}

export function requireIndex(
  table: Table | null,
  indexedBy: Name | 'not indexed' | null,
): Index | 'not indexed' | null {
  if (indexedBy === null || indexedBy === 'not indexed') return indexedBy;
  const index = table?.indexes.find(({ name }) => sameName(name, indexedBy.text));
  if (index === undefined) throw sqlError(`no such index: ${indexedBy.text}`);
  return index;
}

export interface NamedSource {
  readonly source: TableSource | QuerySource | VirtualSource;
  readonly attachment: Attachment;
}

export function resolveNamedSource(
  name: QualifiedName,
  alias: Name | null,
  indexedBy: Name | 'not indexed' | null,
  surroundings: Surroundings,
): NamedSource {
  const { compilation, home } = surroundings;
  const shownName = alias?.text ?? name.name.text;
  // A file's own views and triggers mean that file by any schema name, whatever it is attached as.
  const found = compilation.findRelation(home === null ? name : { schema: null, name: name.name }, home);
  if (found === undefined) {
    const table = compilation.findTableFunction(name.name.key);
    if (table === undefined) throw noSuchTable(name, home);
    requireIndex(null, indexedBy);
    return {
      source: virtualSource(table, name.name.key, shownName, null, surroundings),
      attachment: compilation.session.main,
    };
  }
  const { attachment, object } = found;
  compilation.read(attachment);
  compilation.observer?.table(name.name, object);
  const index = requireIndex(object.kind === 'table' ? object : null, indexedBy);
  if (object.kind === 'view') return { source: viewSource(object, attachment, shownName, surroundings), attachment };
  if (object.kind === 'virtual table') {
    return {
      source: virtualSource(compilation.connect(object, attachment), object.name, shownName, object, surroundings),
      attachment,
    };
  }
  compilation.tablesRead.push(object);
  return { source: tableSource(object, attachment, shownName, index), attachment };
}
