/**
 * The pages of a database as its connection sees them: a bounded cache over a store, with savepoints.
 *
 * Only `trim` evicts, so a page that `get` returned stays valid until then even when it is not pinned.
 */
import { corruptError, SqliteError } from '../value/errors.js';
import { DEFAULT_PAGE_SIZE, lockPageNumber } from './header.js';
import type { Page } from './page.js';
import { PageCache } from './page-cache.js';
import { BATCH_SIZE, type PageStore, withBatchBuffer } from './page-store.js';
import { TransactionState } from './transaction-state.js';
import { UndoLog } from './undo-log.js';
import type { Workspace } from './workspace.js';

/** What `PRAGMA cache_size` reads until it is set, and the KiB that the cache may take until then. */
const STOCK_CACHE_SIZE = -2000;
const DEFAULT_CACHE_SIZE = -16_000;
const SMALLEST_CACHE = 10;

export class WorkingSet {
  pageSize = DEFAULT_PAGE_SIZE;
  usableSize = DEFAULT_PAGE_SIZE;
  pageCount = 0;
  maxPageCount = 0xffff_fffe;
  state = TransactionState.None;
  /** Goes up whenever pages may have changed other than through `write`. */
  generation = 0;
  /** A page that the B-tree found to have two owners, which forbids changes; 0 for none, and -1 until it has looked. */
  sharedPage = -1;
  protected cache = new PageCache(DEFAULT_PAGE_SIZE);
  protected undo: UndoLog;
  /** Null where pages live in the cache alone. */
  protected store: PageStore | null = null;
  /** Whether the open transaction has changed anything. */
  protected changed = false;
  /** What left the pages half restored. Nothing but a rollback of the whole transaction may follow. */
  protected failure: unknown = null;
  /** The savepoints under the caller's: one, where rolling back a transaction relies on the undo log. */
  protected hiddenSavepoints = 0;
  protected dirtyPages: Page[] = [];
  private epoch = 1;
  private requestedCacheSize: number | null = null;
  /** The number of cached pages above which `trim` has work to do. */
  private limit = 0;
  private nextInSequence = 0;
  private readAhead = 1;

  constructor(
    public workspace: Workspace,
    private readonly isInMemory = false,
  ) {
    this.undo = this.newUndoLog();
    this.resetLimit();
  }

  /** Joins a connection, before its first write. */
  useWorkspace(workspace: Workspace): void {
    this.workspace = workspace;
    this.undo = this.newUndoLog();
  }

  /** As `PRAGMA cache_size`: pages, or KiB when negative. */
  get cacheSize(): number {
    return this.requestedCacheSize ?? STOCK_CACHE_SIZE;
  }

  set cacheSize(size: number) {
    this.requestedCacheSize = size;
    this.resetLimit();
  }

  get cacheSizeInBytes(): number {
    const size = this.cacheSize;
    return size < 0 ? -1024 * size : size * this.pageSize;
  }

  get savepointCount(): number {
    return this.state === TransactionState.Write ? this.undo.height - this.hiddenSavepoints : 0;
  }

  get(pageNumber: number): Page {
    const page = this.cache.find(pageNumber);
    if (page === null) return this.load(pageNumber);
    page.referenced = true;
    return page;
  }

  /** Must come before any change to the page's data. */
  write(page: Page): void {
    if (page.epoch !== this.epoch) this.makeWritable(page);
  }

  /** A new zeroed, writable page at the end. */
  append(): Page {
    this.checkWriting();
    let pageNumber = this.pageCount + 1;
    if (pageNumber === lockPageNumber(this.pageSize)) pageNumber++;
    if (pageNumber > this.maxPageCount) throw new SqliteError('SQLITE_FULL');
    const page = this.addBlank(pageNumber);
    this.pageCount = pageNumber;
    return page;
  }

  /** A zeroed, writable page whose old content is read only if a savepoint may have to restore it. */
  reuse(pageNumber: number): Page {
    if (this.cache.find(pageNumber) === null && !this.undo.covers(pageNumber)) {
      this.checkWriting();
      this.checkRange(pageNumber);
      return this.addBlank(pageNumber);
    }
    const page = this.get(pageNumber);
    this.write(page);
    page.data.fill(0);
    page.checked = 0;
    return page;
  }

