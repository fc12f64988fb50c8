/**
 * A stable sort: rows are added, then read in order any number of times. Each time memory fills, its rows are written
 * out as a sorted run, and reading merges the runs.
 */

import type { Workspace } from '../../pager/workspace.js';
import { type SqlValue, WholeReal } from '../../value/value.js';
import type { SortKey } from '../sort-key.js';
import { RowBuffer } from './row-buffer.js';
import { RowHeap } from './row-heap.js';
import { RowOrder } from './row-order.js';
import type { RunMerge } from './run-merge.js';
import { SortedRuns } from './sorted-runs.js';

/** Runs after the first are shorter: the garbage collector lets the heap reach several times what is alive. */
const LATER_RUNS_PER_BUDGET = 32;

export class Sorter {
  /** How many of the first rows are wanted; -1 for all. Set before adding. */
  limit = -1;
  private readonly rows: RowBuffer;
  private readonly sorted: RowOrder;
  /** Holds every row, the last in order on top, once there are `limit` of them and another is offered. */
  private readonly heap: RowHeap;
  private arrivals = 0;
  /** -1 until the rows have been sorted. */
  private position = -1;
  private runs: SortedRuns | null = null;
  private runBytes = 0;
  private merge: RunMerge | null = null;

  constructor(
    private readonly workspace: Workspace,
    private readonly keys: readonly SortKey[],
    width: number,
  ) {
    this.rows = new RowBuffer(workspace, width);
    this.sorted = new RowOrder(keys, this.rows);
    this.heap = new RowHeap(keys, this.rows, true);
  }

  get hasSpilled(): boolean {
    return this.runs !== null;
  }

  /** Whether a row with these keys could be among the first `limit`. */
  admits(row: SqlValue[]): boolean {
    const { rows, heap } = this;
    if (rows.count !== this.limit) return true;
    if (heap.size === 0) {
      if (rows.count === 0) return false;
      for (this.arrivals = 0; this.arrivals < rows.count; this.arrivals++) heap.push(this.arrivals, this.arrivals);
    }
    return rows.compareWith(heap.top, row, this.keys) > 0;
  }

  /** A first key that `limit` rows are known not to come after, or null. */
  bound(): SqlValue {
    const key = this.heap.size === 0 ? null : this.rows.valueAt(this.heap.top, 0);
    return key instanceof WholeReal ? key.value + 0 : key;
  }

  add(row: SqlValue[]): void {
    const rows = this.rows;
    if (rows.count !== this.limit) rows.add(row);
    else if (this.admits(row)) {
      rows.replace(this.heap.top, row);
      this.heap.topChanged(this.arrivals++);
    }
    if (rows.isFull || (this.runs !== null && rows.bytes > this.runBytes)) this.spill();
  }

  private spill(): void {
    if (this.runs === null) this.runBytes = this.workspace.budget / LATER_RUNS_PER_BUDGET;
    this.runs ??= new SortedRuns(this.workspace, this.keys, this.rows.width);
    this.arrange();
    this.runs.write(this.rows, this.sorted.order);
    this.rows.clear();
  }

  rewind(row: SqlValue[]): boolean {
    if (this.runs !== null) {
      if (this.rows.count > 0) this.spill();
      this.merge = this.runs.merge();
    } else if (this.position < 0) this.arrange();
    this.position = 0;
    return this.next(row);
  }

  next(row: SqlValue[]): boolean {
    if (this.position >= this.rows.count) return this.merge !== null && this.nextMerged(this.merge, row);
    this.rows.read(this.sorted.order[this.position++], row);
    return true;
  }

  private nextMerged(merge: RunMerge, row: SqlValue[]): boolean {
    if (this.position === this.limit) return false;
    this.position++;
    return merge.take(row);
  }

  private arrange(): void {
    const { heap, sorted } = this;
    if (heap.size === 0) sorted.arrange();
    else {
      sorted.reset(heap.size);
      for (let at = heap.size - 1; at >= 0; at--) sorted.order[at] = heap.pop();
    }
  }

  close(): void {
    this.limit = -1;
    this.position = -1;
    this.rows.clear();
    this.sorted.release();
    this.heap.clear();
    const runs = this.runs;
    this.runs = null;
    this.merge = null;
    runs?.close();
  }
}
