/**
 * Runs the synchronous engine over a storage, one piece of work at a time, and waits wherever it faults.
 *
 * A program that faults at a reading instruction goes on from there, and the cache keeps only what that instruction
 * has touched. Anything else is undone and started again, and the cache keeps what it was using and changing then.
 */
import type { Connection } from '../api/connection.js';
import type { Runner } from '../api/runner.js';
import { TransactionState } from '../pager/transaction-state.js';
import { SqliteError } from '../value/errors.js';
import type { Execution } from '../vdbe/execution.js';
import type { Frame } from '../vdbe/frame.js';
import type { Hooks } from '../vdbe/hooks.js';
import { Column, FindRow, Next, Previous, RealColumn, Rowid } from '../vdbe/instructions/core.js';
import * as cursorInstructions from '../vdbe/instructions/cursors.js';
import { FIRST_METHOD } from '../vdbe/instructions/operation.js';
import { NewRowid } from '../vdbe/instructions/writes.js';
import type { Session } from '../vdbe/session.js';
import { steadyTime } from '../vfs/host.js';
import { PageFault } from '../vfs/page-fault.js';
import type { Cancellation } from './cancellation.js';
import { mergeRanges, pagesIn, ReadAhead } from './read-ahead.js';
import type { StoragePager } from './storage-pager.js';
import type { StoredFile } from './stored-file.js';
import { sleep } from './waiting.js';

/** A program lets the event loop run after this long or, since a Worker's clock stands still, this many pauses. */
const SLICE_MILLISECONDS = 50;
const SLICE_PAUSES = 5000;
/** Work that has used fewer pages than this is started again so many times before its read-ahead starts to double. */
const CHEAP_PAGES = 64;
const CHEAP_RESTARTS = 24;

/** The opcodes that only read, so that a program which has written can still run them again. */
function readingOpcodes(): Set<number> {
  const methods = Object.values(cursorInstructions).flatMap((entry) =>
    'code' in entry ? entry : Object.values(entry),
  );
  return new Set([Column, RealColumn, Rowid, Next, Previous, FindRow, NewRowid, ...methods].map(({ code }) => code));
}

/** How often some work has been started again, and how far that has doubled its read-ahead. */
class Restarts {
  count = 0;
  pages = 0;
  /** What it was using at each restart. This only grows, so the work must get through in the end. */
  readonly kept = new Set<number>();
}

/** Returns a function that puts back what `changes()` and its like give now. */
export function rememberCounters(session: Session): () => void {
  const { changes, totalChanges, lastInsertRowid } = session;
  return () => {
    session.changes = changes;
    session.totalChanges = totalChanges;
    session.lastInsertRowid = lastInsertRowid;
  };
}

export class Machine {
  /** False once the work has done something that starting it again would do twice. */
  isRepeatable = true;
  readonly session: Session;
  private readonly readAhead: ReadAhead;
  /** Thrown from a program's pause, to stop it as a missing page would. */
  private readonly endOfSlice = new PageFault('the program has had its turn');
  /** False where nothing would take a suspended program up again. */
  private maySuspend = true;
  private sliceStart = 0;
  private pauses = 0;
  /** What the update hook will be told, once the statement is known not to start again. */
  private rowEvents: Parameters<NonNullable<Hooks['update']>>[] = [];

  constructor(
    readonly connection: Connection,
    readonly pager: StoragePager,
    readonly file: StoredFile,
    readonly cancellation: Cancellation,
  ) {
    this.session = connection.session;
    this.readAhead = new ReadAhead(pager);
    const reading = readingOpcodes();
    this.session.settings.canResume = (fault: PageFault, { routine, address }: Frame): boolean => {
      const opcode = routine.code[address];
      return (
        this.maySuspend && (fault === this.endOfSlice || reading.has(opcode < FIRST_METHOD ? opcode : opcode & ~1))
      );
    };
  }

  beginSlice(): void {
    this.sliceStart = steadyTime();
    this.pauses = 0;
  }

