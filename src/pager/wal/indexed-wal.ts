/**
 * A WAL that is shared with the C library, through the index in `-shm` and its locks.
 *
 * A reader that holds no mark checks the index after each read from disk. Its snapshot is whole for as long as the log
 * has not restarted and no checkpoint has set out to pass it, and the index says both before either is begun.
 */
import { corruptError } from '../../value/errors.js';
import { type VfsFile, WriteLock } from '../../vfs/vfs.js';
import { readWhole } from '../../vfs/whole-io.js';
import { Intent, Outcome, type WalJournal } from '../journal.js';
import type { CheckpointMode, CheckpointResult } from '../page-store.js';
import type { IndexLocks } from '../sharing/index-locks.js';
import type { Caretaker, Charge } from './caretaker.js';
import { type WalChecksum, WalHeader } from './format.js';
import { IndexFile } from './index-file.js';
import type { WalLog } from './log.js';
import { DRAIN_MILLISECONDS, readWalHeader, Wal } from './wal.js';
import type { WalFiles } from './wal-files.js';

/** How long another's writing of the header, or recovery of the index, is waited for before the busy handler is asked. */
const HEADER_MILLISECONDS = 100;
/** How often a snapshot or a mark that was lost in a race is tried for again. */
const ATTEMPTS = 8;

export class IndexedWal extends Wal implements WalJournal, Charge {
  readonly path: string;
  private readonly discharge: () => void;
  private readonly index: IndexFile;
  private readonly locks: IndexLocks;
  private readonly file: VfsFile;
  /** The index's count of changes, and its salts, at the snapshot. */
  private changes = -1;
  private salts = '';
  /** Whether the database file alone has the whole snapshot. The log may then restart at any time. */
  private isBackfilled = false;
  /** The tenure of the write lock in which the files were last found fit to write. */
  private vetted = -1;
  /** How far the last automatic checkpoint got, if readers held it up. */
  private stuckAt = -1;

  constructor(
    private readonly files: WalFiles,
    caretaker: Caretaker,
  ) {
    super(files.rollback);
    this.index = files.index;
    this.locks = files.locks;
    this.file = files.log;
    this.path = this.database.path;
    this.discharge = caretaker.admit(this);
  }

  get backfilled(): number {
    return this.index.backfilled;
  }

  refresh(intent: Intent, isThorough: boolean): Outcome {
    const { index, locks, sharing } = this;
    if (!this.files.enter(isThorough)) return this.abandon();
    // `reserve` has just read the index, or has kept the lock that lets nobody else change it.
    if (intent === Intent.Write && sharing.level !== WriteLock.None && this.isNewest()) return Outcome.Ready;
    for (let attempt = 0; attempt < ATTEMPTS; attempt++, sharing.release()) {
      const outcome = this.readIndex();
      if (outcome !== Outcome.Ready) return outcome;
      const isNewMark = intent === Intent.Hold && !sharing.isHeld;
      if (isNewMark && !sharing.hold(index.frames, false)) continue;
      const isUnchecked = isNewMark && !locks.isKept;
      // The snapshot is chosen after the mark is held, so that no checkpoint under way can be ahead of it.
      if (isUnchecked && !(index.read() && locks.protects(index.frames))) continue;
      if (!this.isNewest()) {
        if (this.catchUp()) return Outcome.Moved;
        continue;
      }
      this.isBackfilled ||= index.backfilled >= this.frames;
      if (isThorough && this.frames === 0 && this.files.wasDatabaseWritten()) return Outcome.Gone;
      // One read of the index may have seen half of a restart.
      if (!isUnchecked || this.isIntact()) return Outcome.Ready;
    }
    return Outcome.Busy;
  }

  holdLate(): void {
    const { locks, sharing, frames } = this;
    if (!this.isIntact() || !sharing.hold(frames, true)) {
      sharing.release();
      return;
    }
    // After a later commit, a checkpoint may have looked at the marks already, and not yet said how far it will go.
    const isSafe = this.isIntact() && locks.protects(frames);
    if (!isSafe || !(this.isNewest() || (!locks.isCheckpointing() && this.isIntact()))) sharing.doubt();
  }

  rest(): void {
    this.files.rest();
  }

  override read(first: number, count: number, target: Uint8Array): number {
    if (!this.isBackfilled || this.log?.touched) return super.read(first, count, target);
    readWhole(this.database.file, target, count * this.pageSize, (first - 1) * this.pageSize);
    return count;
  }

  readChecked(first: number, count: number, target: Uint8Array): number {
    const { isHeeded } = this.sharing;
    try {
      const pages = this.read(first, count, target);
      return isHeeded || this.isIntact() ? pages : 0;
    } catch (error) {
      if (isHeeded || this.isIntact()) throw error;
      return 0;
    }
  }

