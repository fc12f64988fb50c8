/** Emits the steps that INSERT, UPDATE and DELETE are made of, for one row of one table. */

import type { Cursor } from '../../btree/cursor.js';
import type { ConflictPolicy } from '../../parser/statements.js';
import { type Index, ROWID, type Table } from '../../schema/objects.js';
import { Label, NO_SLOT, type Register } from '../../vdbe/assembler.js';
import type { RowEvent } from '../../vdbe/hooks.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { Operation } from '../../vdbe/instructions/operation.js';
import { partsOfTrigger } from '../commands/schema/syntax-search.js';
import { columnsInIndex, columnsNamedIn } from '../resolve/named-columns.js';
import { columnTerm } from '../terms.js';
import type { TableSource } from '../tree.js';
import { bindRow, type Row } from './bindings.js';
import { valueWithAffinity } from './comparisons.js';
import type { Emitter } from './emitter.js';
import type { ForeignKeys } from './foreign-keys.js';
import type { IndexBatches } from './index-batches.js';
import { treeOf } from './keeping.js';
import type { StoredTable } from './stored-table.js';
import { fireTriggers, type Triggers } from './triggers.js';

/** A new row's entry in one index. */
export interface IndexEntry {
  readonly index: Index;
  readonly fields: readonly Register[];
  /** For a partial index: NULL when the row has no entry. */
  readonly present: Register | null;
}

export interface Deletion {
  readonly triggers: Triggers;
  readonly foreignKeys: ForeignKeys;
  readonly policy: ConflictPolicy | null;
  /** Called once the row is gone, before AFTER triggers. Without it, the row's values are not read. */
  readonly deleted?: (row: Row) => void;
  /** False for REPLACE, whose deletion is part of another row's change. */
  readonly counts: boolean;
}

export class TableWriter {
  readonly table: Table;
  readonly source: TableSource;

  constructor(
    readonly emitter: Emitter,
    readonly stored: StoredTable,
    private readonly batches: IndexBatches | null = null,
  ) {
    this.table = stored.table;
    this.source = stored.source;
    emitter.compilation.write(this.source.attachment);
  }

  get secondaryIndexes(): Index[] {
    return this.table.indexes.filter((index) => index !== this.table.clusteredIndex);
  }

  get generates(): boolean {
    return this.table.columns.some(({ generated }) => generated !== null);
  }

  /** Whether a user's code can come between its steps. */
  private get isWatched(): boolean {
    return this.emitter.session.hasCallbacks && !this.emitter.compilation.internal;
  }

  /** From here to `endRow`, no callback can change the table, so what is checked or read of it still holds. */
  beginRow(): void {
    if (this.isWatched) this.emitter.add(Op.BeginRow, this.emitter.shared(treeOf(this.source)));
  }

  endRow(): void {
    if (!this.isWatched) return;
    this.emitter.add(Op.EndRow, NO_SLOT);
    this.emitter.forgetValues();
  }

  /** Follows a search or an expression, whose callbacks may have changed or deleted the cursor's row. */
  skipIfGone(skip: Label): void {
    if (!this.isWatched) return;
    this.emitter.jumpUnless(Op.IsThere, this.stored.cursor, skip);
    this.emitter.forgetValues();
  }

  /** Makes a row whose INTEGER PRIMARY KEY is the rowid. */
  row(rowid: Register, registerOf: (column: number) => Register): Row {
    return {
      rowid,
      columns: this.table.columns.map((_, column) => (column === this.table.rowidAlias ? rowid : registerOf(column))),
    };
  }

  readColumn(column: number): Register {
    if (column === ROWID && this.table.clusteredIndex !== null) return this.emitter.constant(null);
    this.stored.bind();
    return this.emitter.value(columnTerm(this.source, column));
  }

  /** The row that the table's cursor is on. */
  readRow(): Row {
    return this.row(this.readColumn(ROWID), (column) => this.readColumn(column));
  }

  /** As `readRow`, with NULL for each virtual column that no trigger or key reads: it may call what we lack. */
  private readOldRow({ before, after }: Triggers): Row {
    const { table } = this;
    const needed = new Set([
      ...[...before, ...after].flatMap(({ object }) => columnsNamedIn(table, partsOfTrigger(object.syntax))),
      ...table.indexes.flatMap(columnsInIndex),
      ...table.foreignKeys.flatMap(({ childColumns }) => childColumns),
    ]);
    return this.row(this.readColumn(ROWID), (column) =>
      table.columns[column].field >= 0 || needed.has(column) ? this.readColumn(column) : this.emitter.constant(null),
    );
  }

  readKey(): Register[] {
    this.stored.bind();
    return this.stored.key();
  }

  /** Adds to a set of changed columns the generated ones that depend on them. */
  withDependents(changed: ReadonlySet<number>): Set<number> {
    const all = new Set(changed);
    for (const column of this.stored.generationOrder(this.table.columns.keys())) {
      if (this.stored.inputsOf(column).some((other) => all.has(other))) all.add(column);
    }
    return all;
  }

