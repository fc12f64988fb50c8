/** The rows that a recursive query has yet to visit. Memory follows the queue's length, not its history. */

import type { Workspace } from '../../pager/workspace.js';
import type { SqlValue } from '../../value/value.js';
import type { SortKey } from '../sort-key.js';
import { createValues, RETAINED_LENGTH, RowBuffer } from './row-buffer.js';
import { RowFile, RowReader } from './row-file.js';
import { RowHeap } from './row-heap.js';
import { RunMerge } from './run-merge.js';

/**
 * Rows are added to the back and taken from the front, and the two change places when the front runs out.
 * A back that grows too large moves to a file, whose rows come between the two.
 */
class ArrivalQueue {
  private front: RowBuffer;
  private back: RowBuffer;
  private position = 0;
  private middle: { file: RowFile; reader: RowReader } | null = null;

  constructor(
    private readonly workspace: Workspace,
    width: number,
  ) {
    this.front = new RowBuffer(workspace, width);
    this.back = new RowBuffer(workspace, width);
  }

  add(row: SqlValue[]): void {
    this.back.add(row);
    if (this.back.isFull) this.spill();
  }

  private spill(): void {
    const { width, count } = this.back;
    if (this.middle === null) {
      const file = new RowFile(this.workspace, width);
      this.middle = { file, reader: new RowReader(file, 0, Number.POSITIVE_INFINITY) };
    }
    for (let index = 0; index < count; index++) this.middle.file.appendFrom(this.back, index);
    this.back.clear();
  }

  take(row: SqlValue[]): boolean {
    if (this.position === this.front.count) {
      if (this.middle !== null) {
        if (this.middle.reader.next(row, 0)) return true;
        this.closeFile();
      }
      const spent = this.front;
      spent.clear();
      this.position = 0;
      this.front = this.back;
      this.back = spent;
      if (this.front.count === 0) return false;
    }
    this.front.read(this.position++, row);
    return true;
  }

  private closeFile(): void {
    const middle = this.middle;
    this.middle = null;
    middle?.file.close();
  }

  close(): void {
    this.front.clear();
    this.back.clear();
    this.position = 0;
    this.closeFile();
  }
}

/**
 * A heap, in which a new row takes the place of one that has left. A heap that grows too large is written out as a
 * sorted run, whose rows are older than any that stay in memory.
 */
class PriorityQueue {
  private readonly rows: RowBuffer;
  private readonly heap: RowHeap;
  private readonly nulls: SqlValue[] = createValues();
  /** A stack, as high as the buffer has more rows than the heap. */
  private vacancies: number[] = [];
  private arrivals = 0;
  /** Never empty. */
  private runs: { file: RowFile; merge: RunMerge } | null = null;

  constructor(
    private readonly workspace: Workspace,
    private readonly keys: readonly SortKey[],
    width: number,
  ) {
    this.rows = new RowBuffer(workspace, width);
    this.heap = new RowHeap(keys, this.rows, false);
    while (this.nulls.length < width) this.nulls.push(null);
  }

  add(row: SqlValue[]): void {
    const { rows, heap } = this;
    let index = rows.count;
    if (index === heap.size) rows.add(row);
    else {
      index = this.vacancies[index - heap.size - 1];
      rows.replace(index, row);
    }
    heap.push(index, this.arrivals++);
    if (rows.isFull) this.spill();
  }

  private spill(): void {
    const width = this.rows.width;
    this.runs ??= { file: new RowFile(this.workspace, width), merge: new RunMerge(this.workspace, this.keys, width) };
    const { file, merge } = this.runs;
    const start = file.size;
    while (this.heap.size > 0) file.appendFrom(this.rows, this.heap.pop());
    merge.add(new RowReader(file, start, file.flush()));
    this.rows.clear();
  }

  take(row: SqlValue[]): boolean {
    const { rows, heap, runs } = this;
    if (runs !== null && (heap.size === 0 || runs.merge.compareNext(rows, heap.top) <= 0)) {
      runs.merge.take(row);
      if (runs.merge.isEmpty) this.closeFile();
      return true;
    }
    if (heap.size === 0) return false;
    const index = heap.pop();
    rows.read(index, row);
    rows.replace(index, this.nulls);
    this.vacancies[rows.count - heap.size - 1] = index;
    return true;
  }

  private closeFile(): void {
    const runs = this.runs;
    this.runs = null;
    runs?.file.close();
  }

  close(): void {
    this.rows.clear();
    this.heap.clear();
    if (this.vacancies.length > RETAINED_LENGTH) this.vacancies = [];
    this.arrivals = 0;
    this.closeFile();
  }
}

/** Lowest keys first, and first in, first out among equals. */
export class Queue {
  private readonly queue: ArrivalQueue | PriorityQueue;

  constructor(workspace: Workspace, keys: readonly SortKey[], width: number) {
    this.queue = keys.length === 0 ? new ArrivalQueue(workspace, width) : new PriorityQueue(workspace, keys, width);
  }

  add(row: SqlValue[]): void {
    this.queue.add(row);
  }

  take(row: SqlValue[]): boolean {
    return this.queue.take(row);
  }

  close(): void {
    this.queue.close();
  }
}
