/** Which columns stored SQL reads, told from its names alone, so that its functions and collations need not exist. */
import type { SyntaxNode } from '../../parser/walk.js';
import { type Index, ROWID, type Table } from '../../schema/objects.js';
import { forEachNode } from '../commands/schema/syntax-search.js';
import { isRowidName } from './scope.js';

/** As in a resolved term, an INTEGER PRIMARY KEY is ROWID. */
function aliasAsRowid({ rowidAlias }: Table, column: number): number {
  return column === rowidAlias ? ROWID : column;
}

export function columnsNamedIn(table: Table, nodes: readonly SyntaxNode[]): number[] {
  const columns: number[] = [];
  forEachNode(nodes, (node) => {
    if (node.kind !== 'column') return;
    const column = table.columnNumbers.get(node.name.key);
    if (column !== undefined || isRowidName(node.name)) columns.push(aliasAsRowid(table, column ?? ROWID));
  });
  return columns;
}

/** The columns that decide a row's place in an index. Every entry holds the row's key, so that is among them. */
export function columnsInIndex(index: Index): number[] {
  const { table, columns, keyLength, where } = index;
  return (index === table.clusteredIndex ? columns.slice(0, keyLength) : columns)
    .flatMap(({ column, expression }) =>
      expression === null ? aliasAsRowid(table, column) : columnsNamedIn(table, [expression]),
    )
    .concat(where === null ? [] : columnsNamedIn(table, [where]));
}
