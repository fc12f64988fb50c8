/**
 * Pages in transactions. Changes stay in the cache until it overflows or they commit.
 *
 * A file's rollback drops the changed pages and has the store undo any that were spilled. A memory or temporary
 * database has no committed copy to return to, so its transaction is the bottom savepoint of the undo log.
 */
import { readUint32, writeUint16, writeUint32 } from '../value/bytes.js';
import { SqliteError } from '../value/errors.js';
import type { Vfs } from '../vfs/vfs.js';
import { DatabaseFile, type FileOptions } from './database-file.js';
import { FileStore } from './file-store.js';
import {
  HEADER_SIZE,
  HeaderOffset,
  initializeHeader,
  isValidPageSize,
  lockPageNumber,
  setUsesWal,
  stampHeader,
} from './header.js';
import { MINIMUM_USABLE_SIZE, readLayout } from './layout.js';
import { type LockingMaker, plainLocking } from './locking.js';
import { allocate } from './page-cache.js';
import {
  type CheckpointMode,
  type CheckpointResult,
  type JournalMode,
  NO_CHECKPOINT,
  type StoreSettings,
} from './page-store.js';
import { TemporaryStore } from './temporary-store.js';
import { TransactionState } from './transaction-state.js';
import { WorkingSet } from './working-set.js';
import { Workspace } from './workspace.js';

export type { CheckpointMode, CheckpointResult, JournalMode };

const TABLE_LEAF = 13;

export class Pager extends WorkingSet implements StoreSettings {
  /** The full path, or '' for a memory or temporary database. */
  path = '';
  readonly = false;
  /** Goes up with other connections' commits only. */
  dataVersion = 1;
  /** Returns true to try for a lock again. It does the sleeping. */
  busyHandler: (attempt: number) => boolean = () => false;
  /** What `synchronous` is in WAL mode, until it is set. */
  walSynchronous: 0 | 1 | 2 | 3 = 2;
  exclusiveLocking = false;
  /** Whether a database that has lost its end may be used, as with `writable_schema`. */
  toleratesLoss = false;
  journalSizeLimit = -1;
  autoCheckpoint = 1000;
  /** Null for a memory or temporary database. */
  file: FileStore | null = null;
  /** `Layout.loss`, for a database that has no `file`. */
  protected loss: SqliteError | undefined;
  private privateJournalMode: JournalMode = 'memory';
  /** Why the bytes given to `openMemory` cannot be used, or why a temporary database is beyond repair. */
  private damage: unknown = null;
  /** Drops or puts back the pages that a private database had before a change of page size. */
  private settleResize: ((committed: boolean) => void) | null = null;
  private chosenSynchronous: 0 | 1 | 2 | 3 | null = null;
  private closed = false;

  static openFile(vfs: Vfs, path: string, options: FileOptions, locking: LockingMaker = plainLocking()): Pager {
    const pager = new Pager(new Workspace(vfs));
    const database = new DatabaseFile(vfs, path, options, pager);
    try {
      pager.store = pager.file = new FileStore(database, (database.immutable ? plainLocking() : locking)(database));
    } catch (error) {
      database.file.close();
      throw error;
    }
    pager.path = database.path;
    pager.readonly = database.readonly;
    return pager;
  }

  /** Copies the bytes. If they are no database, `beginRead` says so, as it does for a file. */
  static openMemory(bytes?: Uint8Array, readonly = false): Pager {
    const pager = new Pager(new Workspace(null), true);
    pager.hiddenSavepoints = 1;
    pager.readonly = readonly;
    try {
      if (bytes !== undefined) pager.adoptBytes(bytes);
    } catch (error) {
      pager.damage = error;
    }
    return pager;
  }

  static openTemporary(workspace: Workspace): Pager {
    const pager = new Pager(workspace);
    pager.hiddenSavepoints = 1;
    pager.store = new TemporaryStore(pager);
    pager.privateJournalMode = 'delete';
    return pager;
  }

  /** For a file, 'wal' shows once a transaction has read its header. */
  get journalMode(): JournalMode {
    if (this.file === null) return this.privateJournalMode;
    return this.file.inWalMode ? 'wal' : this.file.rollback.mode;
  }

