/**
 * Transactions on a database file that others may share. It keeps the snapshot current, waits for locks, and hands the
 * work to the rollback journal or the WAL, whichever the file uses at the time.
 *
 * A read starts with no lock. Its snapshot is held when the caller asks, when it has gone to disk often enough, or when
 * the read before it was overtaken.
 */
import { SqliteError } from '../value/errors.js';
import { FileChange, WriteLock } from '../vfs/vfs.js';
import type { DatabaseFile } from './database-file.js';
import type { RollbackJournal } from './journal/rollback-journal.js';
import { keepsJournalFile } from './journal/writer.js';
import { Intent, type Journal, Outcome, type WalJournal } from './journal.js';
import { checkHeader, EMPTY_LAYOUT, type Layout } from './layout.js';
import type { Locking } from './locking.js';
import type { Page } from './page.js';
import {
  type CheckpointMode,
  type CheckpointResult,
  type JournalMode,
  NO_CHECKPOINT,
  type PageStore,
  Synchronous,
  tidy,
} from './page-store.js';
import type { Sharing } from './sharing/sharing.js';

/** How often the one-call check for others' commits gives way to one that also sees a file copied over this one. */
const THOROUGH_MILLISECONDS = 250;
/** How often a snapshot that changed while it was being taken is tried again before the busy handler is asked. */
const FREE_ATTEMPTS = 4;

export class FileStore implements PageStore {
  /** The committed database, as of the snapshot. */
  layout: Layout = EMPTY_LAYOUT;
  /** Set when cached pages may be out of date, and when another connection has committed. The pager clears both. */
  cacheIsStale = false;
  sawCommit = false;
  /** The size of the pages that the open transaction reads and writes. */
  pageSize: number = EMPTY_LAYOUT.pageSize;
  readonly rollback: RollbackJournal;
  private readonly sharing: Sharing;
  private wal: WalJournal | null = null;
  private loaded = false;
  private loadedBefore = false;
  private checkedAt = 0;
  private writing = false;
  private holdNextRead = false;
  private diskReads = 0;

  constructor(
    readonly database: DatabaseFile,
    private readonly locking: Locking,
  ) {
    this.rollback = locking.rollback;
    this.sharing = locking.rollback.sharing;
  }

  get inWalMode(): boolean {
    return this.wal !== null;
  }

  /** Whether a commit can be made part of a super-journal's. */
  get journalsDurably(): boolean {
    const { synchronous } = this.database.settings;
    return this.wal === null && keepsJournalFile(this.rollback.mode) && synchronous !== Synchronous.Off;
  }

  /** Whether the next commit must change the header even if nothing in it has to. */
  get mustStampHeader(): boolean {
    return this.journal.frames === 0 || this.layout.loss !== undefined;
  }

  private get journal(): Journal {
    return this.wal ?? this.rollback;
  }

  beginRead(hold: boolean): void {
    const { database } = this;
    if (database.immutable && this.loaded) return;
    const holds = (hold || this.holdNextRead || database.settings.exclusiveLocking) && !database.immutable;
    this.holdNextRead = false;
    this.diskReads = 0;
    for (let attempt = 0; ; attempt++) {
      let ready = false;
      try {
        ready = this.refresh(holds ? Intent.Hold : Intent.Read);
      } finally {
        if (!ready) this.rest();
      }
      if (ready) return;
      if (attempt < FREE_ATTEMPTS) this.holdNextRead = true;
      else if (!database.settings.busyHandler(attempt - FREE_ATTEMPTS)) throw new SqliteError('SQLITE_BUSY');
    }
  }

  /** Holds the snapshot of a read that is under way. */
  hold(): void {
    if (!this.sharing.isHeld && !this.database.immutable) this.journal.holdLate();
  }

  endRead(): void {
    if (!this.database.settings.exclusiveLocking) this.rest();
  }

