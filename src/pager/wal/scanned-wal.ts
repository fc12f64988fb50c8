/**
 * A WAL with no `-shm` file: each connection reads the log for itself.
 *
 * A checkpoint copies only frames that every held snapshot already has, and the log restarts only when none is held.
 * Any other reader checks, after each read from disk, that no checkpoint or restart has overtaken it.
 */
import { SqliteError } from '../../value/errors.js';
import { FileChange, type FileWatch, ForeignLock, WriteLock } from '../../vfs/vfs.js';
import { readWhole } from '../../vfs/whole-io.js';
import { openOrRead } from '../database-file.js';
import type { RollbackJournal } from '../journal/rollback-journal.js';
import { Intent, Outcome, type WalJournal } from '../journal.js';
import { type CheckpointMode, type CheckpointResult, type PageImage, tidy } from '../page-store.js';
import { WalHeader } from './format.js';
import type { WalLog } from './log.js';
import { DRAIN_MILLISECONDS, readWalHeader, Wal } from './wal.js';

/** How long a look for the C library's locks holds good, while nothing else shows its presence. */
const FOREIGN_CHECK_MILLISECONDS = 100;

export class ScannedWal extends Wal implements WalJournal {
  /** Whether the path has stopped leading to the log. */
  protected replaced = false;
  private readonly watch: FileWatch;
  private isOpen = false;
  /** Without a log: whether the last `look` left room for a checkpoint within one tick of the file system's clock. */
  private doubtful = false;
  private lookedAt = 0;
  /** Whether the WAL's timestamps have shown something that `look` has not yet accounted for. */
  private unexamined = true;
  private writable = true;
  private foreignCheckedAt = -Infinity;

  constructor(
    rollback: RollbackJournal,
    private readonly now: () => number,
  ) {
    super(rollback);
    this.watch = this.database.watchPath(this.database.walPath);
  }

  /** Only those that this connection has itself checkpointed. */
  get backfilled(): number {
    return this.log?.backfilled ?? 0;
  }

  refresh(intent: Intent, isThorough: boolean): Outcome {
    // The last snapshot is the likeliest, and guessing right saves posting twice.
    if (intent === Intent.Hold && !this.sharing.hold(this.frames, false)) return Outcome.Busy;
    if (this.isOpen) {
      const outcome = this.look(isThorough || intent === Intent.Write);
      if (outcome === Outcome.Gone || this.doubtful) return Outcome.Gone;
      // Without a log, only the file's timestamps would show that one had come, been checkpointed and gone.
      if (outcome === Outcome.Ready && (!isThorough || this.log === null)) return outcome;
      this.database.mark();
    } else {
      // A mark from before the log restarted may be above the snapshot.
      this.sharing.advance(0);
      this.open();
    }
    const outcome = this.catchUp();
    this.sharing.advance(this.frames);
    return outcome;
  }

  holdLate(): void {
    this.sharing.hold(this.frames, true);
    if (this.sharing.level === WriteLock.None && !this.isNewest()) this.sharing.doubt();
  }

  readChecked(first: number, count: number, target: Uint8Array): number {
    const { database, log, pageSize } = this;
    if (log !== null && log.frameOf(first) !== 0) {
      if (log.readPage(log.frameOf(first), target) && log.isIntact()) return 1;
      // A restart with no write to the database since the snapshot means that it was all there already.
      readWhole(database.file, target, pageSize, (first - 1) * pageSize);
      const isRestarted = readWalHeader(log.file)?.checksum.first !== log.header.checksum.first;
      return database.changeSinceMark() === FileChange.Unchanged && isRestarted ? 1 : 0;
    }
    const pages = super.read(first, count, target);
    const change = database.changeSinceMark();
    if (change === FileChange.Unchanged) return pages;
    if (log === null) return change === FileChange.Unsure && database.headerIsUnchanged() ? pages : 0;
    if (!log.scan()) return 0;
    this.pollLog();
    if (this.replaced) return 0;
    let safe = 0;
    while (safe < pages && !log.changedLater(first + safe) && first + safe <= log.smallestLaterCount) safe++;
    if (safe > 0) return safe;
    if (this.sharing.isHeeded && !database.hasBeside(database.indexPath)) return pages;
    return change === FileChange.Unsure && !log.matchesLaterFrame(first, target) ? 1 : 0;
  }

  reserve(): Outcome {
    return this.sharing.reserve() ? Outcome.Ready : Outcome.Busy;
  }

  isNewest(): boolean {
    return this.look(true) === Outcome.Ready;
  }

  /** False while a program built on the C library has the database open. */
  isClear(): boolean {
    const { database } = this;
    const hasIndex = database.hasBeside(database.indexPath);
    const now = this.now();
    if (!hasIndex && Math.abs(now - this.foreignCheckedAt) < FOREIGN_CHECK_MILLISECONDS) return true;
    this.foreignCheckedAt = -Infinity;
    const foreign = this.sharing.locks.foreignLock();
    if (foreign === ForeignLock.Unknown ? hasIndex : foreign !== ForeignLock.None) return false;
    if (hasIndex) database.removeBeside(database.indexPath);
    this.foreignCheckedAt = now;
    return true;
  }

  /** The C library does not see our lock, so it may have arrived during a transaction that has taken a while. */
  lockForCommit(): boolean {
    if (Math.abs(this.now() - this.lookedAt) < 1) return true;
    if (!this.database.persist(() => this.isClear())) return false;
    if (!this.isNewest()) throw new SqliteError('SQLITE_BUSY_SNAPSHOT');
    return true;
  }

  override spill(pages: readonly PageImage[]): boolean {
    return this.lockForCommit() && super.spill(pages);
  }

