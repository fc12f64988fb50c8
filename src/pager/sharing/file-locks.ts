/**
 * The C library's locks on a file with a rollback journal. A writer takes our own lock as well, after those and given
 * up before them, for the sake of connections that have no other.
 */
import { Demand, type LockStep, type RangeLocks } from '../../vfs/range-locks.js';
import { Activity, ForeignLock, type VfsLock, WriteLock } from '../../vfs/vfs.js';
import { PENDING, RESERVED, SHARED, WHOLE_FILE } from './lock-bytes.js';
import { Grant, type RollbackLocks } from './locks.js';

/** A reader passes through PENDING, which is how a waiting writer keeps new ones out. */
const ENTER: readonly LockStep[] = [PENDING.share, SHARED.share, PENDING.unlock];
/** As `SHARED.share`, but a step of its own, so that it can be put off and called off. */
const READMIT: LockStep = { ...SHARED.share };

export function applyAll(ranges: RangeLocks, steps: readonly LockStep[]): boolean {
  return ranges.apply(steps) === steps.length;
}

export class FileLocks implements RollbackLocks {
  /** Whether the last `hold` found the lock still in hand from the one before. */
  isKept = false;
  /** Only a lock that was granted may be released, since a release can be called off in place of taking it again. */
  private isReader = false;
  private isWriter = false;
  private isPending = false;
  private isExclusive = false;

  constructor(
    readonly ranges: RangeLocks,
    private readonly board: VfsLock,
  ) {}

  hold(): Grant {
    const { ranges } = this;
    this.isKept = ranges.retain(WHOLE_FILE.unlock);
    // A writer with our own locks looks for these after it has announced itself, so one of us sees the other.
    this.isReader = this.isKept || (this.acquire(ENTER) && !this.hasExclusivePeer());
    if (!this.isReader) ranges.apply([WHOLE_FILE.unlock]);
    return this.isReader ? Grant.Heeded : Grant.Refused;
  }

  release(): void {
    if (this.isReader) this.ranges.release(WHOLE_FILE.unlock, Demand.None);
    this.isReader = false;
  }

  reserve(): boolean {
    const { ranges } = this;
    if (!ranges.retain(RESERVED.unlock) && !this.acquire([RESERVED.take])) return false;
    try {
      this.isWriter = this.board.setWriter(WriteLock.Reserved);
      return this.isWriter;
    } finally {
      if (!this.isWriter) ranges.apply([RESERVED.unlock]);
    }
  }

  /** Without `reserve`, as for recovery, RESERVED stays free: it would tell others that the journal is a live one. */
  exclude(): boolean {
    const { board } = this;
    this.isExclusive ||= this.ranges.retain(READMIT) || this.acquire([SHARED.take]);
    if (!this.isExclusive && !this.isPending) this.isPending = this.acquire([PENDING.take]);
    return this.isExclusive && board.setWriter(WriteLock.Exclusive) && board.oldestReader() === Infinity;
  }

  lower(to: WriteLock): void {
    const { ranges, isExclusive, isPending } = this;
    const resigns = this.isWriter && to === WriteLock.None;
    this.isWriter &&= !resigns;
    this.isExclusive = this.isPending = false;
    try {
      this.board.setWriter(to);
    } finally {
      if (isExclusive) ranges.release(READMIT, Demand.None);
      if (isPending) ranges.apply([PENDING.unlock]);
      if (resigns) ranges.release(RESERVED.unlock, Demand.Unknown);
    }
  }

  oldestReader(): number {
    return this.board.oldestReader();
  }

  foreignLock(): ForeignLock {
    return ForeignLock.None;
  }

  hasExclusivePeer(): boolean {
    return this.board.otherWriter() === WriteLock.Exclusive;
  }

  hasReservedPeer(): boolean {
    return !applyAll(this.ranges, [RESERVED.isOpen]);
  }

  /** What the connections with our own locks alone are doing. */
  activity(): Activity {
    return this.board.activity?.() ?? Activity.None;
  }

  hasRival(): boolean {
    return this.activity() === Activity.Writing;
  }

  close(): void {
    this.board.close();
  }

  private acquire(steps: readonly LockStep[]): boolean {
    const isGranted = applyAll(this.ranges, steps);
    if (!isGranted) this.ranges.noteContention();
    return isGranted;
  }
}
