import { SqliteError } from '../value/errors.js';
import { startTimer, stopTimer } from '../vfs/host.js';
import { onAbort } from './waiting.js';

interface Waiter {
  admit(): void;
  refuse(reason: unknown): void;
}

/** What a queue asks of its connection, to tell a transaction that is slow from one that is stuck. */
export interface Activity {
  /** For how long nothing has been running, in milliseconds. */
  idleTime(): number;
  patience(): number;
}

function stuckError(): SqliteError {
  const advice = 'inside transaction(async (t) => …), make every call through t';
  return new SqliteError('SQLITE_BUSY', `database is locked by a transaction that is waiting for something: ${advice}`);
}

/**
 * Lets calls in one at a time, in the order in which they came. A transaction holds its place throughout, and its own
 * calls go through a queue of its own.
 */
export class Queue {
  /** Whether its transaction's function has returned. */
  hasEnded = false;
  /** Whether its transaction is still open. */
  isAlive: () => boolean = () => true;
  private isTaken = false;
  private isHeld = false;
  private readonly waiters = new Set<Waiter>();
  private timer: unknown;

  constructor(
    readonly parent: Queue | null,
    private readonly activity: Activity,
  ) {}

  /** Null where the place is taken at once. */
  enter(signals: readonly AbortSignal[]): Promise<void> | null {
    for (const signal of signals) signal.throwIfAborted();
    if (!this.isTaken) {
      this.isTaken = true;
      return null;
    }
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.waiters.delete(waiter);
        stopListening();
      };
      const waiter: Waiter = {
        admit(): void {
          leave();
          resolve();
        },
        refuse(reason: unknown): void {
          leave();
          reject(reason);
        },
      };
      const stopListening = onAbort(signals, waiter.refuse);
      this.waiters.add(waiter);
      this.watch();
    });
  }

  /** Keeps the place for a transaction, and gives the queue for its calls. */
  hold(): Queue {
    this.isHeld = true;
    this.watch();
    return new Queue(this, this.activity);
  }

  leave(): void {
    this.isHeld = false;
    stopTimer(this.timer);
    this.timer = undefined;
    const [next] = this.waiters;
    if (next === undefined) this.isTaken = false;
    else next.admit();
  }

  /** A transaction may be waiting for one of the very calls that wait for it, so those wait only so long. */
  private watch(delay: number = this.activity.patience()): void {
    if (!this.isHeld || this.waiters.size === 0 || this.timer !== undefined) return;
    const check = (): void => {
      this.timer = undefined;
      const remaining = this.activity.patience() - this.activity.idleTime();
      if (remaining > 0) this.watch(remaining);
      else for (const waiter of this.waiters) waiter.refuse(stuckError());
    };
    this.timer = startTimer(check, Math.min(delay, 2 ** 31 - 1));
  }
}