  checkpoint(mode: CheckpointMode, patience = 0): CheckpointResult {
    const { log, frames, sharing } = this;
    if (log === null) return { busy: false, frames: 0, checkpointed: 0 };
    if (!this.writable) throw new SqliteError('SQLITE_READONLY');
    if (!this.isCertainlyClear()) return { busy: true, frames, checkpointed: log.backfilled };
    this.backfillPastReaders(log);
    const previous = sharing.level;
    try {
      if (!this.waitFor(patience, () => sharing.exclude(WriteLock.Pending))) {
        const busy = mode === 'full' ? log.backfilled < frames : mode !== 'passive';
        return { busy, frames, checkpointed: log.backfilled };
      }
      this.backfillPastReaders(log);
      if (log.backfilled < frames) return { busy: mode !== 'passive', frames, checkpointed: log.backfilled };
      if (mode === 'truncate') this.empty(log);
      else if (frames > 0) this.startLog(log.file, WalHeader.create(this.pageSize, log.header));
      const reported = mode === 'truncate' ? 0 : frames;
      return { busy: false, frames: reported, checkpointed: reported };
    } finally {
      sharing.lower(previous);
    }
  }

  exclude(): boolean {
    return this.sharing.exclude();
  }

  dissolve(): boolean {
    if (!this.isClear() || this.checkpoint('truncate').busy) return false;
    this.database.removeWal();
    return true;
  }

  /** One that has only read leaves a WAL that the C library may still be using. */
  leave(lock: () => WalJournal | null): void {
    const { database } = this;
    if (!database.hasBeside(database.walPath) || (!this.hasWritten && database.hasBeside(database.indexPath))) return;
    lock()?.dissolve();
  }

  close(): void {
    const { log } = this;
    this.log = null;
    log?.file.close();
  }

  /** Tells whether there are commits after the snapshot. Unless `isThorough`, a WAL that seems untouched is not read. */
  protected look(isThorough: boolean): Outcome {
    const { database, log } = this;
    this.pollLog();
    this.doubtful = false;
    if (this.replaced) return Outcome.Gone;
    if (!this.unexamined && !isThorough && !log?.hasLaterCommits) return Outcome.Ready;
    this.lookedAt = this.now();
    this.unexamined = true;
    if (log === null) {
      if (database.readBeside(database.walPath, readWalHeader) !== null) return Outcome.Gone;
      const fileChange = database.changeSinceMark();
      this.doubtful = fileChange === FileChange.Unsure;
      if (fileChange >= FileChange.Modified || !database.headerIsUnchanged()) return Outcome.Gone;
      this.unexamined = this.doubtful;
      return Outcome.Ready;
    }
    if (!log.scan()) return Outcome.Gone;
    this.unexamined = false;
    return log.hasLaterCommits ? Outcome.Moved : Outcome.Ready;
  }

  protected pollLog(): void {
    const { database } = this;
    const change = this.watch.poll();
    if (change !== FileChange.Unchanged) this.unexamined = true;
    if (change !== FileChange.Replaced || this.log === null) return;
    database.changeSinceMark();
    // A database that has been moved or deleted keeps the log that it had.
    this.replaced ||= !database.moved;
  }

  protected isCertainlyClear(): boolean {
    this.foreignCheckedAt = -Infinity;
    return this.isClear();
  }

  protected checkpointAutomatically(): void {
    this.checkpoint('passive', DRAIN_MILLISECONDS);
  }

  protected logForWriting(): WalLog {
    if (!this.writable) throw new SqliteError('SQLITE_READONLY');
    if (this.log !== null) return this.log;
    const file = this.database.createBeside(this.database.walPath);
    try {
      this.watch.poll();
      this.directorySynced = false;
      return this.startLog(file, WalHeader.create(this.pageSize, null));
    } catch (error) {
      if (this.log === null) tidy(() => file.close());
      throw error;
    }
  }

  private open(): void {
    const { database } = this;
    const wanted = database.readonly ? 'read' : 'write';
    const [file, isWritable] = openOrRead(wanted, (mode) => database.openBeside(database.walPath, mode));
    this.writable &&= isWritable || database.readonly;
    try {
      this.log = file && this.readLog(file);
      this.isOpen = true;
    } finally {
      if (this.log === null) file?.close();
    }
  }

  /** Moves to the newest commit, after `DatabaseFile.mark`. */
  private catchUp(): Outcome {
    const outcome = this.look(true);
    if (outcome === Outcome.Gone) return outcome;
    const { log } = this;
    if (outcome === Outcome.Moved) this.foreignCheckedAt = -Infinity;
    log?.advance();
    const size = this.measure();
    let { header } = this.rollback;
    if (log !== null && log.frameOf(1) !== 0) {
      header = new Uint8Array(this.pageSize);
      if (!log.readPage(log.frameOf(1), header) || !log.isIntact()) return Outcome.Gone;
    } else if (!this.database.headerIsUnchanged()) return Outcome.Gone;
    if (this.frames === 0 && this.look(true) !== Outcome.Ready) return Outcome.Gone;
    this.layout = this.layoutOf(header, size);
    return outcome;
  }

  private backfillPastReaders(log: WalLog): void {
    const limit = Math.min(log.frames, this.sharing.locks.oldestReader());
    if (limit <= log.backfilled) return;
    this.backfill(log, limit);
    this.rollback.settle();
  }

  /** Emptying also tells connections that have the file open that it is finished with, before it is removed. */
  private empty(log: WalLog): void {
    log.file.truncate(0);
    this.database.sync(log.file);
    this.log = null;
    log.file.close();
  }
}