  /** With `reading`, the snapshot must stay as it is. */
  beginWrite(exclusive: boolean, reading: boolean): void {
    const { database, sharing } = this;
    const backOff = (): void => (reading ? sharing.lower(WriteLock.None) : this.rest());
    try {
      for (let attempt = 0; !this.tryWriteLock(reading, database.settings.exclusiveLocking); attempt++) {
        backOff();
        // The writer may be waiting for this very reader, so waiting for it in turn would be a deadlock.
        if (sharing.isHeld || !database.settings.busyHandler(attempt)) throw new SqliteError('SQLITE_BUSY');
      }
      if (!this.layout.writable) throw new SqliteError('SQLITE_READONLY');
      // What lies beside an empty file belongs to an earlier database of that name.
      if (this.layout.pageCount === 0) database.removeWal();
      if (exclusive) this.lockForCommit();
      this.writing = true;
    } catch (error) {
      tidy(backOff);
      throw error;
    }
  }

  read(first: number, count: number, target: Uint8Array): number {
    const { journal, pageSize } = this;
    if (!this.loaded) throw new SqliteError('SQLITE_BUSY_SNAPSHOT');
    if (this.writing || this.database.immutable) return journal.read(first, count, target, pageSize);
    if (this.diskReads++ === journal.freeReads) this.hold();
    const pages = journal.readChecked(first, count, target, pageSize);
    if (pages === 0) throw this.loseSnapshot();
    return pages;
  }

  spill(pages: readonly Page[]): boolean {
    return this.journal.spill(pages);
  }

  /** The only step of a commit that can fail with plain SQLITE_BUSY, and it changes nothing. */
  lockForCommit(): void {
    if (!this.journal.lockForCommit()) throw new SqliteError('SQLITE_BUSY');
  }

  /** Writes the last pages of a transaction. In WAL mode that commits it. */
  writeCommit(pages: readonly Page[], pageCount: number, superJournal: string | null): void {
    this.journal.write(pages, pageCount, superJournal);
  }

  finishCommit(layout: Layout): void {
    const { journal } = this;
    journal.commit(layout);
    this.layout = layout;
    try {
      journal.settle();
    } catch {
      // The commit stands. The next transaction finds out what state the files are in.
      this.loaded = false;
    }
  }

  /** Undoes what has reached the files. If that fails, the next transaction recovers them. */
  rollBack(): void {
    this.pageSize = this.layout.pageSize;
    try {
      if (this.journal.rollBack()) this.cacheIsStale = true;
    } catch {
      this.forget();
    }
  }

  /** Leaves the journal as it is, for the next transaction to judge. */
  abandonJournal(): void {
    this.rollback.abandon();
    this.forget();
  }

  endWrite(): void {
    const { sharing } = this;
    this.writing = false;
    sharing.advance(this.journal.frames);
    if (!this.database.settings.exclusiveLocking) tidy(() => sharing.lower(WriteLock.None));
  }

  /** Makes the next transaction start from the files alone. */
  forget(): void {
    this.loaded = false;
    this.cacheIsStale = true;
  }

  /** In a transaction. Sets the journal mode outside WAL mode, and removes a journal that the old one left lying. */
  setRollbackMode(mode: JournalMode): void {
    const { rollback } = this;
    const leavesJournal = (some: JournalMode): boolean => some === 'persist' || some === 'truncate';
    const isLeftOver = leavesJournal(rollback.mode) && !leavesJournal(mode);
    rollback.mode = mode;
    if (isLeftOver && !this.database.readonly && !this.writing) tidy(() => rollback.removeIdleJournal());
  }

  /** In a write transaction that has changed nothing, empties and removes the WAL. The header is the caller's job. */
  leaveWal(): void {
    const { database, wal } = this;
    if (wal === null) return;
    if (!database.persist(() => wal.exclude() && wal.dissolve())) throw new SqliteError('SQLITE_BUSY');
    this.wal = null;
    database.syncDirectory(database.walPath);
    this.rollback.resume(this.layout);
  }

  checkpoint(mode: CheckpointMode, reading: boolean): CheckpointResult {
    const { frames, backfilled } = this.wal as WalJournal;
    const isPassive = mode === 'passive';
    const mayGoUnlocked = this.rollback.isBinding && !reading;
    let result: CheckpointResult = { busy: !isPassive && mode !== 'noop', frames, checkpointed: backfilled };
    const attempt = (): boolean => {
      const isLocked = !(isPassive && mayGoUnlocked) && this.tryWriteLock(reading, false);
      if (!isLocked) this.sharing.lower(WriteLock.None);
      if (!isLocked && !(mayGoUnlocked && this.refresh(Intent.Read))) return isPassive;
      result = this.wal?.checkpoint(isLocked ? mode : 'passive') ?? NO_CHECKPOINT;
      if (!isLocked && !isPassive) result = { ...result, busy: true };
      return isPassive || !result.busy;
    };
    try {
      if (mode !== 'noop') this.database.persist(attempt);
      return result;
    } catch (error) {
      this.forget();
      throw error;
    } finally {
      this.endWrite();
      if (!reading) this.endRead();
    }
  }

