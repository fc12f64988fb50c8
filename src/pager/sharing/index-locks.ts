/**
 * The C library's locks on a database in WAL mode. For as long as it is attached, a connection shares the database and the
 * `-shm` file, which keeps others from removing the WAL or starting the index afresh.
 *
 * A reader shares one of five read marks. While marks 1 to 4 are held, the log does not restart and no checkpoint goes
 * past the frame that they name. While mark 0 is held, no checkpoint changes the database at all.
 */
import { Demand, type RangeLocks } from '../../vfs/range-locks.js';
import { ForeignLock, WriteLock } from '../../vfs/vfs.js';
import { Outcome } from '../journal.js';
import { type IndexFile, UNUSED_MARK } from '../wal/index-file.js';
import { applyAll, type FileLocks } from './file-locks.js';
import {
  CHECKPOINTER,
  INDEX_CLAIMS,
  INDEX_USERS,
  LOG_READERS,
  type LockRange,
  lockRange,
  READ_MARKS,
  RECOVERY,
  SHARED,
  UNINDEXED_READERS,
  WRITER,
} from './lock-bytes.js';
import { Grant, type Locks } from './locks.js';

const LOG_MARKS: readonly number[] = [1, 2, 3, 4];
const NONE = -1;

export class IndexLocks implements Locks {
  /** Whether the last `hold` found its mark still in hand from the one before. */
  isKept = false;
  /** Goes up whenever the write lock is taken anew, so that another may have had it. */
  tenure = 0;
  /** The read mark that is held, or last was. */
  private slot = NONE;
  private isReader = false;
  private isWriter = false;
  private changesAtHold = 0;
  private hasCompany = false;
  private isAlone = false;

  constructor(
    readonly file: FileLocks,
    private readonly ranges: RangeLocks,
    private readonly index: IndexFile,
  ) {}

  /** Joins the users of the index, while `file` is held. Where there are none, `start` must make it fit to use. */
  attach(start: (() => boolean) | null): Outcome {
    const { ranges } = this;
    if (applyAll(ranges, [INDEX_USERS.isFree])) {
      if (start === null) return Outcome.Gone;
      if (!applyAll(ranges, [INDEX_USERS.take])) return Outcome.Busy;
      if (!start()) return Outcome.Gone;
    } else if (!applyAll(ranges, [INDEX_USERS.isOpen])) return Outcome.Busy;
    return applyAll(ranges, [INDEX_USERS.share]) && this.claimDatabase() ? Outcome.Ready : Outcome.Busy;
  }

  /** Gives up the claim on the database. The rest goes when the `-shm` file is closed. */
  detach(): void {
    this.file.ranges.apply([INDEX_CLAIMS.unlock]);
  }

  /** Takes a mark no later than `frames`, by the index as last read. Unless `isKept`, the caller must read it again. */
  hold(frames: number, isLate: boolean): Grant {
    const { index, ranges } = this;
    const isBackfilled = index.backfilled >= index.frames && frames === index.frames;
    const stillFits = !isLate && this.changesAtHold === index.changes && (this.slot === 0 || !isBackfilled);
    this.isKept = this.slot !== NONE && stillFits && ranges.retain(READ_MARKS[this.slot].unlock);
    if (!this.isKept) this.slot = isBackfilled && this.share(0) ? 0 : this.shareLogMark(frames);
    this.changesAtHold = index.changes;
    this.isReader = this.slot !== NONE;
    return this.isReader ? Grant.Heeded : Grant.Refused;
  }

  /** Whether the held mark, by the index as last read, keeps checkpoints from passing a snapshot of `frames`. */
  protects(frames: number): boolean {
    return this.slot === 0 || this.index.mark(this.slot) <= frames;
  }

  release(): void {
    if (this.isReader) this.ranges.release(READ_MARKS[this.slot].unlock, Demand.None);
    this.isReader = false;
  }

  reserve(): boolean {
    this.isWriter = this.ranges.retain(WRITER.unlock);
    if (this.isWriter) return true;
    const done = this.ranges.apply([WRITER.take, INDEX_USERS.isFree]);
    this.tenure++;
    this.index.forgetBlock();
    this.hasCompany = done === 1;
    this.isWriter = done > 0;
    if (!this.isWriter) this.ranges.noteContention();
    return this.isWriter;
  }

