/** The operating system's byte-range locks, which are what the C library uses. */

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
   * Takes a step that gives up a lock. In a run of quick transactions that is put off for about a millisecond, so that
   * the next may `retain` the lock. With `isContested`, such a run leaves gaps for those who are waiting.
   */
  release(step: LockStep, isContested: boolean): void;
  /** Calls off the `release` of that very step. False if it has happened, and others may have had the lock since. */
  retain(step: LockStep): boolean;
  whereabouts(): Whereabouts;
}
