/** What every table on an R*Tree does alike, whatever its columns are. */
import type { ConflictPolicy } from '../../parser/statements.js';
import type { VirtualDeclaration, VirtualTable, VirtualWriter } from '../../schema/virtual-table.js';
import { toInteger } from '../../value/convert.js';
import { SqliteError } from '../../value/errors.js';
import type { Integer, SqlValue } from '../../value/value.js';
import { ShadowTables } from '../shadow-tables.js';
import type { Box } from './box.js';
import { checkTree } from './check.js';
import { RtreeCursor, type Search } from './cursor.js';
import { Editor } from './editor.js';
import type { Layout } from './node.js';
import { Store } from './store.js';

export const SHADOW_SUFFIXES: readonly string[] = ['node', 'parent', 'rowid'];

export interface Tree {
  readonly store: Store;
  /** Stores a row in place of `oldRowid`, and returns its id. A NULL id gets a new one. */
  put(
    oldRowid: Integer | null,
    id: SqlValue,
    box: Box,
    auxiliaries: readonly SqlValue[],
    policy: ConflictPolicy,
  ): Integer;
  readonly table: Omit<VirtualTable<Search>, 'columns' | 'plan'>;
  readonly writer: Omit<VirtualWriter, 'insert' | 'update'>;
}

/** `keyColumn` is named in the error for a repeated id. */
export function openTree(
  declaration: VirtualDeclaration,
  layout: Layout,
  auxiliaries: number,
  keyColumn: string,
): Tree {
  const { host, schema, name } = declaration;
  const tables = new ShadowTables(declaration);
  const store = new Store(tables, layout, auxiliaries);
  const editor = new Editor(store);
  const reading = new Set<RtreeCursor>();

  const remove = (rowid: Integer): void => {
    for (const cursor of reading) cursor.readAhead();
    editor.delete(rowid);
  };

  return {
    store,
    put(oldRowid, given, box, values, policy): Integer {
      let id = given === null ? null : toInteger(given, host.encoding);
      if (id !== null && id !== oldRowid && store.selectRow([id]).length > 0) {
        if (policy !== 'replace') {
          throw new SqliteError('SQLITE_CONSTRAINT', `UNIQUE constraint failed: ${name}.${keyColumn}`);
        }
        remove(id);
      }
      if (oldRowid !== null) remove(oldRowid);
      for (const cursor of reading) cursor.readAhead();
      id ??= tables.run('insert into %_rowid(rowid) values(null) returning rowid')[0][0] as Integer;
      editor.insert({ id, box }, values);
      return id;
    },
    table: {
      open: () => new RtreeCursor(store, reading),
      destroy: () => tables.drop(SHADOW_SUFFIXES),
      rename: (newName) => tables.rename(SHADOW_SUFFIXES, newName),
      check(): string[] {
        const faults = checkTree(tables, layout);
        return faults ? [`In RTree ${schema}.${name}:\n${faults}`] : [];
      },
    },
    writer: {
      delete: remove,
      discard(): void {
        for (const cursor of reading) cursor.abort();
      },
    },
  };
}
