/**
 * A WAL under our own locks, on a file that C programs can open. One that arrives during a commit indexes the log as it
 * finds it, and when it leaves it checkpoints just those frames and removes the log. So a commit counts only once it is
 * known that nobody came, or that whoever came has seen it.
 */
import { compareBytes } from '../../value/compare.js';
import { SqliteError } from '../../value/errors.js';
import { FileChange } from '../../vfs/vfs.js';
import { readWhole } from '../../vfs/whole-io.js';
import type { RollbackJournal } from '../journal/rollback-journal.js';
import type { WalJournal } from '../journal.js';
import type { Layout } from '../layout.js';
import type { PageImage } from '../page-store.js';
import type { Caretaker, Charge } from '../wal/caretaker.js';
import { FRAME_CHECKSUM, FRAME_HEADER_SIZE, type WalChecksum } from '../wal/format.js';
import { committedFrames } from '../wal/index-file.js';
import type { WalLog } from '../wal/log.js';
import { ScannedWal } from '../wal/scanned-wal.js';
import { PrivatePages } from './private-pages.js';

/** How long a visitor is given to show what it has seen, or to leave. */
const VISIT_MILLISECONDS = 2000;

export class GuardedWal extends ScannedWal implements Charge {
  readonly path: string = this.database.path;
  private readonly privatePages: PrivatePages = new PrivatePages(this.database.vfs, {
    read: (first, count, target) => super.read(first, count, target),
    spill: (pages) => super.spill(pages),
  });
  private readonly discharge: () => void;
  private wasVisited = false;

  constructor(
    rollback: RollbackJournal,
    private readonly caretaker: Caretaker,
    now: () => number,
  ) {
    super(rollback, now);
    this.discharge = this.database.readonly ? () => undefined : caretaker.admit(this);
  }

  override read(first: number, count: number, target: Uint8Array): number {
    return this.privatePages.read(first, count, target, this.pageSize);
  }

  override spill(pages: readonly PageImage[]): boolean {
    return this.privatePages.spill(pages);
  }

  override write(pages: readonly PageImage[], pageCount: number): void {
    if (!this.privatePages.handOn(this.pageSize, pageCount)) throw new SqliteError('SQLITE_BUSY_SNAPSHOT');
    super.write(pages, pageCount);
  }

  override commit(layout: Layout): void {
    this.privatePages.reset();
    super.commit(layout);
  }

  /** The log may have gone, or have the visitor's commits in it. */
  override settle(): void {
    if (!this.wasVisited) super.settle();
    this.wasVisited = false;
  }

  override rollBack(): boolean {
    const hadPages = this.privatePages.reset();
    return super.rollBack() || hadPages;
  }

  /** Removing the log would look like a commit to the thread's other connections, and the last of them will do it. */
  override leave(lock: () => WalJournal | null): void {
    if (this.caretaker.at(this.path).every((charge) => charge === this)) super.leave(lock);
  }

  override close(): void {
    this.discharge();
    super.close();
  }

  protected override publish(log: WalLog, added: readonly number[], _pageCount: number, checksum: WalChecksum): void {
    const { database } = this;
    // In the order in which a visitor undoes them: it writes the database, removes the index, and removes the log.
    const hasIndex = database.hasBeside(database.indexPath);
    if (!hasIndex && database.changeSinceMark() < FileChange.Modified && database.hasBeside(database.walPath)) return;
    const end = log.frames + added.length;
    const isIndexed = (): boolean => (database.readBeside(database.indexPath, committedFrames) ?? 0) >= end;
    const isKnown = this.waitFor(VISIT_MILLISECONDS / 10, () => isIndexed() || this.isCertainlyClear());
    this.pollLog();
    this.wasVisited = true;
    if (database.moved) throw new SqliteError('SQLITE_READONLY_DBMOVED');
    const isInLog = hasFrame(log, end, checksum);
    if (isKnown && isInLog && (!this.replaced || this.isCheckpointed(log, added))) return;
    // Cutting the log back would take the visitor's commits with it.
    if (!isInLog) log.forgetSpilled();
    throw new SqliteError('SQLITE_IOERR_LOCK', 'disk I/O error (another program came between the steps of the commit)');
  }

  /** Whether the database has the frames that follow the snapshot, or the log has a later commit that builds on them. */
  private isCheckpointed(log: WalLog, added: readonly number[]): boolean {
    const { pageSize } = this;
    const [inLog, inFile] = [new Uint8Array(pageSize), new Uint8Array(pageSize)];
    const frames = new Map(added.map((pageNumber, index) => [pageNumber, log.frames + index + 1]));
    readWhole(log.file, inLog, FRAME_HEADER_SIZE, log.position(log.frames + added.length + 1));
    if (log.header.ownsFrame(inLog, 0)) return true;
    return [...frames].every(([pageNumber, frame]) => {
      readWhole(this.database.file, inFile, pageSize, (pageNumber - 1) * pageSize);
      return log.readPage(frame, inLog) && compareBytes(inLog, inFile) === 0;
    });
  }
}

function hasFrame(log: WalLog, frame: number, checksum: WalChecksum): boolean {
  const header = new Uint8Array(FRAME_HEADER_SIZE);
  readWhole(log.file, header, header.length, log.position(frame));
  return checksum.matches(header, FRAME_CHECKSUM);
}