  /** Fills in the generated columns, each after those that it reads. */
  generate(row: Row): void {
    const { emitter, stored, table } = this;
    for (const column of stored.generationOrder(table.columns.keys())) {
      bindRow(emitter, this.source, row);
      row.columns[column] = valueWithAffinity(emitter, stored.generatedTerm(column), table.columns[column].affinity);
    }
  }

  entryFor(index: Index, row: Row): IndexEntry {
    const { emitter, stored } = this;
    bindRow(emitter, this.source, row);
    if (index.where === null) return { index, fields: stored.indexKey(index), present: null };
    const present = emitter.set(emitter.register(), null);
    const skip = new Label();
    stored.skipUnlessIndexed(index, skip);
    emitter.set(present, 1);
    const fields = stored.indexKey(index);
    emitter.place(skip);
    return { index, fields, present };
  }

  /** Stores a row, in place of any with its key. */
  write(row: Row): void {
    const { emitter, stored, table } = this;
    const record: Register[] = [];
    table.columns.forEach(({ field }, column) => {
      if (field >= 0) record[field] = column === table.rowidAlias ? emitter.constant(null) : row.columns[column];
    });
    if (table.clusteredIndex === null) emitter.add(Op.InsertRow, stored.cursor, [row.rowid, ...record]);
    else
      emitter.add(
        Op.InsertKey,
        stored.cursor,
        table.clusteredIndex.columns.map(({ column }) => row.columns[column]),
      );
  }

  /** Stores the changed columns of the row that the cursor is on. The others are read only if the row must move. */
  patch(row: Row, changed: ReadonlySet<number>): void {
    const { emitter, table } = this;
    const done = new Label();
    const pairs = [...changed].flatMap((column) => [
      emitter.constant(table.columns[column].field),
      row.columns[column],
    ]);
    emitter.jump(Op.PatchRow, this.stored.cursor, done, pairs);
    this.write(this.row(row.rowid, (column) => (changed.has(column) ? row.columns[column] : this.readColumn(column))));
    emitter.place(done);
  }

  /** Stores those of a row's entries that are in secondary indexes. */
  writeEntries(entries: readonly IndexEntry[]): void {
    const { emitter, table } = this;
    for (const { index, fields, present } of entries) {
      if (index === table.clusteredIndex) continue;
      const skip = new Label();
      if (present !== null) emitter.jump(Op.IfNull, NO_SLOT, skip, [present]);
      this.changeEntry(Op.InsertKey, index, fields);
      emitter.place(skip);
    }
  }

  /** Removes the entries of the row that the table's cursor is on. */
  deleteEntries(indexes: readonly Index[]): void {
    const { emitter, stored } = this;
    for (const index of indexes) {
      const skip = new Label();
      stored.bind();
      stored.skipUnlessIndexed(index, skip);
      this.changeEntry(Op.DeleteKey, index, stored.indexKey(index));
      emitter.place(skip);
    }
  }

  private changeEntry(operation: Operation<Cursor>, index: Index, fields: readonly Register[]): void {
    if (this.batches === null || index.unique) this.emitter.add(operation, this.stored.indexCursor(index), fields);
    else this.batches.add(operation, index, fields);
  }

  /** Deletes the row that the table's cursor is on, with all that follows from it. */
  deleteRow({ triggers, foreignKeys, policy, deleted, counts }: Deletion): void {
    const { emitter, stored } = this;
    const skip = new Label();
    if (counts) this.skipIfGone(skip);
    const oldRow = deleted ? this.readRow() : triggers.any || foreignKeys.any ? this.readOldRow(triggers) : null;
    const firing = { target: this.source, oldRow, newRow: null, policy, skip };
    if (triggers.before.length > 0) {
      const key = this.readKey();
      fireTriggers(emitter, triggers.before, firing);
      stored.find(key, skip);
    }
    if (counts) this.beginRow();
    if (oldRow !== null) foreignKeys.checkOld(oldRow);
    this.deleteEntries(this.secondaryIndexes);
    const rowid = counts && this.announces ? this.readColumn(ROWID) : null;
    emitter.add(Op.Delete, stored.cursor);
    if (counts) {
      this.countChange();
      this.endRow();
    }
    if (rowid !== null) this.announce('delete', rowid);
    if (oldRow !== null) {
      foreignKeys.act(oldRow, null);
      deleted?.(oldRow);
    }
    fireTriggers(emitter, triggers.after, firing);
    emitter.place(skip);
  }

  /** The update hook hears only of rowid tables. */
  private get announces(): boolean {
    return this.emitter.session.hooks.update !== null && this.isWatched && this.table.clusteredIndex === null;
  }

  announce(event: RowEvent, rowid: Register): void {
    const { emitter, table } = this;
    if (!this.announces) return;
    emitter.program.needsSavepoint = true;
    emitter.add(Op.Announce, emitter.shared({ event, database: this.source.attachment.name, table: table.name }), [
      rowid,
    ]);
  }

  countChange(): void {
    this.emitter.add(Op.CountChanges, NO_SLOT, [this.emitter.constant(1)]);
  }
}