  reserve(): Outcome {
    const { files, sharing } = this;
    if (!files.enter(false)) return this.abandon();
    if (!sharing.reserve()) return Outcome.Busy;
    const { tenure } = this.locks;
    if (this.vetted === tenure) return Outcome.Ready;
    // A writer that did not commit may have given an empty log another header.
    if (this.frames === 0) this.log = null;
    if (!files.enter(true)) return this.abandon();
    const outcome = files.admitsWriter() ? this.readIndex() : Outcome.Busy;
    if (outcome === Outcome.Ready) this.vetted = tenure;
    return outcome;
  }

  isNewest(): boolean {
    return this.changes === this.index.changes;
  }

  isClear(): boolean {
    return true;
  }

  lockForCommit(): boolean {
    return true;
  }

  checkpoint(mode: CheckpointMode): CheckpointResult {
    const { index, locks } = this;
    let busy = true;
    const ran = this.whileCheckpointing(() => {
      this.backfillPastReaders(0);
      if (mode === 'passive' || index.backfilled < this.frames) busy = mode !== 'passive';
      else if (mode === 'truncate') busy = !this.empty();
      else busy = mode === 'restart' && locks.hasLogReaders();
    });
    return { busy, frames: ran ? index.frames : -1, checkpointed: ran ? index.backfilled : -1 };
  }

  exclude(): boolean {
    return this.files.exclude();
  }

  dissolve(): boolean {
    return !this.checkpoint('truncate').busy && this.files.dissolve();
  }

  /** One that is not the last still puts its commits in the database file, for those who copy that alone. */
  leave(lock: () => WalJournal | null): void {
    const { files } = this;
    if (!files.isAttached) {
      // It has made room for other connections, which may have left by now.
      lock()?.leave(() => null);
      return;
    }
    const isLast = files.excludeOthers();
    if (!(isLast || this.hasWritten) || this.refresh(Intent.Read, true) > Outcome.Moved) return;
    this.checkpoint('passive');
    if (isLast && this.index.backfilled >= this.frames) files.remove();
  }

  /** Between transactions, lets go of files that have been removed, or that others are waiting for. */
  tend(): void {
    const { files } = this;
    if (!files.isIdle) return;
    try {
      if (!files.enter(true)) this.abandon();
    } finally {
      files.rest();
    }
  }

  makeRoom(): void {
    if (this.files.isIdle) this.files.detach();
  }

  close(): void {
    this.discharge();
    this.files.detach();
  }

  protected override publish(log: WalLog, added: readonly number[], pageCount: number, checksum: WalChecksum): void {
    this.index.append(log.frames, added);
    this.index.publish(log.header, { frames: log.frames + added.length, pageCount, checksum });
    if (log.frames === 0) this.salts = this.index.salts;
    this.isBackfilled = false;
  }

  /** Waits a little for short reads, since otherwise a steady stream of them would let the log grow for ever. */
  protected checkpointAutomatically(): void {
    const { index, locks } = this;
    this.whileCheckpointing(() => {
      this.backfillPastReaders(index.backfilled === this.stuckAt ? 0 : DRAIN_MILLISECONDS);
      const isDone = index.backfilled >= this.frames;
      if (isDone) this.waitFor(DRAIN_MILLISECONDS, () => !locks.hasLogReaders());
      this.stuckAt = isDone ? -1 : index.backfilled;
    });
  }

  protected logForWriting(): WalLog {
    const { log } = this;
    if (log !== null && (log.frames === 0 || log.touched || this.index.backfilled < log.frames)) return log;
    const header = WalHeader.create(this.pageSize, log?.header ?? readWalHeader(this.file));
    let isEmpty = log === null;
    if (!isEmpty) this.whileCheckpointing(() => (isEmpty = this.restartIndex(header)));
    return isEmpty ? this.startLog(this.file, header) : (log as WalLog);
  }

  /** Whether all that has been read so far belongs to the snapshot. */
  private isIntact(): boolean {
    const { index, frames } = this;
    if (!index.read() && !this.waitFor(1, () => index.read())) return false;
    if (!this.isNewest()) return index.salts === this.salts && index.frames >= frames && index.reached <= frames;
    this.isBackfilled ||= index.backfilled >= frames;
    return true;
  }

  private readIndex(): Outcome {
    const { index } = this;
    if (index.read()) return Outcome.Ready;
    if (this.waitFor(index.isWritable ? HEADER_MILLISECONDS : 2, () => index.read() || this.recover())) {
      return Outcome.Ready;
    }
    return index.isWritable ? Outcome.Busy : Outcome.Gone;
  }

