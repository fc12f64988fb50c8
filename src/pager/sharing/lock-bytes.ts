/**
 * The bytes that stand for each of the C library's locks.
 *
 * - In the database, from 1 GiB: PENDING (1), RESERVED (1), SHARED (510).
 * - In `-shm`, from 120: the writer, the checkpointer, recovery, five read marks, and a byte that every user shares.
 *
 * Ours alone, version 1, in the database: a byte below 2^40 for readers that have no `-shm` to lock, and from 2^40 on,
 * a byte for each `-shm` file in use, by its inode number.
 */
import { type LockStep, PENDING_BYTE, RangeMode } from '../../vfs/range-locks.js';

/** The steps on one range. They are made once, because `RangeLocks` knows them by identity. */
export interface LockRange {
  readonly share: LockStep;
  readonly take: LockStep;
  readonly unlock: LockStep;
  /** Succeeds if nobody else has any lock there. */
  readonly isFree: LockStep;
  /** Succeeds if nobody else has an exclusive lock there. */
  readonly isOpen: LockStep;
}

/** A length of 0 has no end. */
export function lockRange(start: number, length: number): LockRange {
  const step = (mode: RangeMode, isProbe: boolean): LockStep => ({ start, length, mode, isProbe });
  return {
    share: step(RangeMode.Shared, false),
    take: step(RangeMode.Exclusive, false),
    unlock: step(RangeMode.Unlocked, false),
    isFree: step(RangeMode.Exclusive, true),
    isOpen: step(RangeMode.Shared, true),
  };
}

export const PENDING: LockRange = lockRange(PENDING_BYTE, 1);
export const RESERVED: LockRange = lockRange(PENDING_BYTE + 1, 1);
export const SHARED: LockRange = lockRange(PENDING_BYTE + 2, 510);
export const WHOLE_FILE: LockRange = lockRange(PENDING_BYTE, 0);

export const UNINDEXED_READERS: LockRange = lockRange(2 ** 40 - 1, 1);
export const INDEX_CLAIMS: LockRange = lockRange(2 ** 40, 0);

export const WRITER: LockRange = lockRange(120, 1);
export const CHECKPOINTER: LockRange = lockRange(121, 1);
/** Recovery also keeps checkpointers out. */
export const RECOVERY: LockRange = lockRange(121, 2);
/** The first is for readers of the database alone, and keeps every checkpoint from changing it. */
export const READ_MARKS: readonly LockRange[] = [123, 124, 125, 126, 127].map((start) => lockRange(start, 1));
export const LOG_READERS: LockRange = lockRange(124, 4);
export const INDEX_USERS: LockRange = lockRange(128, 1);
