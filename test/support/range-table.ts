/** Byte-range locks in memory, with the rules of the system's: each open file's conflict with every other's. */
import { type LockStep, type RangeLocks, RangeMode, type Whereabouts } from '../../src/vfs/range-locks.js';

interface Held {
  readonly owner: object;
  readonly start: number;
  readonly end: number;
  readonly mode: RangeMode;
}

interface Hooks {
  /** Runs before steps that ask for a lock. What it throws is their failure. */
  beforeLocking(): void;
  whereabouts(): Whereabouts;
}

let tables = 0;

/** The locks on one file. */
export class RangeTable {
  private held: Held[] = [];
  private readonly identity = ++tables;

  /** A release is never put off. */
  open({ beforeLocking, whereabouts }: Hooks): RangeLocks & { close(): void } {
    const owner = {};
    return {
      identity: this.identity,
      obstacle: () => null,
      apply: (steps) => {
        if (steps.some(({ mode }) => mode !== RangeMode.Unlocked)) beforeLocking();
        const refused = steps.findIndex((step) => !this.take(owner, step));
        return refused < 0 ? steps.length : refused;
      },
      release: (step) => void this.take(owner, step),
      noteContention: () => {},
      retain: () => false,
      whereabouts,
      close: () => {
        this.held = this.held.filter((lock) => lock.owner !== owner);
      },
    };
  }

  private take(owner: object, { start, length, mode, isProbe }: LockStep): boolean {
    const end = length === 0 ? Infinity : start + length;
    const overlaps = (lock: Held) => lock.start < end && start < lock.end;
    const conflicts = (lock: Held) =>
      lock.owner !== owner && overlaps(lock) && [lock.mode, mode].includes(RangeMode.Exclusive);
    if (mode !== RangeMode.Unlocked && this.held.some(conflicts)) return false;
    if (isProbe) return true;
    const remainders = (lock: Held) => [
      { ...lock, end: start },
      { ...lock, start: end },
    ];
    this.held = this.held
      .flatMap((lock) => (lock.owner === owner && overlaps(lock) ? remainders(lock) : lock))
      .filter((lock) => lock.start < lock.end);
    if (mode !== RangeMode.Unlocked) this.held.push({ owner, start, end, mode });
    return true;
  }
}
