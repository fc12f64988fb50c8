/** How the calls of a handle reach its connection: in turn, within their transaction, and under their signals. */
import { createAsyncContext } from '#runtime';
import { type Connection, misuse } from '../api/connection.js';
import { StatementCache } from '../api/statement-cache.js';
import type { TransactionMode } from '../parser/statements.js';
import { SqliteError } from '../value/errors.js';
import { steadyTime } from '../vfs/host.js';
import type { Machine } from './machine.js';
import { type Activity, Queue } from './queue.js';
import type { Versions } from './versions.js';

/** The least time for which calls wait on a transaction that is doing nothing, whatever `busyTimeout` says. */
const LEAST_PATIENCE = 1000;

/** What all the handles of one connection share. */
export class Core implements Activity {
  readonly connection: Connection;
  readonly statements: StatementCache;
  readonly queue: Queue = new Queue(null, this);
  /** Where the runtime can tell, the queue of the transaction whose function a call comes from. */
  readonly context = createAsyncContext<Queue>();
  lastActive = 0;

  constructor(
    readonly machine: Machine,
    readonly versions: Versions,
  ) {
    this.connection = machine.connection;
    this.statements = new StatementCache(this.connection);
  }

  idleTime(): number {
    return this.machine.cancellation.isRunning ? 0 : steadyTime() - this.lastActive;
  }

  patience(): number {
    return Math.max(LEAST_PATIENCE, this.connection.session.settings.busyTimeout);
  }
}

export class Channel {
  constructor(
    readonly core: Core,
    private readonly queue: Queue,
    private readonly signals: readonly AbortSignal[],
  ) {}

  withSignal(signal: AbortSignal): Channel {
    return new Channel(this.core, this.queue, [...this.signals, signal]);
  }

  /** Runs `work` in its turn, with the connection to itself. */
  async call<Result>(work: () => Promise<Result>): Promise<Result> {
    const queue = this.currentQueue();
    if (queue.hasEnded) throw misuse('the transaction has ended');
    return this.take(queue, this.signals, () => {
      this.core.connection.requireOpen();
      if (!queue.isAlive()) throw misuse('the transaction was ended before its function returned');
      return work();
    });
  }

  /** As `call`, for work of at most one statement, which starts from the latest version and is then stored. */
  transact<Result>(work: () => Promise<Result>, mayRefresh = true): Promise<Result> {
    return this.call(() => {
      this.core.machine.beginSlice();
      return this.core.versions.transact(work, mayRefresh);
    });
  }

  /** As `transact`, for something synchronous that can be called again after a fault. */
  repeat<Result>(action: () => Result, mayRefresh = true): Promise<Result> {
    const { machine } = this.core;
    return this.transact(async () => {
      await machine.saveCursors();
      return machine.repeat(action);
    }, mayRefresh);
  }

  /** As `call`, for letting go of something, which neither a signal nor the end of a transaction may prevent. */
  release(work: () => void | Promise<void>): Promise<void> {
    let queue = this.currentQueue();
    while (queue.hasEnded) queue = queue.parent as Queue;
    return this.take(queue, [], async () => work());
  }

  async transaction<Result>(action: (inner: Channel) => Result, mode: TransactionMode): Promise<Awaited<Result>> {
    const { core, signals } = this;
    const { connection, machine, versions, context } = core;
    const outer = this.currentQueue();
    if (outer.hasEnded) throw misuse('the transaction has ended');
    await outer.enter(signals);
    const queue = outer.hold();
    const inner = new Channel(core, queue, signals);
    try {
      queue.isAlive = outer.isAlive;
      const isOutermost = connection.session.transaction.autocommit;
      const scope = await inner.call(() => versions.transact(async () => connection.enter(mode), mode !== 'deferred'));
      queue.isAlive = () => scope.isAlive();
      const commit = async (): Promise<void> => {
        if (isOutermost && scope.isAlive()) await machine.prepareCommit();
        scope.commit();
      };
      try {
        const result = await (context === null ? action(inner) : context.run(queue, () => action(inner)));
        queue.hasEnded = true;
        await this.take(queue, signals, () => versions.transact(commit, false));
        return result;
      } catch (error) {
        queue.hasEnded = true;
        await this.take(queue, [], async () => {
          await machine
            .saveCursors()
            .catch(() => connection.session.abortWaiting(new SqliteError('SQLITE_ABORT_ROLLBACK')));
          if (connection.isOpen) scope.rollback();
          versions.lostTransaction = false;
        });
        throw error;
      }
    } finally {
      // On Node 20 a context that is in use slows every promise.
      if (outer.parent === null) context?.disable();
      outer.leave();
    }
  }

  /** A call from within a transaction's function belongs to that transaction, whichever handle it is made on. */
  private currentQueue(): Queue {
    let innermost = this.core.context?.getStore() ?? null;
    while (innermost?.hasEnded) innermost = innermost.parent;
    for (let queue = innermost; queue !== null; queue = queue.parent) {
      if (queue === this.queue) return innermost as Queue;
    }
    return this.queue;
  }

  private async take<Result>(
    queue: Queue,
    signals: readonly AbortSignal[],
    work: () => Promise<Result>,
  ): Promise<Result> {
    const { core } = this;
    const { cancellation } = core.machine;
    const turn = queue.enter(signals);
    if (turn !== null) await turn;
    try {
      cancellation.begin(signals);
      return await work();
    } catch (error) {
      throw core.connection.note(error);
    } finally {
      cancellation.end();
      core.lastActive = steadyTime();
      queue.leave();
    }
  }
}