  /** Rebuilds the index from the log, unless a writer is at work or has just done so. */
  private recover(): boolean {
    const { index, sharing } = this;
    const previous = sharing.level;
    if (!index.isWritable || !sharing.reserve()) return false;
    try {
      return index.read() || this.locks.whileRecovering(() => this.rebuildIndex());
    } finally {
      sharing.lower(previous);
    }
  }

  private rebuildIndex(): void {
    const log = this.readLog(this.file);
    log?.scan();
    log?.advance();
    const header = log?.header ?? WalHeader.create(this.pageSize, null);
    const commit = {
      frames: log?.frames ?? 0,
      pageCount: log?.pageCount ?? 0,
      checksum: log?.lastChecksum ?? header.checksum,
    };
    this.index.rebuild(header, log?.pageNumbers ?? [], commit);
  }

  /** Moves to the commit that the index was last seen to have. False if that was overtaken meanwhile. */
  private catchUp(): boolean {
    const { index, file } = this;
    const { frames, pageCount, checksum } = index.commit;
    const isSameLog = this.frames > 0 && this.salts === index.salts && frames >= this.frames;
    const log = isSameLog ? this.log : frames > 0 ? this.readLog(file) : null;
    const isThere =
      log !== null && IndexFile.saltsOf(log.header) === index.salts && log.position(frames + 1) <= file.size();
    this.log = isThere ? log : null;
    this.log?.extend(index.pageNumbers(this.frames, frames), pageCount, checksum);
    this.changes = index.changes;
    this.salts = index.salts;
    this.isBackfilled = index.backfilled >= frames;
    if (frames === 0) this.files.wasDatabaseWritten();
    const header = new Uint8Array(this.pageSize);
    let isWhole = false;
    try {
      if (frames > 0 && !isThere && this.isIntact() && this.isNewest())
        throw corruptError('the WAL lacks frames that were committed');
      const size = this.measure();
      if (this.frames === frames) {
        const { isHeeded } = this.sharing;
        isWhole = this.readChecked(1, 1, header) > 0 && (!isHeeded || this.isIntact());
      }
      if (isWhole) this.layout = this.layoutOf(header, size);
      return isWhole;
    } finally {
      if (!isWhole) {
        this.log = null;
        this.changes = -1;
      }
    }
  }

  /** The connection's own mark is let go meanwhile, which is safe because it has the write lock if it has a mark. */
  private whileCheckpointing(action: () => void): boolean {
    const { sharing } = this;
    const { isHeld } = sharing;
    sharing.release();
    try {
      return this.locks.whileCheckpointing(action);
    } finally {
      if (isHeld) this.waitFor(HEADER_MILLISECONDS, () => this.holdAgain());
    }
  }

  private holdAgain(): boolean {
    this.sharing.release();
    this.holdLate();
    return this.sharing.isHeeded;
  }

  /** As the checkpointer. Waits up to `patience` for the readers that would stop it short. */
  private backfillPastReaders(patience: number): void {
    const { index, locks, log } = this;
    if (log === null || !this.isIntact() || index.backfilled >= log.frames) return;
    let limit = 0;
    this.waitFor(patience, () => {
      limit = index.read() ? locks.limitBackfill(log.frames) : 0;
      return limit === log.frames;
    });
    if (limit <= index.backfilled) return;
    const copy = (): void => {
      if (!this.isIntact() || limit <= index.backfilled) return;
      log.backfilled = index.backfilled;
      index.setAttempted(Math.max(limit, index.reached));
      this.backfill(log, limit);
      index.setBackfilled(limit);
      this.files.wasDatabaseWritten();
    };
    this.waitFor(patience, () => locks.whileBackfilling(copy));
  }

  /** As the writer and the checkpointer, with the whole log backfilled. False where it is being read. */
  private restartIndex(header: WalHeader): boolean {
    return this.locks.whileNobodyReadsLog(() => {
      const { changes } = this;
      // Should the index be left half written, the next transaction starts from what it then says.
      this.changes = -1;
      this.index.restart(header);
      this.changes = changes;
      this.salts = this.index.salts;
      this.isBackfilled = true;
      this.log = null;
    });
  }

  private empty(): boolean {
    if (this.frames > 0 && !this.restartIndex(WalHeader.create(this.pageSize, this.log?.header ?? null))) return false;
    this.log = null;
    if (this.file.size() === 0) return true;
    this.file.truncate(0);
    this.database.sync(this.file);
    return true;
  }

  /** Gives up files that are gone from beside the database. What only the log has is saved first, if that is safe. */
  private abandon(): Outcome {
    const { files } = this;
    const canSave = files.needsRescue() && this.sharing.reserve() && this.readIndex() === Outcome.Ready;
    if (canSave && (this.isNewest() || this.catchUp())) this.checkpoint('truncate');
    files.detach();
    return Outcome.Gone;
  }
}
