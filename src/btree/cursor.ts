/**
 * One class for tables and indexes, so that the VM's call sites stay monomorphic. A cursor survives changes made
 * through others, and carries on from its key. A reading call that the pager interrupts can be made again; after a
 * write that throws, the statement must be rolled back.
 */

import type { KeyOrder } from '../value/collation.js';
import { copyBytes, fieldSize } from '../value/record.js';
import type { Integer, SqlValue } from '../value/value.js';
import { varintEnd } from '../value/varint.js';
import { UNBOUNDED } from './directory.js';
import { deleteFromLeaf, putPayload, putRecord, replaceCell, takePredecessor } from './edit.js';
import { EntryReader } from './entry-reader.js';
import { belongsHere, Landing, locateKey } from './index-search.js';
import { compareCell } from './key-comparison.js';
import { isLeaf } from './node.js';
import { editNode } from './node-space.js';
import { BACKWARD, FORWARD, IN_GAP, NOWHERE, ON_ENTRY, SAVED } from './position.js';
import { damage } from './store.js';
import { locateRowid } from './table-search.js';

/** The longest field whose serial type takes one byte, and room for a record of just that. */
const LONGEST_PATCH = 57;
const patch = new Uint8Array(LONGEST_PATCH + 2);

export enum Bound {
  GreaterOrEqual,
  Greater,
  LessOrEqual,
  Less,
}

/**
 * `new Cursor(btree, rootPage, order)` reads nothing. `order` is null for a rowid table; it covers every field of an
 * index entry, but only the key of a WITHOUT ROWID table. Keys and rows are `count` values from `values[first]`.
 * Moves return whether the cursor is on an entry.
 */
export class Cursor extends EntryReader {
  /** The entries passed by a `count` that is under way, or -1. */
  private counted = -1;

  first(): boolean {
    this.leave();
    return this.arrive(this.enterEdge(false));
  }

  last(): boolean {
    this.leave();
    // Choosing the next rowid comes here before every insert.
    if (this.high === UNBOUNDED && this.cells > 0 && isLeaf(this.node)) {
      this.index = this.cells - 1;
      return this.arrive(true);
    }
    if (!this.arrive(this.enterEdge(true))) return false;
    const rowid = this.isTable ? this.currentRowid() : null;
    if (typeof rowid === 'number') {
      this.low = rowid - 1;
      this.high = UNBOUNDED;
    }
    return true;
  }

  next(): boolean {
    const index = this.index + 1;
    if (index >= this.limit) return this.step(FORWARD);
    this.index = index;
    this.readable = -1;
    this.heading |= FORWARD;
    return true;
  }

  previous(): boolean {
    if (this.limit === 0 || this.index === 0) return this.step(BACKWARD);
    this.index--;
    this.readable = -1;
    this.heading |= BACKWARD;
    return true;
  }

  private step(heading: number): boolean {
    if (this.state >= SAVED) this.resume();
    if (this.state === NOWHERE) return false;
    const index = this.index;
    const found =
      heading === FORWARD ? this.stepAfter(this.state === IN_GAP ? index - 1 : index) : this.stepBefore(index);
    this.heading |= heading;
    return this.arrive(found);
  }

  findRowid(rowid: Integer): boolean {
    this.leave();
    return this.arrive(locateRowid(this, rowid));
  }

  seekRowid(rowid: Integer, bound: Bound): boolean {
    this.leave();
    if (!locateRowid(this, rowid)) return this.leaveGap(bound);
    if (bound === Bound.Greater) return this.arrive(this.stepAfter(this.index));
    return this.arrive(bound !== Bound.Less || this.stepBefore(this.index));
  }

  /** Lands on some entry that begins with the key. */
  findKey(values: readonly SqlValue[], first: number, count: number): boolean {
    this.leave();
    return this.arrive(locateKey(this, values, first, count, Landing.Anywhere));
  }

  /** The bound is in index order. */
  seekKey(values: readonly SqlValue[], first: number, count: number, bound: Bound): boolean {
    this.leave();
    const landing = bound === Bound.GreaterOrEqual || bound === Bound.Less ? Landing.Before : Landing.After;
    locateKey(this, values, first, count, landing);
    return this.leaveGap(bound);
  }

  private leaveGap(bound: Bound): boolean {
    if (this.depth < 0) return false;
    return this.arrive(bound <= Bound.Greater ? this.stepAfter(this.index - 1) : this.stepBefore(this.index));
  }

  /** The sign of (the current entry's prefix - key) in index order. Without a current entry, 1. */
  compareKey(values: readonly SqlValue[], first: number, count: number): number {
    return this.state === ON_ENTRY || this.resume() ? compareCell(this, this.index, values, first, count) : 1;
  }

  /** Until it is positioned again, columns are NULL and steps fail. */
  setNullRow(): void {
    this.leave();
  }

  /** Leaves the cursor on no entry. After a page fault, the next call goes on from where this one was. */
  count(): number {
    if (this.counted < 0) {
      this.leave();
      if (!this.enterEdge(false)) return 0;
      this.counted = 0;
    }
    for (let more = true; more; ) {
      const entries = isLeaf(this.node) ? this.cells : 1;
      more = this.stepAfter(isLeaf(this.node) ? this.cells - 1 : this.index);
      this.counted += entries;
    }
    const count = this.counted;
    this.counted = -1;
    return count;
  }