  /** Succeeds only for the last connection that has the database open. */
  exclude(): boolean {
    this.isAlone ||= applyAll(this.file.ranges, [SHARED.take]);
    return this.isAlone;
  }

  lower(to: WriteLock): void {
    if (this.isAlone) this.file.ranges.apply([SHARED.share]);
    this.isAlone = false;
    if (!this.isWriter || to !== WriteLock.None) return;
    this.isWriter = false;
    this.ranges.release(WRITER.unlock, this.hasCompany ? Demand.Likely : Demand.None);
  }

  /** After `file` has failed to take over. That leaves the database shared, whatever this had taken. */
  standDown(): void {
    this.file.lower(WriteLock.None);
    this.file.ranges.apply([SHARED.share]);
    this.isAlone = false;
  }

  oldestReader(): number {
    return applyAll(this.file.ranges, [UNINDEXED_READERS.isFree]) ? this.file.oldestReader() : 0;
  }

  foreignLock(): ForeignLock {
    return ForeignLock.None;
  }

  isCheckpointing(): boolean {
    return !applyAll(this.ranges, [CHECKPOINTER.isOpen]);
  }

  hasLogReaders(): boolean {
    return !applyAll(this.ranges, [LOG_READERS.isFree]);
  }

  /** Each of these tells whether it got its lock, and so ran the action. The connection must hold no mark. */
  whileCheckpointing(action: () => void): boolean {
    return this.whileTaken(CHECKPOINTER, action);
  }

  whileBackfilling(action: () => void): boolean {
    return this.whileTaken(READ_MARKS[0], action);
  }

  whileNobodyReadsLog(action: () => void): boolean {
    return this.file.oldestReader() === Infinity && this.whileTaken(LOG_READERS, action);
  }

  /** Under the write lock. */
  whileRecovering(action: () => void): boolean {
    return this.whileTaken(RECOVERY, action);
  }

  /** How far a checkpoint of `frames` may go. A mark that is in the way and unused is moved, so that nobody takes it. */
  limitBackfill(frames: number): number {
    const { index } = this;
    let limit = Math.min(frames, this.oldestReader());
    for (const slot of LOG_MARKS) {
      const mark = index.mark(slot);
      const move = (): void => index.setMark(slot, slot === 1 ? limit : UNUSED_MARK);
      if (mark < limit && !this.whileTaken(READ_MARKS[slot], move)) limit = mark;
    }
    return limit;
  }

  /** False where the database is in use with another `-shm` file, as through a hard link. That has another WAL too. */
  private claimDatabase(): boolean {
    const { start } = INDEX_CLAIMS.share;
    const own = start + 1 + this.ranges.identity;
    const steps = [lockRange(own, 1).share, lockRange(start, own - start).isFree, lockRange(own + 1, 0).isFree];
    return applyAll(this.file.ranges, steps);
  }

  private share(slot: number): boolean {
    return applyAll(this.ranges, [READ_MARKS[slot].share]);
  }

  /** At best a mark of just those frames. An earlier one holds checkpoints back further than it needs to. */
  private shareLogMark(frames: number): number {
    const { index, ranges } = this;
    const byMark = LOG_MARKS.toSorted((left, right) => index.mark(right) - index.mark(left));
    const exact = byMark.find((slot) => index.mark(slot) === frames);
    if (exact !== undefined && this.share(exact)) return exact;
    // Unused marks come first, and then the oldest.
    const unused = byMark.filter((slot) => index.mark(slot) > frames);
    const earlier = byMark.filter((slot) => !unused.includes(slot));
    for (const slot of this.index.isWritable ? [...unused, ...earlier.toReversed()] : []) {
      const range = READ_MARKS[slot];
      if (!applyAll(ranges, [range.take])) continue;
      let step = range.unlock;
      try {
        index.setMark(slot, frames);
        step = range.share;
      } finally {
        ranges.apply([step]);
      }
      return slot;
    }
    return [...earlier, 0].find((slot) => this.share(slot)) ?? NONE;
  }

  private whileTaken(range: LockRange, action: () => void): boolean {
    if (!applyAll(this.ranges, [range.take])) return false;
    try {
      action();
      return true;
    } finally {
      this.ranges.apply([range.unlock]);
    }
  }
}