  /** Drops the pages after `pageCount`. Like `trim`, it may evict pages that are not pinned. */
  truncate(pageCount: number): void {
    this.checkWriting();
    const lockPage = lockPageNumber(this.pageSize);
    const kept = pageCount === lockPage ? pageCount - 1 : pageCount;
    if (kept >= this.pageCount) return;
    for (let pageNumber = kept + 1; pageNumber <= this.pageCount && this.undo.covers(pageNumber); pageNumber++) {
      if (pageNumber === lockPage) continue;
      this.write(this.get(pageNumber));
      this.trim();
    }
    this.changed = true;
    this.shrink(kept);
  }

  /** Evicts and spills pages that are not pinned, if the cache is over its limit. */
  trim(): void {
    if (this.cache.size > this.limit) this.evict();
  }

  openSavepoint(): void {
    if (this.state !== TransactionState.Write) throw new SqliteError('SQLITE_MISUSE');
    this.undo.open(++this.epoch, this.pageCount);
  }

  /** Pops savepoints down to `height`, keeping their changes. */
  releaseSavepoints(height: number): void {
    this.undo.release(height + this.hiddenSavepoints);
  }

  /** Undoes everything since savepoint `index` was opened. It stays open, and those above it go. */
  rollbackToSavepoint(index: number): void {
    if (index >= this.savepointCount) throw new SqliteError('SQLITE_MISUSE');
    this.restore(index + this.hiddenSavepoints);
  }

