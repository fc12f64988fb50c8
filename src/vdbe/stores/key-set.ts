/**
 * Rows with distinct keys, read back in key order. A removed row keeps its place in memory, under a flag.
 * Once memory is full, new keys go to disk; no key is in both places.
 */

import type { Workspace } from '../../pager/workspace.js';
import type { SqlValue } from '../../value/value.js';
import type { SortKey } from '../sort-key.js';
import { DiskTable } from './disk-table.js';
import { KeyIndex } from './key-index.js';
import { collationsOf } from './keys.js';
import { RowBuffer } from './row-buffer.js';
import { RowFlags } from './row-flags.js';
import { RowOrder } from './row-order.js';
import { Sorter } from './sorter.js';

export class KeySet {
  size = 0;
  private readonly rows: RowBuffer;
  private readonly index: KeyIndex;
  private readonly removed: RowFlags = new RowFlags();
  private readonly sorted: RowOrder;
  private sortedCount = 0;
  private position = 0;
  private disk: DiskTable | null = null;
  /** A sorted copy of all the rows, made only when some are on disk. */
  private copy: Sorter | null = null;
  private changedSinceCopy = false;

  constructor(
    private readonly workspace: Workspace,
    private readonly keys: readonly SortKey[],
    width: number,
  ) {
    this.rows = new RowBuffer(workspace, width);
    this.index = new KeyIndex(collationsOf(keys), this.rows);
    this.sorted = new RowOrder(keys, this.rows);
  }

  /** Whether the keys are new. If not, the earlier row stays. */
  add(row: SqlValue[]): boolean {
    return this.store(row, false);
  }

  /** Replaces any row with the same keys. */
  put(row: SqlValue[]): void {
    this.changedSinceCopy = true;
    this.store(row, true);
  }

  private store(row: SqlValue[], replaces: boolean): boolean {
    const found = this.index.find(row);
    if (found < 0) {
      if (this.disk !== null || this.rows.isFull) return this.storeOnDisk(row, replaces);
      this.index.insert(row);
    } else if (this.removed.has(found)) {
      this.changedSinceCopy = true;
      this.removed.unset(found);
      this.rows.replace(found, row);
    } else {
      if (replaces) this.rows.replace(found, row);
      return false;
    }
    this.size++;
    return true;
  }

  private storeOnDisk(row: SqlValue[], replaces: boolean): boolean {
    this.disk ??= new DiskTable(this.workspace, collationsOf(this.keys), this.rows.width);
    if (this.disk.find(row)) {
      if (replaces) this.disk.replace(row);
      return false;
    }
    this.changedSinceCopy = true;
    this.disk.add(row);
    this.size++;
    return true;
  }

  has(row: SqlValue[]): boolean {
    const found = this.index.find(row);
    if (found >= 0) return !this.removed.has(found);
    return this.disk?.find(row) ?? false;
  }

  remove(row: SqlValue[]): void {
    const found = this.index.find(row);
    if (found >= 0 && !this.removed.has(found)) this.removed.set(found);
    else if (found < 0 && this.disk?.find(row)) this.disk.remove();
    else return;
    this.changedSinceCopy = true;
    this.size--;
  }

  rewind(row: SqlValue[]): boolean {
    if (this.disk !== null) return this.sortedCopy(this.disk, row).rewind(row);
    if (this.sortedCount !== this.rows.count) {
      this.sorted.arrange();
      this.sortedCount = this.rows.count;
    }
    this.position = 0;
    return this.next(row);
  }

  private sortedCopy(disk: DiskTable, scratch: SqlValue[]): Sorter {
    if (this.copy !== null && !this.changedSinceCopy) return this.copy;
    this.copy?.close();
    const copy = new Sorter(this.workspace, this.keys, this.rows.width);
    this.copy = copy;
    for (let index = 0; index < this.rows.count; index++) {
      if (this.removed.has(index)) continue;
      this.rows.read(index, scratch);
      copy.add(scratch);
    }
    disk.visitRows(() => copy.add(disk.row));
    this.changedSinceCopy = false;
    return copy;
  }

  next(row: SqlValue[]): boolean {
    if (this.copy !== null) return this.copy.next(row);
    while (this.position < this.sortedCount) {
      const index = this.sorted.order[this.position++];
      if (this.removed.has(index)) continue;
      this.rows.read(index, row);
      return true;
    }
    return false;
  }

  close(): void {
    this.size = 0;
    this.sortedCount = 0;
    this.index.clear();
    this.removed.clear();
    this.sorted.release();
    const { disk, copy } = this;
    if (disk === null) return;
    this.disk = null;
    this.copy = null;
    copy?.close();
    disk.close();
  }
}