  get locks(): 'system' | 'own' | 'none' {
    const { file } = this;
    return file === null || file.database.immutable ? 'none' : file.rollback.isBinding ? 'system' : 'own';
  }

  get synchronous(): 0 | 1 | 2 | 3 {
    return this.chosenSynchronous ?? (this.file?.inWalMode ? this.walSynchronous : 2);
  }

  set synchronous(level: 0 | 1 | 2 | 3) {
    this.chosenSynchronous = level;
  }

  /** Whether a commit now would write anything. */
  get hasChanges(): boolean {
    return this.changed;
  }

  /**
   * Starts a read transaction, unless one is open. With `hold`, which also applies to an open one, our other connections
   * keep its snapshot from being overwritten; that costs a few system calls, and suits reads that outlast a call.
   */
  beginRead(hold = false): void {
    if (this.state !== TransactionState.None) {
      if (hold) this.file?.hold();
      return;
    }
    this.checkUsable();
    if (this.file !== null) {
      this.file.beginRead(hold);
      this.adoptSnapshot(this.file);
    }
    this.state = TransactionState.Read;
  }

  /** Starts a write transaction. From an open read whose snapshot is no longer the newest, it is SQLITE_BUSY_SNAPSHOT. */
  beginWrite(exclusive: boolean): void {
    if (this.state === TransactionState.Write) return;
    this.checkUsable();
    if (this.readonly) throw new SqliteError('SQLITE_READONLY');
    if (this.file !== null) {
      this.file.beginWrite(exclusive, this.state === TransactionState.Read);
      this.adoptSnapshot(this.file);
    }
    this.state = TransactionState.Write;
    if (this.file === null) this.openSavepoint();
  }

  /** Plain SQLITE_BUSY leaves the transaction open. After any other error it has been rolled back. */
  commit(): void {
    if (this.state !== TransactionState.Write) return;
    this.lockForCommit();
    this.writeCommit(null);
    this.finishCommit();
  }

  /** The first of a commit's three steps, which `commitTogether` takes for several pagers in turn. */
  lockForCommit(): void {
    try {
      if (this.failure !== null) throw this.failure;
      if (this.changed) this.file?.lockForCommit();
    } catch (error) {
      if (error === this.failure || !(error instanceof SqliteError && error.code === 'SQLITE_BUSY')) this.rollback();
      throw error;
    }
  }

  writeCommit(superJournal: string | null): void {
    const { file, pageCount } = this;
    if (!this.changed) return;
    try {
      if (pageCount > 0) this.stamp();
      file?.writeCommit(this.sortedDirtyPages(), pageCount, superJournal);
    } catch (error) {
      this.rollback();
      throw error;
    }
  }

  finishCommit(): void {
    const { file, pageSize, pageCount } = this;
    if (file !== null && this.changed) {
      try {
        file.finishCommit({ pageSize, reservedBytes: pageSize - this.usableSize, pageCount, writable: true });
      } catch (error) {
        file.forget();
        this.rollback();
        throw error;
      }
      for (const page of this.dirtyPages) page.dirty = false;
      this.dirtyPages = [];
    }
    if (this.changed) this.loss = undefined;
    this.settleResize?.(true);
    this.settleResize = null;
    this.endWriting();
    file?.endWrite();
  }

  /** Never throws. A journal that cannot be played back now is left for the next transaction. */
  rollback(): void {
    if (this.state !== TransactionState.Write) return;
    const { file } = this;
    if (file === null) this.rollBackPrivate();
    else if (this.changed) {
      for (const page of this.dirtyPages) this.cache.remove(page);
      this.dirtyPages = [];
      this.generation++;
      file.rollBack();
    }
    this.failure = null;
    this.endWriting();
    if (file === null) return;
    this.adoptSnapshot(file);
    file.endWrite();
  }

  endRead(): void {
    if (this.state !== TransactionState.Read) return;
    this.state = TransactionState.None;
    this.file?.endRead();
  }