  close(): void {
    const { database } = this;
    tidy(() => this.sharing.unlock());
    if (!database.readonly) tidy(() => this.wal?.leave(() => (this.tryWriteLock(false, false) ? this.wal : null)));
    tidy(() => this.wal?.close());
    tidy(() => this.sharing.unlock());
    tidy(() => this.rollback.close());
    database.file.close();
  }

  private loseSnapshot(): SqliteError {
    this.loaded = false;
    this.holdNextRead = true;
    return new SqliteError('SQLITE_BUSY_SNAPSHOT');
  }

  private rest(): void {
    this.sharing.unlock();
    this.journal.rest?.();
  }

  private tryWriteLock(reading: boolean, exclusively: boolean): boolean {
    let outcome = this.loaded ? this.journal.reserve() : Outcome.Gone;
    if (outcome === Outcome.Gone) {
      if (reading) throw this.loseSnapshot();
      outcome = this.load(Intent.Write) ? this.journal.reserve() : Outcome.Busy;
    }
    if (outcome !== Outcome.Ready) return false;
    if (reading && !this.journal.isNewest()) throw new SqliteError('SQLITE_BUSY_SNAPSHOT');
    if (!reading && !this.refresh(Intent.Write)) return false;
    if (this.database.moved) throw new SqliteError('SQLITE_READONLY_DBMOVED');
    // Another journal has brought other locks.
    if (this.sharing.level === WriteLock.None) return this.tryWriteLock(reading, exclusively);
    return this.journal.isClear() && (!exclusively || (this.wal?.exclude() ?? true));
  }

  /** Brings the snapshot up to date. False where a writer is in the way. */
  private refresh(intent: Intent): boolean {
    if (!this.loaded) return this.load(intent);
    const now = this.locking.now();
    const isThorough = Math.abs(now - this.checkedAt) > THOROUGH_MILLISECONDS;
    if (isThorough) this.checkedAt = now;
    this.loaded = false;
    const outcome = this.journal.refresh(intent, isThorough);
    this.loaded = true;
    if (outcome === Outcome.Moved) this.noteCommit();
    if (outcome === Outcome.Gone) return this.load(intent);
    return outcome !== Outcome.Busy && this.adopt();
  }

  private load(intent: Intent): boolean {
    const { database, rollback, wal: previous } = this;
    const counter = rollback.changeCounter;
    const version = previous?.version ?? '';
    if (!this.loaded || previous !== null) this.cacheIsStale = true;
    this.loaded = false;
    this.wal = null;
    previous?.close();
    const isModified = database.mark() >= FileChange.Modified;
    if (isModified) this.cacheIsStale = true;
    const isReady = rollback.load(intent);
    if (rollback.changeCounter !== counter || (previous !== null && !isReady)) this.noteCommit();
    if (!isReady) return false;
    if (!rollback.hasWal) return this.adopt();
    checkHeader(rollback.header);
    this.cacheIsStale = true;
    const wal = this.locking.openWal(intent);
    this.wal = wal;
    const outcome = wal?.refresh(intent, false) ?? Outcome.Busy;
    if (wal?.version !== version || (previous !== null && isModified)) this.noteCommit();
    return outcome <= Outcome.Moved && this.adopt();
  }

  private noteCommit(): void {
    this.cacheIsStale = true;
    if (this.loadedBefore) this.sawCommit = true;
  }

  private adopt(): boolean {
    const layout = this.journal.layout ?? EMPTY_LAYOUT;
    if (layout.loss !== undefined && !this.database.settings.toleratesLoss) throw layout.loss;
    this.layout = layout;
    this.loaded = this.loadedBefore = true;
    return true;
  }
}
