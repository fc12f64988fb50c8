/** Time that a test's fake timers, and a system clock that jumps, cannot reach. */
import timers from 'node:timers';

/** Fake timers also replace the members of `node:timers`, so these are taken once. */
const { setInterval, clearInterval } = timers;

/** Milliseconds since some moment in the past. It never runs backwards. */
export function elapsed(): number {
  return process.uptime() * 1000;
}

/** Repeats `action` without keeping the process alive, until the function returned is called. */
export function every(milliseconds: number, action: () => void): () => void {
  const timer = setInterval(action, milliseconds);
  // A fake that was there first may give a number.
  timer.unref?.();
  return () => clearInterval(timer);
}