  protected restore(index: number): void {
    const pageCount = this.undo.pageCountAt(index);
    this.generation++;
    this.epoch++;
    if (pageCount < this.pageCount) this.shrink(pageCount);
    this.pageCount = pageCount;
    try {
      this.undo.restore(index, (pageNumber) => {
        this.trimIfPossible();
        const page = this.cache.find(pageNumber) ?? this.cache.add(pageNumber);
        this.markDirty(page);
        return page;
      });
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  protected checkWriting(): void {
    if (this.state !== TransactionState.Write) throw new SqliteError('SQLITE_MISUSE');
    if (this.sharedPage > 0) throw corruptError(`page ${this.sharedPage}: used twice`);
  }

  /** Ends the right of every page to change unnoticed. */
  protected endWriting(): void {
    this.epoch++;
    this.changed = false;
    this.state = TransactionState.Read;
    this.undo.release(0);
  }

  /** Sets the page size. Another size than the present one empties the cache, and needs every savepoint closed. */
  protected resize(pageSize: number, reservedBytes: number): void {
    this.usableSize = pageSize - reservedBytes;
    if (pageSize === this.pageSize) return;
    this.pageSize = pageSize;
    this.dirtyPages = [];
    this.cache = new PageCache(pageSize);
    this.undo = this.newUndoLog();
    this.generation++;
    this.resetLimit();
  }

  /** Starts again with no pages. The function returned lets the old ones go for good, or puts them back. */
  protected setAside(): (forGood: boolean) => void {
    const { cache, undo, dirtyPages, pageSize, usableSize, pageCount } = this;
    this.cache = new PageCache(pageSize);
    this.undo = this.newUndoLog();
    this.dirtyPages = [];
    this.pageCount = 0;
    this.changed = true;
    this.generation++;
    return (forGood) => {
      if (forGood) return undo.release(0);
      this.undo.release(0);
      Object.assign(this, { cache, undo, dirtyPages, pageSize, usableSize, pageCount });
      this.resetLimit();
    };
  }

  protected dropCache(): void {
    this.cache.clear();
    this.dirtyPages = [];
    this.generation++;
  }

  protected sortedDirtyPages(): Page[] {
    return this.dirtyPages.length > 1
      ? this.dirtyPages.sort((left, right) => left.number - right.number)
      : this.dirtyPages;
  }

  protected resetLimit(): void {
    const size = this.requestedCacheSize ?? DEFAULT_CACHE_SIZE;
    const pages = size < 0 ? Math.floor((-size * 1024) / this.pageSize) : size;
    this.limit = this.isInMemory ? 0x3fff_ffff : Math.min(0x3fff_ffff, Math.max(SMALLEST_CACHE, pages));
  }

  private newUndoLog(): UndoLog {
    return new UndoLog(this.pageSize, this.workspace, this.isInMemory);
  }

  private checkRange(pageNumber: number): void {
    if (!(pageNumber >= 1 && pageNumber <= this.pageCount) || pageNumber === lockPageNumber(this.pageSize)) {
      throw corruptError(`page ${pageNumber} is out of range`);
    }
  }

  /** A read that throws leaves the cache as it was, so the call can be made again. */
  private load(pageNumber: number): Page {
    this.checkRange(pageNumber);
    const { store } = this;
    if (store === null || this.state === TransactionState.None) throw new SqliteError('SQLITE_MISUSE');
    const wanted = this.pagesToRead(pageNumber);
    if (wanted > 1) return this.loadBatch(store, pageNumber, wanted);
    const page = this.addLoaded(pageNumber);
    try {
      store.read(pageNumber, 1, page.data);
    } catch (error) {
      this.cache.remove(page);
      throw error;
    }
    return page;
  }

  private loadBatch(store: PageStore, first: number, wanted: number): Page {
    const { cache, pageSize } = this;
    return withBatchBuffer((buffer) => {
      const count = store.read(first, wanted, buffer);
      this.nextInSequence = first + count;
      for (let index = 0; index < count; index++) {
        if (cache.find(first + index) !== null) continue;
        this.addLoaded(first + index).data.set(buffer.subarray(index * pageSize, (index + 1) * pageSize));
      }
      return cache.find(first) as Page;
    });
  }

  private addLoaded(pageNumber: number): Page {
    const page = this.cache.add(pageNumber);
    page.epoch = Math.min(this.undo.evictedEpoch(pageNumber), this.epoch - 1);
    return page;
  }

  /** Reads further and further ahead while misses come in order. A scan's stray visit to a parent only slows that. */
  private pagesToRead(pageNumber: number): number {
    const gap = pageNumber - this.nextInSequence;
    if (gap < 0 || gap > this.readAhead) {
      if (this.readAhead > 2) this.readAhead >>= 1;
      else {
        this.readAhead = 1;
        this.nextInSequence = pageNumber + 1;
      }
      return 1;
    }
    this.readAhead = Math.min(this.readAhead * 2, BATCH_SIZE / this.pageSize, this.limit >> 2);
    const lockPage = lockPageNumber(this.pageSize);
    const last = pageNumber < lockPage ? Math.min(this.pageCount, lockPage - 1) : this.pageCount;
    return Math.min(this.readAhead, last - pageNumber + 1);
  }

  private makeWritable(page: Page): void {
    this.checkWriting();
    if (this.cache.find(page.number) !== page) throw new SqliteError('SQLITE_INTERNAL', 'a stale page was written');
    this.undo.save(page);
    this.markDirty(page);
    page.epoch = this.epoch;
  }

  private addBlank(pageNumber: number): Page {
    const page = this.cache.add(pageNumber);
    page.data.fill(0);
    this.markDirty(page);
    page.epoch = this.epoch;
    return page;
  }

  protected markDirty(page: Page): void {
    this.changed = true;
    if (page.dirty || this.store === null) return;
    page.dirty = true;
    this.dirtyPages.push(page);
  }

  private shrink(pageCount: number): void {
    this.cache.removeAbove(pageCount, this.pageCount);
    this.dirtyPages = this.dirtyPages.filter((page) => page.dirty);
    this.pageCount = pageCount;
  }

  /** A rollback must get through even on a full disk, at the cost of memory. */
  private trimIfPossible(): void {
    try {
      this.trim();
    } catch {
      this.limit = 2 * this.cache.size;
    }
  }

  private evict(): void {
    const { cache } = this;
    const target = this.limit - (this.limit >> 5);
    while (cache.size > target) {
      const page = cache.nextVictim();
      if (page === null || (page.dirty && !this.spill())) {
        // Pins or readers are in the way. The limit returns to normal with the next transaction.
        this.limit = cache.size + (cache.size >> 1);
        return;
      }
      this.undo.noteEviction(page);
      cache.remove(page);
    }
  }

  /** Writes out every dirty page that is not pinned: each spill costs syncs, so they had better be few. */
  private spill(): boolean {
    const pages = this.sortedDirtyPages().filter((page) => page.pins === 0);
    if (!(this.store as PageStore).spill(pages)) return false;
    for (const page of pages) page.dirty = false;
    this.dirtyPages = this.dirtyPages.filter((page) => page.dirty);
    this.epoch++;
    return true;
  }
}