  /** Takes effect only while the database is empty. A page too small for its reserved bytes is doubled. */
  setPageSize(wanted: number, reservedBytes: number): void {
    if (this.pageCount > 0 || this.changed || !isValidPageSize(wanted)) return;
    const pageSize = wanted - reservedBytes < MINIMUM_USABLE_SIZE ? 2 * wanted : wanted;
    const { height } = this.undo;
    this.undo.release(0);
    this.resize(pageSize, reservedBytes);
    while (this.undo.height < height) this.openSavepoint();
    if (this.file !== null) this.file.pageSize = pageSize;
  }

  /** Returns the mode in force afterwards. Entering or leaving WAL mode is a transaction of its own. */
  setJournalMode(mode: JournalMode): JournalMode {
    const { file } = this;
    if (file === null) {
      const allowed = this.store === null ? mode === 'memory' || mode === 'off' : mode !== 'wal';
      if (allowed) this.privateJournalMode = mode;
      return this.journalMode;
    }
    this.whileReading(() => undefined);
    if ((mode === 'wal') !== file.inWalMode) this.switchWal(file, mode);
    else if (mode !== 'wal' && !this.changed) this.whileReading(() => file.setRollbackMode(mode));
    return this.journalMode;
  }

  checkpoint(mode: CheckpointMode): CheckpointResult {
    const { file } = this;
    if (this.state === TransactionState.Write) throw new SqliteError('SQLITE_LOCKED');
    if (file === null || !this.whileReading(() => file.inWalMode)) return NO_CHECKPOINT;
    if (this.readonly && mode !== 'noop') throw new SqliteError('SQLITE_READONLY');
    return file.checkpoint(mode, this.state === TransactionState.Read);
  }

  /** In a write transaction, becomes a page-for-page copy of `source`, which must be in a transaction too. */
  replaceWith(source: Pager): void {
    this.sharedPage = -1;
    this.checkWriting();
    const counter = this.pageCount > 0 ? readUint32(this.get(1).data, HeaderOffset.ChangeCounter) : null;
    if (source.pageCount > 0) this.changeGeometry(source.pageSize, source.pageSize - source.usableSize);
    const lockPage = lockPageNumber(this.pageSize);
    this.generation++;
    for (let pageNumber = 1; pageNumber <= source.pageCount; pageNumber++) {
      if (pageNumber === lockPage) continue;
      const { data } = source.get(pageNumber);
      const page = pageNumber <= this.pageCount ? this.reuse(pageNumber) : this.append();
      page.data.set(data);
      source.trim();
      this.trim();
    }
    this.truncate(source.pageCount);
    if (source.pageCount === 0 && counter === null) return;
    if (source.pageCount === 0) this.createFirstPage();
    const first = this.get(1);
    this.write(first);
    // Others tell that the file has changed by its own counter, which the copy must not set back.
    writeUint32(first.data, HeaderOffset.ChangeCounter, counter ?? 0);
    setUsesWal(first.data, this.journalMode === 'wal');
  }

  /** The whole database, in a transaction. */
  serialize(): Uint8Array {
    const { pageSize, pageCount } = this;
    const bytes = allocate(pageCount * pageSize);
    for (let pageNumber = 1; pageNumber <= pageCount; pageNumber++) {
      if (pageNumber !== lockPageNumber(pageSize)) bytes.set(this.get(pageNumber).data, (pageNumber - 1) * pageSize);
      this.trim();
    }
    return bytes;
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.exclusiveLocking = false;
    if (this.file !== null) this.rollback();
    this.undo.release(0);
    this.state = TransactionState.None;
    this.damage = new SqliteError('SQLITE_MISUSE');
    this.settleResize?.(true);
    this.cache.release();
    this.setAside();
    if (this.store instanceof TemporaryStore) this.store.close();
    this.file?.close();
  }

  private checkUsable(): void {
    if (this.damage !== null) throw this.damage;
    if (this.loss !== undefined && !this.toleratesLoss) throw this.loss;
  }

  private adoptBytes(bytes: Uint8Array): void {
    const layout = readLayout(bytes, bytes.length);
    if (layout === null) return;
    const { pageSize, pageCount } = layout;
    this.resize(pageSize, layout.reservedBytes);
    this.pageCount = pageCount;
    this.loss = layout.loss;
    this.readonly ||= !layout.writable;
    for (let pageNumber = 1; pageNumber <= pageCount; pageNumber++) {
      if (pageNumber === lockPageNumber(pageSize)) continue;
      this.cache.add(pageNumber).data.set(bytes.subarray((pageNumber - 1) * pageSize, pageNumber * pageSize));
    }
    setUsesWal(this.get(1).data, false);
  }