  /** Between statements, lets the event loop run if that is due. */
  async breathe(): Promise<void> {
    this.cancellation.throwIfAborted();
    if (this.isSliceOver()) await this.yieldSlice();
  }

  /** Calls `action` until it gets through without a fault. It must leave no trace of a call that throws. */
  async repeat<Result>(action: () => Result): Promise<Result> {
    for (const restarts = new Restarts(); ; ) {
      try {
        return this.inEngine(action, false);
      } catch (error) {
        if (!(error instanceof PageFault)) throw error;
      }
      await this.fetchForRestart(restarts);
    }
  }

  /** Begins a run. One that writes has ended when this returns. */
  async start(runner: Runner): Promise<Execution> {
    const { session } = this;
    const { execution, parsed } = runner.prepared;
    const { program } = execution;
    if (program.eager) await this.saveCursors();
    if (parsed.statement.kind === 'commit' || parsed.statement.kind === 'release') await this.prepareCommit();
    if (session.hooks.update === null || !program.countsChanges) return this.begin(runner);
    // The hook is told after the statement, and must still be able to undo it by throwing.
    let failure: unknown;
    await this.atomically(async () => {
      try {
        await this.begin(runner);
      } catch (error) {
        // OR FAIL keeps the rows before the one that failed.
        const isConstraint = error instanceof SqliteError && error.code.startsWith('SQLITE_CONSTRAINT');
        if (!isConstraint || session.changes === 0) throw error;
        failure = error;
      }
      this.reportRows();
    });
    if (failure) throw failure;
    return runner.prepared.execution;
  }

  /** Calls `action`, which steps or drains a run that has begun, again after each fault. */
  async advance<Result>(execution: Execution, action: () => Result): Promise<Result> {
    for (;;) {
      try {
        return this.inEngine(action);
      } catch (error) {
        if (!(error instanceof PageFault && execution.suspended)) throw error;
        await this.waitFor(execution, error, null);
      }
    }
  }

