/** The operating system's byte-range locks, which are what the C library uses. */

/** The first of the bytes that it locks in a database. */
export const PENDING_BYTE = 0x4000_0000;

export enum RangeMode {
  Unlocked = 0,
  Shared = 1,
  Exclusive = 2,
}

/** A change to the locks on some bytes of a file. */
export interface LockStep {
  readonly start: number;
  readonly length: number;
  readonly mode: RangeMode;
  /** Only asks whether the lock could be had. */
  readonly isProbe: boolean;
}

/** Whether others may be waiting for a lock. The C library waits by trying again and again, which leaves no trace. */
export enum Demand {
  /** None are, or a moment's release is all that they need. */
  None = 0,
  Unknown = 1,
  /** Others have the database open. */
  Likely = 2,
}

/** Where an open file is, against the path by which it was opened. */
export enum Whereabouts {
  InPlace = 0,
  Moved = 1,
  Deleted = 2,
}

/** The locks of one open file. They conflict with those of every other, in this process too, and end when it closes. */
export interface RangeLocks {
  /** Tells this file from the others in its file system. Below 2^32. */
  readonly identity: number;
  /** Why these locks cannot be had here, or null if they can. */
  obstacle(): string | null;
  /** Takes the steps in order until one is refused, and returns how many it took. It never waits for a lock. */
  apply(steps: readonly LockStep[]): number;
  /**
   * Takes a step that gives up a lock. In a run of quick transactions that is put off for up to two milliseconds, so
   * that the next may `retain` the lock. Such a run leaves gaps for others, the more the greater the `demand`.
   */
  release(step: LockStep, demand: Demand): void;
  /** Tells that another had a lock that a transaction needed, and so may be waiting for one of ours. */
  noteContention(): void;
  /** Calls off the `release` of that very step. False if it has happened, and others may have had the lock since. */
  retain(step: LockStep): boolean;
  whereabouts(): Whereabouts;
}
