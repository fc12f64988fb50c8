import type { TreeState } from '../btree/tree-state.js';
import type { ConflictPolicy } from '../parser/statements.js';
import { SqliteError, sqlError } from '../value/errors.js';
import { LIMITS } from '../value/limits.js';
import type { SqlValue } from '../value/value.js';
import { PageFault } from '../vfs/page-fault.js';
import { compileRoutine } from './codegen/routine.js';
import { type Collector, Frame, type RoutineCall, Status } from './frame.js';
import { interpret } from './interpreter.js';
import type { Program, Routine } from './program.js';
import type { Session } from './session.js';
import { PendingRows } from './stores/pending-rows.js';
import { foreignKeyError } from './transaction.js';

const NO_SAVEPOINT = -1;
/** What starting or resuming a frame counts for, towards compiling it. */
const TURNS_PER_ENTRY = 1;

/** Runs a program, again and again: takes its locks, drives its frames, and commits or undoes what it did. */
export class Execution {
  /** Its first values are the current result row. */
  row: SqlValue[];
  /** Whether control is inside it, as opposed to waiting between rows. */
  stepping = false;
  writing = false;
  /** Whether it has begun to change a tree. */
  wrote = false;
  /** Violations of immediate foreign keys. */
  violations = 0;
  /** The session's, when it began to write. */
  schemaResets = 0;
  /** What the error being thrown undoes. */
  policy: ConflictPolicy = 'abort';
  /** Whether a page fault has stopped it at an instruction that it will run again. */
  suspended = false;
  /** Whether it is part of a larger change, which the progress hook must not see half done. */
  holdsProgress = false;
  private readonly root: Frame;
  private frame: Frame;
  private running = false;
  private savepoint = NO_SAVEPOINT;
  private failure: SqliteError | null = null;
  /** The rows of an eager program that are still to be given out. */
  private pending: PendingRows | null = null;
  private readonly keepRow = (row: SqlValue[], count: number): void => {
    this.pending ??= new PendingRows(this.session.workspace, count);
    this.pending.add(row);
  };

  constructor(
    readonly session: Session,
    readonly program: Program,
  ) {
    this.root = new Frame(program.routine, this);
    this.frame = this.root;
    this.row = this.root.row;
  }

  /** Rows changed by the last run. */
  get changes(): number {
    return this.root.changes;
  }

  get halfChanged(): TreeState | null {
    return this.stepping ? this.frame.halfChanged : null;
  }

  /**
   * Begins a run. Returns false, having done nothing, when the program is out of date. A `lasting` run is one whose
   * rows are shown as they come.
   */
  start(parameters: readonly SqlValue[], lasting = false): boolean {
    const { session, program, root } = this;
    if (program.generation !== session.generation) return false;
    for (let index = 0; index < parameters.length; index++) root.registers[index] = parameters[index];
    root.begin();
    this.failure = null;
    this.running = true;
    this.stepping = true;
    if (session.active.push(this) === 1) session.hooks.interruptFlag[0] = 0;
    try {
      this.lock(lasting || session.holdsSnapshots);
      if (program.needsSavepoint && !program.internal) session.transaction.flushVirtualTables();
    } catch (error) {
      this.abandonLocks();
      throw error;
    }
    if (program.generation !== session.generation) {
      this.abandonLocks();
      return false;
    }
    if (program.writes.length > 0) this.beginWriting();
    if (program.eager) this.runToEnd();
    this.stepping = false;
    return true;
  }

  /** Runs an eager program, from its start or from where it was suspended, and keeps its rows. */
  runToEnd(): void {
    this.advance(this.keepRow);
  }

  /** Moves to the next result row, if there is one. */
  step(): boolean {
    if (this.running) return this.advance(null);
    if (this.failure !== null) throw this.failure;
    if (this.pending === null) return false;
    this.row = this.pending.row;
    return this.pending.next();
  }

