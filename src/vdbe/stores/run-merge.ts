/** Merges sorted runs through a heap of their first rows. Among equal keys, the run that was added first wins. */
import type { Workspace } from '../../pager/workspace.js';
import type { SqlValue } from '../../value/value.js';
import type { SortKey } from '../sort-key.js';
import { compareRows, createValues, RowBuffer } from './row-buffer.js';
import type { RowReader } from './row-file.js';
import { RowHeap } from './row-heap.js';

export class RunMerge {
  /** Null once spent. */
  private readonly readers: (RowReader | null)[] = [];
  private readonly heads: RowBuffer;
  private readonly heap: RowHeap;

  constructor(
    workspace: Workspace,
    private readonly keys: readonly SortKey[],
    width: number,
  ) {
    this.heads = new RowBuffer(workspace, width);
    this.heap = new RowHeap(keys, this.heads, false);
  }

  get isEmpty(): boolean {
    return this.heap.size === 0;
  }

  add(reader: RowReader): void {
    const run = this.readers.length;
    const row = createValues();
    if (!reader.next(row, 0)) return;
    this.heads.add(row);
    this.readers.push(reader);
    this.heap.push(run, run);
  }

  /** Compares the next row with one in a buffer. */
  compareNext(rows: RowBuffer, index: number): number {
    const { heads, keys } = this;
    const run = this.heap.top;
    return compareRows(heads.chunkOf(run), heads.offsetOf(run), rows.chunkOf(index), rows.offsetOf(index), keys, 0);
  }

  take(row: SqlValue[]): boolean {
    const { heads, heap } = this;
    if (heap.size === 0) return false;
    const run = heap.top;
    heads.read(run, row);
    if ((this.readers[run] as RowReader).next(heads.chunkOf(run), heads.offsetOf(run))) heap.topChanged(run);
    else this.readers[heap.pop()] = null;
    return true;
  }
}
