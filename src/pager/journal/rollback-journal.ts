/**
 * A database file with a rollback journal.
 *
 * A snapshot is the file under any journal that was there, and after each read from disk the reader checks that neither
 * has changed. With our own locks that is all it needs. With the system's it holds the snapshot before it goes to disk,
 * and the check is left to catch writers that have other locks.
 */
import { readUint32 } from '../../value/bytes.js';
import { SqliteError } from '../../value/errors.js';
import { FileChange, ForeignLock, type VfsFile } from '../../vfs/vfs.js';
import { readWhole } from '../../vfs/whole-io.js';
import type { DatabaseFile } from '../database-file.js';
import { DEFAULT_PAGE_SIZE, HEADER_SIZE, HeaderOffset, usesWal } from '../header.js';
import { Intent, type Journal, Outcome } from '../journal.js';
import { type Layout, readLayout } from '../layout.js';
import { type JournalMode, type PageImage, tidy, writePages } from '../page-store.js';
import { PageTable } from '../page-table.js';
import type { RollbackLocks } from '../sharing/locks.js';
import { Sharing } from '../sharing/sharing.js';
import { JournalReader, removeUnusedSuperJournal } from './reader.js';
import { JournalWriter } from './writer.js';

export class RollbackJournal implements Journal {
  readonly frames = 0;
  readonly freeReads: number;
  readonly sharing: Sharing;
  layout: Layout | null = null;
  mode: JournalMode = 'delete';
  /** The committed header, and whether a WAL goes with it, as of `load`. */
  readonly header = new Uint8Array(HEADER_SIZE);
  hasWal = false;
  protected writer: JournalWriter | null = null;
  /** No less than the size of the file. */
  private size = Infinity;
  /** A journal that could not be played back, and where it has each page. */
  private overlay: JournalReader | null = null;
  private readonly overlaid = new PageTable();

  /** With `isBinding`, the locks are the C library's. */
  constructor(
    readonly database: DatabaseFile,
    readonly locks: RollbackLocks,
    readonly isBinding: boolean,
  ) {
    this.sharing = new Sharing(locks);
    this.freeReads = isBinding ? 0 : 7;
  }

  get changeCounter(): number {
    return readUint32(this.header, HeaderOffset.ChangeCounter);
  }

  /** Takes a snapshot, after `DatabaseFile.mark`. False where a writer is in the way. */
  load(intent: Intent): boolean {
    const { database, header, locks } = this;
    const isShared = !database.immutable;
    this.dropOverlay();
    if (isShared) {
      const holds = intent === Intent.Hold || this.isBinding;
      if (holds ? !this.sharing.hold(0, false) : locks.hasExclusivePeer()) return false;
      this.openJournal();
    }
    if (this.overlay !== null && !database.readonly) this.tryRecovery();
    database.readHeader();
    header.set(database.header);
    let size = database.file.size();
    this.size = size;
    this.overlay?.forEachPage((pageNumber, data, position) => {
      this.overlaid.set(pageNumber, position);
      if (pageNumber === 1) header.set(data.subarray(0, HEADER_SIZE));
    });
    size = this.overlay?.originalSize(header, size) ?? size;
    // SQLite uses a WAL that it finds, whatever the header says.
    const hasContent = (): boolean => database.readBeside(database.walPath, (file) => file.size() > 0) === true;
    this.hasWal = isShared && size > 1 && (usesWal(header) || hasContent());
    // A C writer with no journal on disk shows only by its lock.
    if (isShared && !this.hasWal && locks.foreignLock() === ForeignLock.Exclusive) return false;
    if (isShared && !this.isIntact(this.isBinding)) return false;
    this.layout = this.hasWal ? null : readLayout(header, size);
    return true;
  }

  refresh(intent: Intent, isThorough: boolean): Outcome {
    const { database } = this;
    if (intent === Intent.Hold && !this.sharing.hold(0, false)) return Outcome.Busy;
    if (this.overlay !== null) return Outcome.Gone;
    const change = intent === Intent.Read && !isThorough ? FileChange.Unsure : database.changeSinceMark();
    // Once its timestamps have settled, a newly marked file can be checked with one call again.
    if (change >= (isThorough ? FileChange.Unsure : FileChange.Modified)) return Outcome.Gone;
    const isKnown = intent === Intent.Hold && change === FileChange.Unchanged;
    const needsJournal = this.isBinding ? intent === Intent.Hold : intent === Intent.Write;
    const isCurrent = isKnown || (needsJournal ? this.isAsLoaded() : database.headerIsUnchanged());
    return isCurrent ? Outcome.Ready : Outcome.Gone;
  }