  /** Gives every remaining row to `collect`. Faster than stepping. */
  drain(collect: Collector): void {
    if (this.running) this.advance(collect);
    else while (this.step()) collect(this.row, this.row.length);
  }

  reset(): void {
    if (this.running) this.leave();
    this.failure = null;
    this.pending?.close();
  }

  /** Ends a run that is waiting between rows, so that its next step throws. */
  abort(reason: SqliteError): void {
    this.leave();
    this.failure = reason;
  }

  /** Makes a run that is in mid-step throw as soon as it can. */
  doom(reason: SqliteError): void {
    this.failure = reason;
    this.savepoint = NO_SAVEPOINT;
  }

  /** To be called before every change to a tree. */
  willWrite(): void {
    if (this.failure !== null) throw this.failure;
    this.wrote = true;
  }

  private lock(hold: boolean): void {
    const { session } = this;
    const { reads, writes } = this.program;
    for (let index = 0; index < writes.length; index++) session.transaction.beginWrite(writes[index], false);
    for (let index = 0; index < reads.length; index++) {
      const attachment = reads[index];
      attachment.pager.beginRead(hold);
      if (attachment.isStale()) session.forgetSchema(attachment);
    }
  }

  private abandonLocks(): void {
    const { transaction } = this.session;
    if (this.program.writes.length > 0 && transaction.autocommit && transaction.writers === 0) {
      transaction.rollbackAll();
    }
    this.leave();
  }

  private beginWriting(): void {
    const { transaction } = this.session;
    const isWholeTransaction = transaction.autocommit && transaction.writers === 0;
    const { needsSavepoint, internal } = this.program;
    const { settings, hooks } = this.session;
    const mayFail = needsSavepoint || ((settings.canResume !== null || hooks.progress !== null) && !internal);
    this.savepoint = mayFail && !isWholeTransaction ? transaction.push(null, internal) : NO_SAVEPOINT;
    transaction.writers++;
    this.writing = true;
    this.wrote = false;
    this.violations = 0;
    this.schemaResets = this.session.schemaResets;
    this.policy = 'abort';
  }

  private advance(collect: Collector | null): boolean {
    this.root.collect = collect;
    this.stepping = true;
    if (this.suspended) this.suspended = false;
    else this.session.clock = 0;
    try {
      if (this.session.hooks.interruptFlag[0] !== 0) this.session.pause();
      if (this.runFrames()) {
        this.stepping = false;
        return true;
      }
      // Nothing may fail after the commit.
      this.pending?.finish();
      if (this.writing) this.keepChanges();
    } catch (error) {
      if (!(error instanceof PageFault) || this.program.internal) throw this.fail(error);
      if (this.program.eager && !this.session.settings.canResume?.(error, this.frame)) throw this.fail(error);
      this.suspended = true;
      this.stepping = false;
      throw error;
    }
    this.leave();
    return false;
  }

  /** Triggers run as frames of this loop, so their depth costs no JavaScript stack. */
  private runFrames(): boolean {
    for (;;) {
      const { frame } = this;
      const status = frame.compiled === null || frame.warmUp > 0 ? this.warm(frame) : frame.compiled(frame);
      if (this.failure !== null) throw this.failure;
      if (status === Status.Row) return true;
      if (status === Status.Pause) this.session.pause();
      else if (status === Status.Call) this.enterTrigger(frame, frame.callee as RoutineCall);
      else if (status === Status.Done) {
        if (frame === this.root) return false;
        this.leaveTrigger();
      }
    }
  }

  /** Interprets a frame, or compiles it if it has done enough. */
  private warm(frame: Frame): Status {
    const { session } = this;
    if (frame.warmUp <= 0) {
      frame.compiled = (session.settings.codegen ? compileRoutine(frame) : null) ?? interpret;
      return frame.compiled(frame);
    }
    const { turns } = session;
    const status = interpret(frame);
    frame.warmUp -= TURNS_PER_ENTRY + turns - session.turns;
    return status;
  }

