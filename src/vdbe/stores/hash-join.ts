/**
 * The build side of a hash join. The index finds the first row with given keys, and the others are chained to it.
 * Once memory is full, all later rows go to disk. Rows are numbered in the order of their arrival, wherever they are.
 */

import type { Workspace } from '../../pager/workspace.js';
import type { Collation } from '../../value/collation.js';
import type { SqlValue } from '../../value/value.js';
import { DiskTable } from './disk-table.js';
import { KeyIndex } from './key-index.js';
import { NUMBER_KEY } from './keys.js';
import { createValues, RETAINED_LENGTH, RowBuffer } from './row-buffer.js';
import { RowFlags } from './row-flags.js';
import { Sorter } from './sorter.js';
import { enlarge, NO_INTEGERS, returnIntegers } from './spares.js';

export class HashJoin {
  private readonly rows: RowBuffer;
  private readonly index: KeyIndex;
  /**
   * Two integers a row: the next row in its chain and, for a chain's first row, the last one. Zero, or no entry,
   * means none, so unique keys need no links at all.
   */
  private links: Int32Array = NO_INTEGERS;
  private readonly matched: RowFlags = new RowFlags();
  private current = -1;
  private unmatchedPosition = 0;
  private disk: DiskTable | null = null;
  /** The unmatched rows from disk, each after its number. */
  private leftovers: Sorter | null = null;
  private readonly leftover: SqlValue[] = createValues();

  constructor(
    private readonly workspace: Workspace,
    private readonly collations: readonly Collation[],
    width: number,
  ) {
    this.rows = new RowBuffer(workspace, width);
    this.index = new KeyIndex(collations, this.rows);
  }

  add(row: SqlValue[]): void {
    if (this.disk !== null || this.rows.isFull) {
      this.disk ??= new DiskTable(this.workspace, this.collations, this.rows.width);
      this.disk.add(row);
      return;
    }
    const first = this.index.find(row);
    if (first < 0) this.index.insert(row);
    else this.chain(first, row);
  }

  private chain(first: number, row: SqlValue[]): void {
    const added = this.rows.count;
    this.rows.add(row);
    if (2 * added > this.links.length) this.links = enlarge(this.links, 2 * added);
    const links = this.links;
    links[2 * (links[2 * first + 1] || first)] = added;
    links[2 * first + 1] = added;
  }

  /** Given keys, fills the row with the first match. NULL matches NULL. */
  find(row: SqlValue[]): boolean {
    const found = this.index.find(row);
    this.current = found;
    if (found < 0) return this.disk !== null && this.nextOnDisk(this.disk, row);
    this.rows.read(found, row);
    return true;
  }

  /** The other matches, in the order in which they were added. */
  next(row: SqlValue[]): boolean {
    const { current, links } = this;
    const following = current >= 0 && 2 * current < links.length ? links[2 * current] : 0;
    if (following === 0) return this.disk !== null && this.nextOnDisk(this.disk, row);
    this.current = following;
    this.rows.read(following, row);
    return true;
  }

  private nextOnDisk(disk: DiskTable, row: SqlValue[]): boolean {
    const { current, rows } = this;
    // The caller may have reused `row` since it gave the keys, but a match in memory has them too.
    if (current >= 0 && current < rows.count) rows.read(current, row);
    if (!(current < rows.count ? disk.find(row) : disk.findNext())) return false;
    this.current = rows.count + disk.serial;
    disk.read(row);
    return true;
  }

  /** Marks the row that `find` or `next` last gave. */
  markMatched(): void {
    this.matched.set(this.current);
  }

  rewindUnmatched(row: SqlValue[]): boolean {
    this.unmatchedPosition = 0;
    return this.nextUnmatched(row);
  }

  nextUnmatched(row: SqlValue[]): boolean {
    while (this.unmatchedPosition < this.rows.count) {
      const index = this.unmatchedPosition++;
      if (this.matched.has(index)) continue;
      this.rows.read(index, row);
      return true;
    }
    if (this.disk === null) return false;
    const leftover = this.leftover;
    if (this.unmatchedPosition++ === this.rows.count) {
      if (!this.sortLeftovers(this.disk).rewind(leftover)) return false;
    } else if (!this.leftovers?.next(leftover)) return false;
    for (let field = 0; field < this.rows.width; field++) row[field] = leftover[field + 1];
    return true;
  }

  private sortLeftovers(disk: DiskTable): Sorter {
    const { rows, leftover } = this;
    this.leftovers ??= new Sorter(this.workspace, [NUMBER_KEY], rows.width + 1);
    const sorter = this.leftovers;
    sorter.close();
    disk.visitRows(() => {
      if (this.matched.has(rows.count + disk.serial)) return;
      leftover[0] = disk.serial;
      for (let field = 0; field < rows.width; field++) leftover[field + 1] = disk.row[field];
      sorter.add(leftover);
    });
    return sorter;
  }

  close(): void {
    const links = this.links;
    if (links.length > RETAINED_LENGTH) this.links = returnIntegers(links);
    else for (let at = Math.min(links.length, 2 * this.rows.count) - 1; at >= 0; at--) links[at] = 0;
    this.current = -1;
    this.index.clear();
    this.matched.clear();
    const disk = this.disk;
    if (disk === null) return;
    this.disk = null;
    this.leftovers?.close();
    disk.close();
  }
}
