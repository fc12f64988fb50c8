/**
 * Rows of one width, end to end, with an estimate of the memory that they keep alive. They lie in chunks, so that
 * growing copies nothing. A row is whole in the chunk in which it starts, and all else in a chunk is null.
 */
import { JsonMarked, type MarkedValue } from '../../functions/definition.js';
import { Share, type Workspace } from '../../pager/workspace.js';
import type { SqlValue } from '../../value/value.js';
import { compareByKey, type SortKey } from '../sort-key.js';
import { CHUNK_BITS, CHUNK_LENGTH, returnChunk, takeChunk } from './spares.js';

/** Arrays up to this length are kept for the next run: wiping one costs less than growing another. */
export const RETAINED_LENGTH = 512;

// Heap sizes in V8, with the array slot that refers to the value.
const SLOT_BYTES = 10;
const BOXED_BYTES = 26;
const TEXT_BYTES = 30;
const OBJECT_BYTES = 50;
const BLOB_BYTES = 210;
/** What sorting or hashing adds to each row. */
const ROW_BYTES = 16;

export function estimateBytes(value: MarkedValue): number {
  if (typeof value === 'number') return (value | 0) === value ? SLOT_BYTES : BOXED_BYTES;
  // Whether a string takes one byte a unit or two cannot be told cheaply.
  if (typeof value === 'string') return TEXT_BYTES + 2 * value.length;
  if (value === null) return SLOT_BYTES;
  if (value instanceof Uint8Array) return BLOB_BYTES + value.length;
  return value instanceof JsonMarked ? OBJECT_BYTES + estimateBytes(value.value) : OBJECT_BYTES;
}

/** Starts with a null so that every such array has the same elements kind, whatever is put in it. */
export function createValues(): SqlValue[] {
  return [null];
}

/** Compares the keys from number `firstKey` on, of the rows that start at the two offsets. */
export function compareRows(
  left: SqlValue[],
  leftOffset: number,
  right: SqlValue[],
  rightOffset: number,
  keys: readonly SortKey[],
  firstKey: number,
): number {
  for (let index = firstKey; index < keys.length; index++) {
    const leftValue = left[leftOffset + index];
    const rightValue = right[rightOffset + index];
    if (typeof leftValue === 'number' && typeof rightValue === 'number') {
      if (leftValue !== rightValue) return leftValue < rightValue === keys[index].descending ? 1 : -1;
    } else {
      const order = compareByKey(leftValue, rightValue, keys[index]);
      if (order !== 0) return order;
    }
  }
  return 0;
}

export class RowBuffer extends Share {
  count = 0;
  /** The first chunk while there are few rows. */
  private readonly small: SqlValue[] = createValues();
  private chunks: SqlValue[][] = [this.small];
  /** A row that starts here or later needs another chunk. */
  private capacity = RETAINED_LENGTH;

  constructor(
    workspace: Workspace,
    readonly width: number,
  ) {
    super(workspace);
  }

  chunkOf(index: number): SqlValue[] {
    return this.chunks[(index * this.width) >> CHUNK_BITS];
  }

  /** Where a row starts in its chunk. */
  offsetOf(index: number): number {
    return (index * this.width) & (CHUNK_LENGTH - 1);
  }

  valueAt(index: number, field: number): SqlValue {
    const position = index * this.width;
    return this.chunks[position >> CHUNK_BITS][(position & (CHUNK_LENGTH - 1)) + field];
  }

  /** Compares two of the rows, on the keys from number `firstKey` on. */
  compare(left: number, right: number, keys: readonly SortKey[], firstKey: number): number {
    return compareRows(
      this.chunkOf(left),
      this.offsetOf(left),
      this.chunkOf(right),
      this.offsetOf(right),
      keys,
      firstKey,
    );
  }

  /** Compares one of the rows with `row`. */
  compareWith(index: number, row: SqlValue[], keys: readonly SortKey[]): number {
    return compareRows(this.chunkOf(index), this.offsetOf(index), row, 0, keys, 0);
  }

  add(row: SqlValue[]): void {
    const width = this.width;
    while (this.count * width >= this.capacity) this.extend();
    const chunk = this.chunkOf(this.count);
    const offset = this.offsetOf(this.count++);
    let bytes = ROW_BYTES;
    for (let field = 0; field < width; field++) {
      const value = row[field];
      chunk[offset + field] = value;
      bytes += estimateBytes(value);
    }
    this.bytes += bytes;
  }

  private extend(): void {
    const chunk = takeChunk();
    if (this.capacity === RETAINED_LENGTH) {
      const small = this.small;
      for (let at = 0; at < small.length; at++) chunk[at] = small[at];
      small.fill(null);
      this.chunks = [chunk];
    } else this.chunks.push(chunk);
    this.capacity = this.chunks.length * CHUNK_LENGTH;
  }

  read(index: number, row: SqlValue[]): void {
    const chunk = this.chunkOf(index);
    const offset = this.offsetOf(index);
    for (let field = 0, width = this.width; field < width; field++) row[field] = chunk[offset + field];
  }

  replace(index: number, row: SqlValue[]): void {
    this.replaceFrom(index, 0, row);
  }

  /** Replaces a row's fields from number `first` on with those at the start of `row`. */
  replaceFrom(index: number, first: number, row: SqlValue[]): void {
    const chunk = this.chunkOf(index);
    const offset = this.offsetOf(index) + first;
    let bytes = 0;
    for (let field = 0, count = this.width - first; field < count; field++) {
      const value = row[field];
      bytes += estimateBytes(value) - estimateBytes(chunk[offset + field]);
      chunk[offset + field] = value;
    }
    this.bytes += bytes;
  }

  clear(): void {
    const length = this.count * this.width;
    if (this.capacity > RETAINED_LENGTH) this.returnChunks(length);
    else for (let at = 0, small = this.small; at < length; at++) small[at] = null;
    this.count = 0;
    this.release();
  }

  private returnChunks(length: number): void {
    for (const [number, chunk] of this.chunks.entries()) returnChunk(chunk, length - number * CHUNK_LENGTH);
    this.chunks = [this.small];
    this.capacity = RETAINED_LENGTH;
  }
}