  /** Runs `work` in a savepoint, or in a transaction if there is none. A throw undoes it. */
  async atomically<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.saveCursors();
    const isOutermost = this.session.transaction.autocommit;
    const scope = this.connection.enter();
    try {
      const result = await work();
      if (isOutermost) await this.prepareCommit();
      scope.commit();
      return result;
    } catch (error) {
      scope.rollback();
      throw error;
    }
  }

  /** Brings a run of pages into the cache. */
  async load(first: number, count: number): Promise<void> {
    const { pager, file } = this;
    const { signal } = this.cancellation;
    const pages = Array.from({ length: Math.min(count, pager.pageCount) }, (_, index) => first + index);
    const ranges = mergeRanges(
      pages.filter((page) => pager.lacks(page)),
      pager.pageSize,
    );
    pager.makeRoom(pagesIn(ranges), new Set(pages));
    await file.fetch(ranges, signal);
    await file.confirm(signal);
  }

  /** A write or a rollback has waiting iterators note their keys, and could not survive a fault in that. */
  async saveCursors(): Promise<void> {
    const { active, main } = this.session;
    if (active.length > 0) await this.repeat(() => main.btree.saveCursors());
  }

  /** Does a commit's auto-vacuum beforehand, when a fault costs only a savepoint. */
  async prepareCommit(): Promise<void> {
    const { btree } = this.session.main;
    if (this.pager.state !== TransactionState.Write || btree.autoVacuum !== 'full') return;
    await this.saveCursors();
    await this.repeat(() => this.connection.atomically(() => btree.prepareCommit()));
  }

  private async begin(runner: Runner): Promise<Execution> {
    const { session } = this;
    const { prepared } = runner;
    const restoreCounters = rememberCounters(session);
    const restarts = new Restarts();
    this.rowEvents = [];
    // Only the first start is traced.
    let action = (): unknown => runner.start(true);
    for (;;) {
      try {
        this.inEngine(action);
        break;
      } catch (error) {
        if (!(error instanceof PageFault)) throw error;
        const { execution } = prepared;
        if (execution.suspended) {
          await this.waitFor(execution, error, restarts);
          action = () => execution.runToEnd();
        } else {
          restoreCounters();
          this.rowEvents = [];
          await this.fetchForRestart(restarts);
          action = () => prepared.start(true);
        }
      }
    }
    const { program } = prepared.execution;
    if (program.writes.some((attachment) => attachment !== session.main)) this.isRepeatable = false;
    if (!program.countsChanges) this.reportRows();
    return prepared.execution;
  }

  private reportRows(): void {
    for (const event of this.rowEvents.splice(0)) this.session.hooks.update?.(...event);
  }

  /** Puts its own hooks in front of the user's, who is not to hear of work that a fault undoes. */
  private inEngine<Result>(action: () => Result, maySuspend = true): Result {
    const { hooks } = this.session;
    const { pause, update, rollback } = hooks;
    let wasRolledBack = false;
    const holding: Hooks['update'] = update && ((...event) => void this.rowEvents.push(event));
    const noting = (): void => {
      wasRolledBack = true;
    };
    this.maySuspend = maySuspend;
    hooks.pause = () => this.pause();
    hooks.update = holding;
    hooks.rollback = noting;
    try {
      return action();
    } catch (error) {
      if (error instanceof PageFault) wasRolledBack = false;
      throw error;
    } finally {
      hooks.pause = pause;
      // A callback may have set another.
      if (hooks.update === holding) hooks.update = update;
      if (hooks.rollback === noting) hooks.rollback = rollback;
      if (wasRolledBack) hooks.rollback?.();
    }
  }

  private isSliceOver(): boolean {
    return ++this.pauses >= SLICE_PAUSES || steadyTime() - this.sliceStart >= SLICE_MILLISECONDS;
  }

  private async yieldSlice(): Promise<void> {
    await sleep(0, this.cancellation.signal);
    this.beginSlice();
  }

  private pause(): void {
    if (!this.maySuspend || !this.isSliceOver()) return;
    // Only the outermost program can be left and taken up again.
    if (this.session.active.filter(({ stepping }) => stepping).length > 1) return;
    throw this.endOfSlice;
  }

  /** Gets a suspended program what it is waiting for, or ends it. `restarts` is given for an eager one. */
  private async waitFor(execution: Execution, fault: PageFault, restarts: Restarts | null): Promise<void> {
    const { pager, file } = this;
    const { signal } = this.cancellation;
    // It is not waiting between rows, so nothing else may end it.
    execution.stepping = true;
    try {
      if (fault === this.endOfSlice) return await this.yieldSlice();
      const used = pager.takeUsed();
      const ranges = this.readAhead.plan(used);
      pager.makeRoom(pagesIn(ranges), used, restarts?.kept);
      await file.fetch(ranges, signal);
      if (restarts !== null) await file.confirm(signal);
    } catch (error) {
      throw execution.fail(error);
    }
  }

  private async fetchForRestart(restarts: Restarts): Promise<void> {
    const { pager, file, readAhead } = this;
    const { signal } = this.cancellation;
    const used = pager.takeUsed();
    // What was used before the first fault may have been an earlier statement's.
    const isCostly = restarts.count >= CHEAP_RESTARTS || (restarts.count > 0 && used.size >= CHEAP_PAGES);
    if (isCostly) restarts.pages = Math.max(2 * restarts.pages, used.size);
    const ranges = isCostly ? readAhead.around(restarts.pages) : readAhead.plan(used);
    restarts.count++;
    for (const page of used) restarts.kept.add(page);
    for (const { first, end } of ranges) for (let page = first; page < end; page++) restarts.kept.add(page);
    pager.makeRoom(pagesIn(ranges), restarts.kept);
    await file.fetch(ranges, signal);
    await file.confirm(signal);
  }
}
