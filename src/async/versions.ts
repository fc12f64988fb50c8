/**
 * Optimistic transactions on a stored file. Work starts from the storage's latest version and takes no lock. If
 * another writer overtakes it, a lone statement is started again, and a transaction is rolled back.
 */
import { TransactionState } from '../pager/transaction-state.js';
import { SqliteError } from '../value/errors.js';
import { steadyTime } from '../vfs/host.js';
import { type Machine, rememberCounters } from './machine.js';
import { Overtaken, type Snapshot } from './stored-file.js';
import { backOff, sleep } from './waiting.js';

/** How often a read that was overtaken starts again before it counts as waiting for a lock. */
const FREE_ATTEMPTS = 3;
const FIRST_PAUSE = 10;
const LONGEST_PAUSE = 500;

export class Versions {
  /** Whether the storage ended the user's last transaction, who will as a rule answer that with a ROLLBACK. */
  lostTransaction = false;
  private lookedAt = 0;
  private hasAdopted = false;

  constructor(
    private readonly machine: Machine,
    private readonly maxAge: number,
  ) {}

  /** Moves to the storage's latest version. */
  async refresh(): Promise<void> {
    const { file, cancellation } = this.machine;
    const latest = await file.look(cancellation.signal);
    this.lookedAt = steadyTime();
    if (latest !== null) this.adopt(latest, new Overtaken(false));
  }

  /**
   * Runs `work`, which is at most one statement, and stores what it commits. `mayRefresh` is false for work that goes
   * on from earlier work, or needs no page.
   */
  async transact<Result>(work: () => Promise<Result>, mayRefresh = true): Promise<Result> {
    const { machine } = this;
    const { session, pager, file, cancellation } = machine;
    const { transaction } = session;
    const wasInTransaction = !transaction.autocommit;
    const restoreCounters = rememberCounters(session);
    const since = steadyTime();
    for (let attempt = 0; ; attempt++) {
      machine.isRepeatable = true;
      try {
        if (file.snapshot === null || (mayRefresh && this.isDue())) await this.refresh();
        // What an aborted read left unconfirmed must not fail this work after it has had its effect.
        if (file.unconfirmed) await file.confirm(cancellation.signal);
        try {
          return await work();
        } finally {
          // Even after an error: OR FAIL commits, and pages of two versions would look like damage.
          if (pager.unsent) await this.send(wasInTransaction, restoreCounters);
          else if (file.unconfirmed) await file.confirm(cancellation.signal);
        }
      } catch (error) {
        if (!(error instanceof Overtaken)) throw error;
        if (!transaction.autocommit) transaction.rollbackAll();
        this.adopt(null, error);
        this.lostTransaction = wasInTransaction;
        const waits = error.whileCommitting ? attempt : attempt - FREE_ATTEMPTS;
        if (wasInTransaction || !machine.isRepeatable || (waits >= 0 && !(await this.wait(waits, since)))) throw error;
        restoreCounters();
      } finally {
        pager.shrinkToCapacity();
      }
    }
  }

  /** A transaction keeps the version of its first read. */
  private isDue(): boolean {
    const { session, pager } = this.machine;
    const isReading = !session.transaction.autocommit && pager.state !== TransactionState.None;
    return !isReading && steadyTime() - this.lookedAt >= this.maxAge;
  }

  private async send(wasInTransaction: boolean, restoreCounters: () => void): Promise<void> {
    const { file, session } = this.machine;
    try {
      await file.send();
    } catch (error) {
      this.adopt(null, error instanceof SqliteError ? error : new SqliteError('SQLITE_ABORT_ROLLBACK'));
      this.lostTransaction = wasInTransaction;
      restoreCounters();
      session.hooks.rollback?.();
      throw error;
    }
  }

  /** Iterators that are waiting between rows cannot go on in another version, and throw `reason`. */
  private adopt(snapshot: Snapshot | null, reason: SqliteError): void {
    const { session, pager, file } = this.machine;
    // A plain copy, or the iterator's error would be taken for news, and end some later transaction.
    session.abortWaiting(new SqliteError(reason.code, reason.message));
    file.adopt(snapshot);
    // Another file may have another schema under the same cookie.
    session.forgetSchema(session.main);
    if (snapshot !== null && this.hasAdopted) pager.dataVersion++;
    this.hasAdopted = true;
  }

  /** Returns whether to try again. */
  private async wait(attempt: number, since: number): Promise<boolean> {
    const { session, cancellation } = this.machine;
    const { busy } = session.hooks;
    const remaining = busy === null ? session.settings.busyTimeout - (steadyTime() - since) : Infinity;
    if (remaining <= 0 || busy?.(attempt) === false) return false;
    await sleep(Math.min(remaining, backOff(attempt, FIRST_PAUSE, LONGEST_PAUSE)), cancellation.signal);
    return true;
  }
}
