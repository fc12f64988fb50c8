/**
 * The pages that a large transaction has spilled, kept in a temporary file until it commits. A C program that does not
 * see our lock would undo them, or trip over them, if they lay in the database or its WAL all that while.
 */
import { SqliteError } from '../../value/errors.js';
import type { Vfs, VfsFile } from '../../vfs/vfs.js';
import { readWhole } from '../../vfs/whole-io.js';
import { BatchWriter, type PageImage, tidy, withBatchBuffer } from '../page-store.js';
import { PageTable } from '../page-table.js';

/** How much is handed on at a time. Each batch costs a rollback journal two syncs. */
const BATCH_BYTES = 16 << 20;

/** The shared files. Its methods are those of a `Journal`. */
interface Destination {
  read(first: number, count: number, target: Uint8Array, pageSize: number): number;
  spill(pages: readonly PageImage[]): boolean;
}

export class PrivatePages {
  private file: VfsFile | null = null;
  private pageSize = 0;
  private numbers: number[] = [];
  /** Each page's place in the file, from 1. */
  private readonly places = new PageTable();
  /** Set for the rest of a transaction that has found no room for a temporary file. */
  private isBypassed = false;

  constructor(
    private readonly vfs: Vfs,
    private readonly destination: Destination,
  ) {}

  read(first: number, count: number, target: Uint8Array, pageSize: number): number {
    if (this.file === null || pageSize !== this.pageSize) return this.destination.read(first, count, target, pageSize);
    if (this.places.get(first) !== 0) {
      this.readPage(first, target);
      return 1;
    }
    let pages = 1;
    while (pages < count && this.places.get(first + pages) === 0) pages++;
    return this.destination.read(first, pages, target, pageSize);
  }

  spill(pages: readonly PageImage[]): boolean {
    const pageSize = pages[0].data.length;
    try {
      if (!this.isBypassed) this.store(pages, pageSize);
    } catch (error) {
      if (!(error instanceof SqliteError)) throw error;
      this.isBypassed = true;
    }
    return !this.isBypassed || (this.handOn(pageSize, Infinity) && this.destination.spill(pages));
  }

  /** Spills the pages up to `pageCount` to the shared files. False where readers are in the way. */
  handOn(pageSize: number, pageCount: number): boolean {
    if (this.file === null) return true;
    // Pages of another size are of a database that the transaction has replaced.
    const due = Uint32Array.from(
      pageSize === this.pageSize ? this.numbers.filter((page) => page <= pageCount) : [],
    ).sort();
    const batch = Math.min(due.length, BATCH_BYTES / pageSize);
    const buffer = new Uint8Array(batch * pageSize);
    for (let done = 0; done < due.length; done += batch) {
      const pages = Array.from(due.subarray(done, done + batch), (number, index) => {
        const data = buffer.subarray(index * pageSize, (index + 1) * pageSize);
        this.readPage(number, data);
        return { number, data };
      });
      if (!this.destination.spill(pages)) return false;
    }
    this.drop();
    return true;
  }

  /** Ends the transaction. Returns whether any page was still here. */
  reset(): boolean {
    this.isBypassed = false;
    return this.drop();
  }

  private drop(): boolean {
    const { file } = this;
    if (file === null) return false;
    this.file = null;
    this.numbers = [];
    this.places.clear();
    tidy(() => file.close());
    return true;
  }

  /** A page that a failure leaves half written is still dirty in the cache, and is spilled again. */
  private store(pages: readonly PageImage[], pageSize: number): void {
    if (pageSize !== this.pageSize) this.drop();
    this.pageSize = pageSize;
    this.file ??= this.vfs.openTemporary();
    const { file, places, numbers } = this;
    const added: number[] = [];
    withBatchBuffer((buffer) => {
      const writer = new BatchWriter(file, buffer);
      for (const { number, data } of pages) {
        const place = places.get(number) || numbers.length + added.push(number);
        buffer.set(data, writer.reserve((place - 1) * pageSize, pageSize));
      }
      writer.flush();
    });
    for (const number of added) places.set(number, numbers.push(number));
  }

  private readPage(number: number, target: Uint8Array): void {
    const { pageSize } = this;
    const length = readWhole(this.file as VfsFile, target, pageSize, (this.places.get(number) - 1) * pageSize);
    if (length < pageSize) throw new SqliteError('SQLITE_IOERR_SHORT_READ');
  }
}
