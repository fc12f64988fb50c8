/**
 * A rollback journal under our own locks, on a file that C programs can open. One that arrives during a commit sees no
 * lock, takes the journal for a crashed writer's, plays it back and removes it. So the journal is looked for between the
 * steps of a commit, and one that was undone fails with SQLITE_BUSY_SNAPSHOT.
 */
import { readUint32 } from '../../value/bytes.js';
import { compareBytes } from '../../value/compare.js';
import { SqliteError } from '../../value/errors.js';
import { ForeignLock } from '../../vfs/vfs.js';
import { readWhole } from '../../vfs/whole-io.js';
import { HEADER_SIZE, HeaderOffset } from '../header.js';
import { RollbackJournal } from '../journal/rollback-journal.js';
import type { Layout } from '../layout.js';
import type { PageImage } from '../page-store.js';
import { PrivatePages } from './private-pages.js';

/** How long a visitor is given to finish playing a journal back. It needs no lock of ours to do so. */
const VISIT_MILLISECONDS = 2000;

export class GuardedRollback extends RollbackJournal {
  private readonly privatePages: PrivatePages = new PrivatePages(this.database.vfs, {
    read: (first, count, target, pageSize) => super.read(first, count, target, pageSize),
    spill: (pages) => super.spill(pages),
  });
  /** The headers of the journal and of the database, as this transaction has written them. */
  private journalHeader: Uint8Array | null = null;
  private written: Uint8Array | null = null;
  private hasOverwritten = false;
  private committed: Uint8Array | null = null;

  override read(first: number, count: number, target: Uint8Array, pageSize: number): number {
    return this.privatePages.read(first, count, target, pageSize);
  }

  override spill(pages: readonly PageImage[]): boolean {
    return this.privatePages.spill(pages);
  }

  override write(pages: readonly PageImage[], pageCount: number, superJournal: string | null): void {
    if (!this.privatePages.handOn(pages[0]?.data.length ?? 0, pageCount)) throw new SqliteError('SQLITE_BUSY');
    super.write(pages, pageCount, superJournal);
    if (this.journalHeader === null) return;
    this.awaitVisitor();
    this.checkJournal();
  }

  override commit(layout: Layout): void {
    const { journalHeader, written } = this;
    super.commit(layout);
    this.endTransaction();
    if (journalHeader === null || written === null) return;
    // One that opened the journal just before it went is still playing it back.
    this.awaitVisitor();
    const header = this.readHeaderAfterCommit();
    const counterOf = (some: Uint8Array): number => readUint32(some, HeaderOffset.ChangeCounter);
    // A higher counter is a commit of its own on top of ours.
    if (compareBytes(header, written) !== 0 && counterOf(header) <= counterOf(written)) throw undone();
    this.committed = written;
  }

  /** A header that is not the one that we committed must make the next transaction look again. */
  override settle(): void {
    super.settle();
    if (this.committed !== null) for (const header of [this.header, this.database.header]) header.set(this.committed);
    this.committed = null;
  }

  override rollBack(): boolean {
    const hadPages = this.endTransaction();
    return super.rollBack() || hadPages;
  }

  override abandon(): void {
    this.endTransaction();
    super.abandon();
  }

  protected override overwrite(pages: readonly PageImage[]): void {
    this.journalHeader = this.writer?.publicHeader ?? null;
    this.checkJournal();
    this.hasOverwritten = true;
    super.overwrite(pages);
    if (pages[0]?.number === 1) this.written = pages[0].data.slice(0, HEADER_SIZE);
  }

  private endTransaction(): boolean {
    this.journalHeader = this.written = null;
    this.hasOverwritten = false;
    return this.privatePages.reset();
  }

  private readHeader(): Uint8Array {
    const header = new Uint8Array(HEADER_SIZE);
    readWhole(this.database.file, header, HEADER_SIZE, 0);
    return header;
  }

  /** Nothing can undo the commit by now, so only a disk that goes on failing may leave it in doubt. */
  private readHeaderAfterCommit(): Uint8Array {
    try {
      return this.readHeader();
    } catch {
      return this.readHeader();
    }
  }

  private awaitVisitor(): void {
    const isAtWork = (lock: ForeignLock): boolean => lock === ForeignLock.Reserved || lock === ForeignLock.Exclusive;
    for (let waited = 0; waited < VISIT_MILLISECONDS && isAtWork(this.locks.foreignLock()); waited += 10) {
      this.database.vfs.sleep(10);
    }
  }

  private isJournalInPlace(): boolean {
    const { database } = this;
    const expected = this.journalHeader as Uint8Array;
    const found = new Uint8Array(expected.length);
    database.readBeside(database.journalPath, (journal) => readWhole(journal, found, found.length, 0));
    return compareBytes(found, expected) === 0;
  }

  /** Where it has gone, our open copy of the journal undoes whatever we wrote after the visitor had played it back. */
  private checkJournal(): void {
    const { database, written } = this;
    const isSameFile = (): boolean => this.hasOverwritten || database.headerIsUnchanged();
    if (this.journalHeader === null || (this.isJournalInPlace() && isSameFile())) return;
    this.awaitVisitor();
    const header = this.readHeader();
    const isKnown = [database.header, written].some((known) => known !== null && compareBytes(header, known) === 0);
    // Any other header is a commit of the visitor's, which must stand.
    if (!this.hasOverwritten || !isKnown) {
      if (this.isJournalInPlace()) database.removeBeside(database.journalPath);
      super.abandon();
    }
    throw undone();
  }
}

function undone(): SqliteError {
  return new SqliteError('SQLITE_BUSY_SNAPSHOT', 'database is locked (another program undid the commit)');
}
