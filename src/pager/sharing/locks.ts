import type { ForeignLock, WriteLock } from '../../vfs/vfs.js';

/** What came of asking to hold a snapshot. */
export enum Grant {
  /** A writer is in the way. */
  Refused,
  /** The read may go on, but writers may overtake it. */
  Unheeded,
  Heeded,
}

/**
 * A way of locking. Only `Sharing` calls the methods that take or give up a lock. None of them waits for one.
 */
export interface Locks {
  /** Keeps writers off a snapshot of that many WAL frames. One that `isLate` has been read from already. */
  hold(frames: number, isLate: boolean): Grant;
  /** Tells writers that the held snapshot has moved forward. */
  advance?(frames: number): void;
  release(): void;
  /** Becomes the one writer. False, with nothing taken, where there is another. */
  reserve(): boolean;
  /** Goes up to `Pending` or `Exclusive`, and tells whether all readers have left. `lower` undoes it in either case. */
  exclude(from: WriteLock, to: WriteLock): boolean;
  lower(to: WriteLock): void;
  /** The fewest WAL frames in any snapshot that is held with our own locks, or Infinity. */
  oldestReader(): number;
  /** The strongest lock of a program that does not heed these. */
  foreignLock(): ForeignLock;
}

/** The locks of a file with a rollback journal, which is how every file is first looked at. */
export interface RollbackLocks extends Locks {
  /** Whether a writer may be changing the file under a reader that it has not seen. */
  hasExclusivePeer(): boolean;
  /** Whether the journal is certainly that of a live writer, who has not yet changed the file. */
  hasReservedPeer(): boolean;
  /** Whether a writer that does not wait for a held snapshot may be at work. */
  hasRival(): boolean;
  close(): void;
}
