/** What lies under the cache, and the batched writing that all kinds share. */
import type { VfsFile } from '../vfs/vfs.js';
import { writeWhole } from '../vfs/whole-io.js';
import type { Page } from './page.js';
import type { Workspace } from './workspace.js';

export type JournalMode = 'delete' | 'truncate' | 'persist' | 'memory' | 'wal' | 'off';
export type CheckpointMode = 'passive' | 'full' | 'restart' | 'truncate' | 'noop';

export interface CheckpointResult {
  readonly busy: boolean;
  /** Frames in the WAL, or -1 where there is none. */
  readonly frames: number;
  readonly checkpointed: number;
}

export const NO_CHECKPOINT: CheckpointResult = { busy: false, frames: -1, checkpointed: -1 };

export enum Synchronous {
  Off = 0,
  Normal = 1,
  Full = 2,
  Extra = 3,
}

/** The pager's settings, which its stores read as they go. */
export interface StoreSettings {
  readonly synchronous: 0 | 1 | 2 | 3;
  readonly exclusiveLocking: boolean;
  readonly toleratesLoss: boolean;
  readonly journalSizeLimit: number;
  readonly autoCheckpoint: number;
  readonly workspace: Workspace;
  readonly busyHandler: (attempt: number) => boolean;
}

export type PageImage = Pick<Page, 'number' | 'data'>;

export interface PageStore {
  /** Reads page `first` and up to `count - 1` after it into `target`. Returns how many it read. */
  read(first: number, count: number, target: Uint8Array): number;
  /** Takes uncommitted pages, in order, off the cache's hands. False where readers are in the way. */
  spill(pages: readonly Page[]): boolean;
}

/** The most bytes moved by one read or write. */
export const BATCH_SIZE = 256 << 10;

const batchBuffers: Uint8Array[] = [];

/** Lends a buffer of `BATCH_SIZE` bytes. Buffers are shared by all connections, so that an idle one holds none. */
export function withBatchBuffer<Result>(action: (buffer: Uint8Array) => Result): Result {
  const buffer = batchBuffers.pop() ?? new Uint8Array(BATCH_SIZE);
  try {
    return action(buffer);
  } finally {
    batchBuffers.push(buffer);
  }
}

/** Gathers writes that follow each other in a file into one. */
export class BatchWriter {
  private position = 0;
  private length = 0;

  constructor(
    private readonly file: VfsFile,
    private readonly buffer: Uint8Array,
  ) {}

  /** Returns the offset in the buffer at which to put the `length` bytes that are bound for `position`. */
  reserve(position: number, length: number): number {
    if (position !== this.position + this.length || this.length + length > this.buffer.length) {
      this.flush();
      this.position = position;
    }
    this.length += length;
    return this.length - length;
  }

  flush(): void {
    writeWhole(this.file, this.buffer, this.length, this.position);
    this.length = 0;
  }
}

/** Writes pages, given in order, to their places in a file. */
export function writePages(file: VfsFile, pages: readonly PageImage[]): void {
  withBatchBuffer((buffer) => {
    const writer = new BatchWriter(file, buffer);
    for (const { number, data } of pages) buffer.set(data, writer.reserve((number - 1) * data.length, data.length));
    writer.flush();
  });
}

export function randomUint32(): number {
  return Math.floor(Math.random() * 2 ** 32);
}

/** Runs tidying that has no bearing on what is committed, so that its failure is not the transaction's. */
export function tidy(action: () => void): void {
  try {
    action();
  } catch {
    // The files are valid without it.
  }
}
