/** How old a file's timestamp is at the least, for one who cannot read the file system's clock. */
import { steadyTime } from '../host.js';
import { elapsed } from './clock.js';

/** The earlier of two clocks: `Date.now` may be a fake, and the other misses a clock that was set back. */
export function earliestNow(): number {
  return Math.min(Date.now(), steadyTime());
}

export class StampAge {
  private stamp = Number.NaN;
  private firstSeenAt = 0;

  /** `lookedAt` is `elapsed()` from just before the stamp was read. */
  measure(stamp: number, lookedAt: number): number {
    if (stamp !== this.stamp) {
      this.stamp = stamp;
      this.firstSeenAt = elapsed();
    }
    // Watching it stand still works where the clocks are behind the file system's.
    return Math.max(lookedAt - this.firstSeenAt, earliestNow() - (elapsed() - lookedAt) - stamp);
  }
}