  private enterTrigger(caller: Frame, call: RoutineCall): void {
    caller.ignored = false;
    if (call.exclusive !== null) {
      for (let outer = caller.caller; outer !== null; outer = outer.caller) {
        if (outer.callee?.exclusive === call.exclusive) return;
      }
    }
    if (caller.depth >= LIMITS.triggerDepth) throw sqlError('too many levels of trigger recursion');
    call.frame ??= new Frame(call.target.routine as Routine, this);
    const { frame } = call;
    for (let index = 0; index < call.parameterCount; index++) frame.registers[index] = caller.row[index];
    frame.begin();
    frame.caller = caller;
    frame.depth = caller.depth + 1;
    frame.savedChanges = this.session.changes;
    frame.savedRowid = this.session.lastInsertRowid;
    this.frame = frame;
  }

  private leaveTrigger(): void {
    const { frame } = this;
    frame.close();
    this.session.changes = frame.savedChanges;
    this.session.lastInsertRowid = frame.savedRowid;
    this.frame = frame.caller as Frame;
  }

  private closeFrames(): void {
    while (this.frame !== this.root) this.leaveTrigger();
    this.root.close();
  }

  private keepChanges(): void {
    const { session } = this;
    const { transaction } = session;
    this.policy = 'abort';
    if (this.violations > 0) throw foreignKeyError();
    // A fault in a later flush would cost the whole transaction, and here it costs only this statement.
    if (session.settings.canResume !== null && !this.program.internal) {
      for (const writer of transaction.virtualWriters) writer.flush?.();
    }
    if (transaction.autocommit && transaction.writers === 1) {
      this.closeFrames();
      transaction.commitAll();
    } else if (this.savepoint !== NO_SAVEPOINT) {
      transaction.popTo(this.savepoint);
    }
    // What a nested statement wrote is its caller's to undo.
    if (this.wrote && transaction.writers > 1) for (const outer of session.active) outer.wrote = true;
    if (this.program.countsChanges) {
      session.changes = this.root.changes;
      session.totalChanges += this.root.changes;
    } else session.internalChanges += this.root.changes;
  }

  /** Ends a run that threw, or whose page never came, and returns the error to report. */
  fail(error: unknown): unknown {
    try {
      this.closeFrames();
      if (error instanceof SqliteError && error.code === 'SQLITE_INTERRUPT') this.policy = 'rollback';
      if (this.writing) this.undoChanges();
      return isStringOverflow(error) ? new SqliteError('SQLITE_TOOBIG') : error;
    } catch (second) {
      return second;
    } finally {
      this.pending?.close();
      this.leave();
    }
  }

  private undoChanges(): void {
    const { transaction } = this.session;
    if (this.policy === 'fail') {
      try {
        this.keepChanges();
        return;
      } catch (error) {
        this.undoChanges();
        throw error;
      }
    }
    if (this.program.countsChanges) this.session.changes = 0;
    const { savepoint } = this;
    const isWholeTransaction = transaction.autocommit && transaction.writers === 1;
    if (this.policy === 'rollback' || isWholeTransaction || (savepoint === NO_SAVEPOINT && this.wrote)) {
      transaction.rollbackAll();
    } else if (savepoint !== NO_SAVEPOINT) {
      transaction.restore(savepoint);
      transaction.popTo(savepoint);
    }
  }

  private leave(): void {
    const { active, transaction } = this.session;
    this.closeFrames();
    this.running = false;
    this.stepping = false;
    this.suspended = false;
    if (this.writing) {
      this.writing = false;
      this.failure = null;
      transaction.writers--;
    }
    if (active[active.length - 1] === this) active.pop();
    else active.splice(active.indexOf(this), 1);
    transaction.releaseIfIdle();
  }
}

/** The runtime's longest string is shorter than SQLite's. */
function isStringOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message === 'Invalid string length';
}