  holdLate(): void {
    if (!this.sharing.hold(0, true)) this.sharing.release();
    else if (this.isBinding && this.database.changeSinceMark() !== FileChange.Unchanged && !this.isAsLoaded()) {
      this.sharing.doubt();
    }
  }

  read(first: number, count: number, target: Uint8Array, pageSize: number): number {
    const position = this.overlay === null ? 0 : this.overlaid.get(first);
    const pages = this.overlay === null ? count : 1;
    if (position !== 0) readWhole((this.overlay as JournalReader).file, target, pageSize, position);
    else readWhole(this.database.file, target, pages * pageSize, (first - 1) * pageSize);
    return pages;
  }

  readChecked(first: number, count: number, target: Uint8Array, pageSize: number): number {
    const { isHeeded } = this.sharing;
    if (this.isBinding && !isHeeded) return 0;
    const pages = this.read(first, count, target, pageSize);
    if (this.isIntact(isHeeded)) return pages;
    if (!this.isBinding || this.overlay === null || this.locks.hasRival()) return 0;
    // Only a journal whose writer never got to the file can change under the system's lock.
    this.dropOverlay();
    return this.readChecked(first, count, target, pageSize);
  }

  reserve(): Outcome {
    if (this.isBinding) {
      if (!this.sharing.hold(0, true)) {
        this.sharing.release();
        return Outcome.Busy;
      }
      // Under a writer's lock, the C library would take a crashed writer's journal for a live one's, and ignore it.
      if (this.overlay !== null || !this.journalIsUnchanged()) return Outcome.Gone;
    }
    return this.sharing.reserve() ? Outcome.Ready : Outcome.Busy;
  }

  /** Also notices a journal that has not yet led to a change. */
  isNewest(): boolean {
    const isUntouched = this.database.changeSinceMark() < FileChange.Modified || this.isBinding;
    return isUntouched && this.overlay === null && this.isAsLoaded();
  }

  isClear(): boolean {
    const foreign = this.locks.foreignLock();
    return this.overlay === null && foreign !== ForeignLock.Reserved && foreign !== ForeignLock.Exclusive;
  }

  lockForCommit(): boolean {
    const { sharing } = this;
    if (this.writer !== null) return true;
    const previous = sharing.level;
    if (!this.database.persist(() => sharing.exclude() && !this.hasForeignHolder())) {
      sharing.lower(previous);
      return false;
    }
    // The C library does not see our own lock, so it may have come and gone since the transaction began.
    if (!this.isBinding && !this.isNewest()) throw new SqliteError('SQLITE_BUSY_SNAPSHOT');
    return true;
  }

  spill(pages: readonly PageImage[]): boolean {
    if (!this.lockForCommit()) return false;
    this.size = Infinity;
    this.protect(pages, true, null);
    this.overwrite(pages);
    return true;
  }

  write(pages: readonly PageImage[], _pageCount: number, superJournal: string | null): void {
    this.protect(pages, false, superJournal);
    this.overwrite(pages);
    this.database.sync(this.database.file);
  }

  commit(layout: Layout): void {
    const { database, writer } = this;
    const size = layout.pageCount * layout.pageSize;
    writer?.retire();
    this.writer = null;
    writer?.settle();
    // The header's page count rules, so the file can shrink after the commit, and cut pages need no journal.
    // That journal must not come back after a power cut, though.
    tidy(() => {
      if (size >= this.size || database.file.size() <= size) return;
      database.syncDirectory(database.journalPath);
      database.file.truncate(size);
    });
    this.layout = layout;
    this.size = size;
  }

  /** Takes over from a WAL that has just been removed. */
  resume(layout: Layout): void {
    this.layout = layout;
    this.size = Infinity;
    this.settle();
  }

  /** Takes the file as it now is for the snapshot, while the lock still keeps others out. */
  settle(): void {
    this.database.mark();
    this.database.readHeader();
    this.header.set(this.database.header);
  }

  rollBack(): boolean {
    const { writer } = this;
    if (writer === null) return false;
    this.writer = null;
    writer.rollBack();
    this.settle();
    return true;
  }

  abandon(): void {
    this.writer?.close();
    this.writer = null;
  }

  /** Outside a write, in a read. Removes what `persist` or `truncate` mode left, unless someone is writing. */
  removeIdleJournal(): void {
    const { database, sharing } = this;
    const previous = sharing.level;
    try {
      if (!database.hasBeside(database.journalPath) || this.reserve() !== Outcome.Ready) return;
      if (this.journalSignature() === null && this.locks.foreignLock() === ForeignLock.None) {
        database.removeBeside(database.journalPath);
      }
    } finally {
      sharing.lower(previous);
    }
  }