  private adoptSnapshot(file: FileStore): void {
    const { layout } = file;
    if (file.cacheIsStale) this.dropCache();
    if (file.sawCommit) this.dataVersion++;
    file.cacheIsStale = file.sawCommit = false;
    // An empty file keeps the page size that was asked for.
    if (layout.pageCount > 0) this.resize(layout.pageSize, layout.reservedBytes);
    file.pageSize = this.pageSize;
    this.pageCount = layout.pageCount;
    this.resetLimit();
  }

  private whileReading<Result>(action: () => Result): Result {
    const idle = this.state === TransactionState.None;
    this.beginRead();
    try {
      return action();
    } finally {
      if (idle) this.endRead();
    }
  }

  /** Updates the header. In WAL mode that is left out where it would be the only reason to write page 1. */
  private stamp(): void {
    const { file } = this;
    const first = this.get(1);
    if (file !== null) {
      const resized = this.pageCount !== file.layout.pageCount;
      if (!first.dirty && !resized && !file.mustStampHeader && this.dirtyPages.length > 0) return;
    }
    // Nothing can fail after this in a private database, so page 1 needs no image in the undo log.
    if (file === null) this.markDirty(first);
    else this.write(first);
    stampHeader(first.data, this.pageCount);
  }

  private rollBackPrivate(): void {
    try {
      this.settleResize?.(false);
      this.settleResize = null;
      if (this.changed) this.restore(0);
    } catch (error) {
      this.damage = error;
    }
  }

  /** Empties the database if it is to have other page or usable sizes, in a way that only a full rollback undoes. */
  private changeGeometry(pageSize: number, reservedBytes: number): void {
    if (pageSize === this.pageSize && pageSize - reservedBytes === this.usableSize) return;
    if (pageSize !== this.pageSize && this.journalMode === 'wal') throw new SqliteError('SQLITE_READONLY');
    if (this.savepointCount > 0)
      throw new SqliteError('SQLITE_ERROR', 'cannot change the page size within a savepoint');
    const { file, store } = this;
    const putBack = this.setAside();
    if (file !== null) file.pageSize = pageSize;
    else {
      const fresh = store instanceof TemporaryStore ? store.another() : null;
      const earlier = this.settleResize;
      this.store = fresh;
      this.settleResize = (committed): void => {
        if (committed) {
          if (store instanceof TemporaryStore) store.close();
        } else {
          fresh?.close();
          this.store = store;
        }
        putBack(committed);
        earlier?.(committed);
      };
    }
    this.resize(pageSize, reservedBytes);
    if (file === null) this.openSavepoint();
  }

  /** Page 1 of a database with no tables. */
  private createFirstPage(): void {
    const { data } = this.append();
    initializeHeader(data, this.pageSize, this.pageSize - this.usableSize);
    data[HEADER_SIZE] = TABLE_LEAF;
    writeUint16(data, HEADER_SIZE + 5, this.usableSize);
  }

  private switchWal(file: FileStore, mode: JournalMode): void {
    if (this.state === TransactionState.Write) {
      const direction = mode === 'wal' ? 'into' : 'out of';
      throw new SqliteError('SQLITE_ERROR', `cannot change ${direction} wal mode from within a transaction`);
    }
    const reading = this.state === TransactionState.Read;
    this.beginWrite(false);
    try {
      // Another connection may have made the same switch while this one waited for the lock.
      if ((mode === 'wal') !== file.inWalMode) {
        file.leaveWal();
        if (this.pageCount === 0) this.createFirstPage();
        const first = this.get(1);
        this.write(first);
        setUsesWal(first.data, mode === 'wal');
      }
      file.rollback.mode = mode === 'wal' ? 'delete' : mode;
      this.commit();
    } finally {
      this.rollback();
      this.endRead();
      file.forget();
    }
    this.beginRead();
    if (!reading) this.endRead();
  }
}
