/** A WAL that is only read, under the system's locks, until others start its index or this connection may. */
import type { RollbackJournal } from '../journal/rollback-journal.js';
import { Intent, Outcome } from '../journal.js';
import type { CheckpointMode, CheckpointResult } from '../page-store.js';
import type { ReaderLocks } from '../sharing/reader-locks.js';
import type { Caretaker, Charge } from './caretaker.js';
import { ScannedWal } from './scanned-wal.js';

export class UnindexedWal extends ScannedWal implements Charge {
  readonly path: string = this.database.path;
  private readonly discharge: () => void;

  constructor(
    rollback: RollbackJournal,
    private readonly locks: ReaderLocks,
    caretaker: Caretaker,
    now: () => number,
  ) {
    super(rollback, now);
    this.sharing.unlock();
    this.sharing.use(locks, false);
    this.discharge = caretaker.admit(this);
  }

  override refresh(intent: Intent, isThorough: boolean): Outcome {
    const outcome = super.refresh(intent, isThorough);
    const isInDoubt = outcome === Outcome.Moved || (outcome === Outcome.Ready && intent === Intent.Hold);
    return isInDoubt && !this.sharing.isHeeded && this.locks.isIndexInUse() ? Outcome.Gone : outcome;
  }

  override readChecked(first: number, count: number, target: Uint8Array): number {
    return this.sharing.isHeeded ? this.read(first, count, target) : super.readChecked(first, count, target);
  }

  override reserve(): Outcome {
    return Outcome.Gone;
  }

  override checkpoint(mode: CheckpointMode): CheckpointResult {
    return { busy: mode !== 'passive', frames: this.frames, checkpointed: 0 };
  }

  override leave(): void {}

  /** A read that goes on while the process ends is checked, as any that holds no lock. */
  tend(isEnding: boolean): void {
    if (isEnding) this.sharing.unlock();
    this.locks.tidyUp();
  }

  override close(): void {
    const { sharing, locks } = this;
    this.discharge();
    sharing.unlock();
    sharing.use(locks.file, false);
    locks.tidyUp();
    super.close();
  }
}