  close(): void {
    this.locks.close();
    this.dropOverlay();
  }

  protected overwrite(pages: readonly PageImage[]): void {
    writePages(this.database.file, pages);
  }

  /** Differs whenever the journal at the path would restore anything different. Null where it would restore nothing. */
  private journalSignature(): string | null {
    const { database } = this;
    return database.readBeside(database.journalPath, (journal) => this.readJournal(journal)?.signature() ?? null);
  }

  private protect(pages: readonly PageImage[], isLarge: boolean, superJournal: string | null): void {
    const { layout } = this;
    // An empty database's journal takes the page size of its first transaction.
    const pageSize = layout?.pageCount ? layout.pageSize : (pages[0]?.data.length ?? DEFAULT_PAGE_SIZE);
    this.writer ??= new JournalWriter(this.database, this.mode, pageSize, layout?.pageCount ?? 0, isLarge);
    this.writer.protect(pages, superJournal);
  }

  /** Whether everything read since `load` belongs to the snapshot. */
  private isIntact(isHeeded: boolean): boolean {
    const { database } = this;
    const change = database.changeSinceMark();
    if (change >= FileChange.Modified && !this.isBinding) return false;
    if (change === FileChange.Unchanged && this.overlay === null) return true;
    // In this order, a writer that has touched the file is caught either at work or by the header that it left.
    if ((this.overlay !== null || this.locks.hasRival()) && !this.journalIsUnchanged()) return false;
    return (isHeeded || !this.locks.hasExclusivePeer()) && database.headerIsUnchanged();
  }

  private isAsLoaded(): boolean {
    return this.journalIsUnchanged() && this.database.headerIsUnchanged();
  }

  private dropOverlay(): void {
    const { overlay } = this;
    this.overlay = null;
    this.overlaid.clear();
    overlay?.file.close();
  }

  /** Where locks cannot be listed, a journal that is not ours and has content is the only sign of the C library. */
  private hasForeignHolder(): boolean {
    const { database } = this;
    const foreign = this.locks.foreignLock();
    if (foreign !== ForeignLock.Unknown) return foreign !== ForeignLock.None;
    if (this.overlay !== null) return !this.overlay.header.ours;
    const start = new Uint8Array(16);
    // A live journal has a nonce there even before it has its magic number; a retired one has zeros.
    database.readBeside(database.journalPath, (file) => readWhole(file, start, start.length, 0));
    return readUint32(start, 0) === 0 && readUint32(start, 12) !== 0;
  }

  /** A journal beside an empty file has nothing to undo, or belongs to an earlier file of that name. */
  private readJournal(file: VfsFile): JournalReader | null {
    const { database } = this;
    const journal = database.file.size() === 0 ? null : JournalReader.read(database.vfs, file);
    return journal === null || this.locks.hasReservedPeer() ? null : journal;
  }

  private journalIsUnchanged(): boolean {
    return this.journalSignature() === (this.overlay?.signature() ?? null);
  }

  private openJournal(): void {
    const { database } = this;
    const file = database.hasBeside(database.journalPath) ? database.openBeside(database.journalPath, 'read') : null;
    if (file === null) return;
    try {
      this.overlay = this.readJournal(file);
    } finally {
      if (this.overlay === null) file.close();
    }
  }

  /** Plays the journal back if its writer is certainly gone, and nobody is reading through it. */
  private tryRecovery(): void {
    const { database, sharing } = this;
    const previous = sharing.level;
    try {
      if (!this.excludeIfPossible()) return;
      this.dropOverlay();
      this.openJournal();
      const journal = this.overlay;
      // A C writer that has just committed holds no lock any more, and its journal is gone.
      if (journal === null || this.hasForeignHolder() || !this.journalIsUnchanged()) return;
      journal.playBack(database.file);
      database.file.sync();
      this.dropOverlay();
      database.removeBeside(database.journalPath);
      database.syncDirectory(database.journalPath);
      const { superJournal } = journal;
      if (superJournal !== null) tidy(() => removeUnusedSuperJournal(database.vfs, superJournal, database.journalPath));
      database.mark();
    } finally {
      sharing.lower(previous);
    }
  }

  /** A read-only folder or a full disk leaves the journal to be read through. */
  private excludeIfPossible(): boolean {
    try {
      return this.sharing.exclude();
    } catch (error) {
      if (error instanceof SqliteError) return false;
      throw error;
    }
  }
}
