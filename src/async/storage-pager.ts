/**
 * A pager whose pages come and go only while the engine is stopped. A page that is not cached raises a fault.
 *
 * To the engine it is a private database: a transaction is undone from the undo log, and a commit only leaves its
 * pages dirty. The connection then sends those to the storage, and drops them if that fails.
 */
import { lockPageNumber } from '../pager/header.js';
import type { Layout } from '../pager/layout.js';
import type { Page } from '../pager/page.js';
import { PageCache } from '../pager/page-cache.js';
import type { PageStore } from '../pager/page-store.js';
import { Pager } from '../pager/pager.js';
import { TransactionState } from '../pager/transaction-state.js';
import { Workspace } from '../pager/workspace.js';
import { PageFault } from '../vfs/page-fault.js';

export class StoragePager extends Pager {
  /** The page of the last fault. */
  missing = 0;
  /** How many pages the storage holds. */
  storedPages = 0;
  /** Whether there is a commit that the storage has yet to see. */
  unsent = false;
  /** The numbers of the cached pages that came from the storage or went to it, least recently used first. */
  private readonly recent = new Set<number>();
  private mostCached = 0;
  /** There is only one, as making an error is slow. */
  private readonly fault = new PageFault('a page has yet to arrive');
  private readonly absent: PageStore = {
    read: (pageNumber) => {
      this.missing = pageNumber;
      throw this.fault;
    },
    spill: () => false,
  };

  constructor(private readonly cacheBytes: number) {
    super(new Workspace(null), true);
    this.hiddenSavepoints = 1;
    this.store = this.absent;
    this.setJournalMode('delete');
  }

  /** How many pages the cache should hold, besides those that a transaction has changed. */
  get capacity(): number {
    return Math.floor(this.cacheBytes / this.pageSize);
  }

  /** Starts again with another version of the file, or with none. No cursor may be open. */
  adopt(layout: Layout | null): void {
    this.endRead();
    if (layout !== null) this.resize(layout.pageSize, layout.reservedBytes);
    this.cache = new PageCache(this.pageSize);
    this.dropCache();
    this.recent.clear();
    this.loss = layout?.loss;
    this.readonly ||= layout?.writable === false;
    this.pageCount = this.storedPages = layout?.pageCount ?? 0;
    this.unsent = false;
  }

  cached(pageNumber: number): Page | null {
    return this.cache.find(pageNumber);
  }

  /** Whether the storage has the page, and the cache has not. */
  lacks(pageNumber: number): boolean {
    const exists = pageNumber >= 1 && pageNumber <= Math.min(this.storedPages, this.pageCount);
    return exists && pageNumber !== lockPageNumber(this.pageSize) && this.cache.find(pageNumber) === null;
  }

  /** Caches the pages in `bytes`, which start at page `first`. */
  receive(first: number, bytes: Uint8Array): void {
    const { pageSize } = this;
    for (let start = 0, pageNumber = first; start + pageSize <= bytes.length; start += pageSize, pageNumber++) {
      if (!this.lacks(pageNumber)) continue;
      const page = this.cache.add(pageNumber);
      page.data.set(bytes.subarray(start, start + pageSize));
      page.referenced = false;
      this.recent.add(pageNumber);
    }
    this.mostCached = Math.max(this.mostCached, this.cache.size);
  }

  /** The pages that the engine has used since the last call, or is holding. */
  takeUsed(): Set<number> {
    const used = new Set<number>();
    for (const pageNumber of this.recent) {
      const page = this.cache.find(pageNumber);
      if (page === null) this.recent.delete(pageNumber);
      else if (page.referenced || page.pins > 0) {
        page.referenced = false;
        used.add(pageNumber);
      }
    }
    for (const pageNumber of used) {
      this.recent.delete(pageNumber);
      this.recent.add(pageNumber);
    }
    return used;
  }

  /** Makes room for `incoming` pages, as far as that can be done without dropping any of `kept`. */
  makeRoom(incoming: number, ...kept: (ReadonlySet<number> | undefined)[]): void {
    const { cache } = this;
    const target = this.capacity + this.dirtyPages.length - incoming;
    for (const pageNumber of this.recent) {
      if (cache.size <= target) return;
      const page = cache.find(pageNumber);
      if (page !== null && !page.dirty) {
        // A commit stamps page 1, and could not survive a fault.
        if (pageNumber === 1 || page.pins > 0 || kept.some((pages) => pages?.has(pageNumber))) continue;
        cache.remove(page);
      }
      this.recent.delete(pageNumber);
    }
  }

  /** Gives back what a statement took beyond the cache's size. */
  shrinkToCapacity(): void {
    if (this.cache.size <= Math.max(1, this.capacity) + this.dirtyPages.length) return;
    this.mostCached = Math.max(this.mostCached, this.cache.size);
    this.makeRoom(0);
    if (this.state !== TransactionState.None || this.mostCached <= 2 * this.cache.size) return;
    // A cache keeps its buffers for reuse, so only a new one frees them.
    const old = this.cache;
    this.cache = new PageCache(this.pageSize);
    this.mostCached = 0;
    for (const pageNumber of this.recent) {
      const page = old.find(pageNumber);
      if (page !== null) this.cache.add(pageNumber).data.set(page.data);
    }
  }

  unsentPages(): Map<number, Uint8Array> {
    return new Map(this.sortedDirtyPages().map(({ number, data }) => [number, data]));
  }

  markSent(): void {
    this.storedPages = this.pageCount;
    this.unsent = false;
    this.markClean();
  }

  override finishCommit(): void {
    // A private database that takes another page size loses its store, and with it the record of dirty pages.
    if (this.store === null) {
      this.store = this.absent;
      for (let pageNumber = 1; pageNumber <= this.pageCount; pageNumber++) {
        const page = this.cache.find(pageNumber);
        if (page !== null) this.markDirty(page);
      }
    }
    this.unsent ||= this.changed;
    super.finishCommit();
  }

  override rollback(): void {
    super.rollback();
    if (!this.unsent) this.markClean();
  }

  private markClean(): void {
    for (const page of this.dirtyPages) {
      page.dirty = false;
      // A statement that was undone is about to need it again.
      page.referenced = true;
      this.recent.add(page.number);
    }
    this.dirtyPages = [];
  }
}