  override close(): void {
    this.counted = -1;
    super.close();
  }

  private beginEdit(): void {
    this.store.loadSettings();
    const { tree } = this;
    tree.noteChange();
    if (this.nextOpen !== null || (tree.first !== this && tree.first !== null)) tree.saveAllBut(this);
  }

  /** Replaces any row with that rowid. The cursor is left on the row. */
  insertRow(rowid: Integer, values: readonly SqlValue[], first: number, count: number): void {
    this.beginEdit();
    const size = this.store.writer.measure(values, first, count, this.store.encoding);
    const replacing = (this.state === ON_ENTRY && this.currentRowid() === rowid) || this.findRowid(rowid);
    this.suspend(NOWHERE);
    putRecord(this, replacing, rowid, values, first, count, size);
    if (this.depth >= 0) this.arrive(true);
    else {
      this.savedRowid = rowid;
      this.state = SAVED;
    }
  }

  /**
   * Overwrites fields of the current row, given as pairs of a field's number and its value. False, having changed no
   * more than some of those fields, where one is not on the page or would take another number of bytes.
   */
  patchRow(pairs: readonly SqlValue[], count: number): boolean {
    const { store, fields } = this;
    this.beginEdit();
    for (let at = 0; at < count; at += 2) {
      const field = pairs[at] as number;
      const start = this.plainRecord();
      if (start === 0 || (field >= this.readable && !this.reach(field))) return false;
      const size = store.writer.measure(pairs, at + 1, 1, store.encoding) - 2;
      if (size > LONGEST_PATCH || size !== fieldSize(fields[2 * field])) return false;
      let typeOffset = start + 1;
      for (let before = 0; before < field; before++) typeOffset = varintEnd(this.data, typeOffset);
      if (this.data[typeOffset] >= 0x80) return false;
      editNode(store, this.node, 1);
      store.writer.write(pairs, at + 1, 1, store.encoding, patch, 0);
      this.data[typeOffset] = fields[2 * field] = patch[1];
      copyBytes(patch, 2, size, this.data, fields[2 * field + 1]);
    }
    return true;
  }

  /** Replaces any entry that is equal under the cursor's order. If that is the current one, the cursor stays on it. */
  insertKey(values: readonly SqlValue[], first: number, count: number): void {
    this.beginEdit();
    const size = this.store.writer.measure(values, first, count, this.store.encoding);
    const keyCount = Math.min(count, (this.order as KeyOrder).collations.length);
    const replacing = this.locateForInsert(values, first, keyCount);
    if (replacing) this.remember();
    this.suspend(NOWHERE);
    putRecord(this, replacing, 0, values, first, count, size);
    if (this.depth >= 0) this.arrive(true);
    else if (replacing) this.state = SAVED;
  }

  /** Tries the current place first: an update, an append and an insert after a failed search all belong there. */
  private locateForInsert(values: readonly SqlValue[], first: number, count: number): boolean {
    if (this.state === ON_ENTRY) {
      const sign = compareCell(this, this.index, values, first, count);
      if (sign === 0) return true;
      if (sign < 0 && this.index + 1 === this.limit && this.isRightmost()) {
        this.leave();
        this.index++;
        return false;
      }
    } else if (this.state === NOWHERE && belongsHere(this, values, first, count)) {
      this.leave();
      return false;
    }
    return this.findKey(values, first, count);
  }

  /** Deletes the current entry, if it is still there. Steps then go to its neighbours. */
  delete(): void {
    if (this.state !== ON_ENTRY && !this.resume()) return;
    this.beginEdit();
    this.remember();
    this.suspend(NOWHERE);
    if (isLeaf(this.node)) deleteFromLeaf(this);
    else this.deleteFromInterior();
    this.state = this.depth >= 0 ? IN_GAP : SAVED;
  }

  private deleteFromInterior(): void {
    const { depth, node } = this;
    const key = this.rememberedKey();
    const predecessor = takePredecessor(this);
    if (this.depth >= 0) this.climbTo(depth);
    else if (!locateKey(this, key, 0, key.length, Landing.Anywhere)) throw damage(node.number, 'keys out of order');
    replaceCell(this, predecessor);
    this.release();
  }

  /** Adds the current entry of `source` byte for byte. In an index it must come after every entry. */
  copyFrom(source: Cursor): void {
    this.beginEdit();
    if (!source.resume()) return;
    const rowid = this.isTable ? source.currentRowid() : 0;
    let replacing = false;
    if (this.isTable) replacing = this.findRowid(rowid);
    else {
      if (this.depth < 0 || !isLeaf(this.node) || !this.isRightmost()) this.last();
      this.index = this.cells;
    }
    this.leave();
    const payload = source.payload;
    payload.load(source.node, source.cellAt(source.index));
    const { size, local } = payload;
    if (local === size) putPayload(this, replacing, rowid, payload.data, payload.start, size);
    else putPayload(this, replacing, rowid, payload.borrow(0, size), 0, size);
  }
}
