import type { TreeState } from '../btree/tree-state.js';
import type { Integer, SqlValue } from '../value/value.js';
import type { Execution } from './execution.js';
import type { Resource, Routine } from './program.js';

/** Why a frame gave control back. */
export enum Status {
  /** `row` holds a result. */
  Row = 0,
  Done = 1,
  /** It has used up its turn of loop iterations. */
  Pause = 2,
  /** `row` holds the parameters for `callee`. */
  Call = 3,
}

/** New code runs slowly until the JavaScript engine has optimised it, which takes about as long as this many turns. */
const WARM_UP = 30_000;
/**
 * Code that was compiled in the middle of a long run has never met what happens at the start of one, and would be
 * deoptimised by it. So later runs take this many turns in the interpreter.
 */
const LEAD_IN = 2000;

/** Takes a result row: the first `count` values of an array that it must not keep. */
export type Collector = (row: SqlValue[], count: number) => void;

/** Where a routine calls a trigger. A recursive trigger gets a new frame at each depth. */
export class RoutineCall {
  frame: Frame | null = null;

  constructor(
    /** Filled in once compiled, which for a trigger that fires itself is after this call is. */
    readonly target: { routine: Routine | null },
    readonly parameterCount: number,
    /** The trigger, where it must not run again while it is running. */
    readonly exclusive: object | null,
  ) {}
}

/** The state of one routine. It is made once and used for every run. */
export class Frame {
  address = 0;
  /** Its code as JavaScript, once it is hot. */
  compiled: ((frame: Frame) => Status) | null = null;
  /** The work that it must yet do, in turns of a loop, before it runs as JavaScript. */
  warmUp: number;
  /** `warmUp` at the start of the run in which it was compiled, or else of the latest. */
  private warmUpAtStart = 0;
  readonly registers: SqlValue[];
  readonly objects: unknown[] = [];
  /** Scratch space through which values pass to and from cursors, stores and the caller. */
  readonly row: SqlValue[] = [];
  /** Differs on every run, so that `Once` needs no clearing. */
  run = 0;
  /** Rows changed by the statement that is running in this frame. */
  changes = 0;
  /** Where set, result rows go here and the frame does not stop for them. */
  collect: Collector | null = null;
  callee: RoutineCall | null = null;
  caller: Frame | null = null;
  depth = 0;
  /** The table of a row whose checks have begun, and whose entries are not all written. */
  halfChanged: TreeState | null = null;
  /** Whether the last trigger called from here ended in RAISE(IGNORE). */
  ignored = false;
  /** The caller's `changes()` and `last_insert_rowid()`, which a trigger does not disturb. */
  savedChanges = 0;
  savedRowid: Integer = 0;

  constructor(
    readonly routine: Routine,
    readonly execution: Execution,
  ) {
    this.warmUp = execution.session.settings.codegen === 'always' ? 0 : WARM_UP;
    this.registers = routine.registers.slice();
    for (let index = 0; index < routine.rowWidth; index++) this.row.push(null);
    for (const create of routine.slots) this.objects.push(create(this.objects));
  }

  begin(): void {
    this.address = 0;
    this.changes = 0;
    this.halfChanged = null;
    if (this.compiled === null) this.warmUpAtStart = this.warmUp;
    else if (this.warmUpAtStart > WARM_UP / 2) this.warmUp = LEAD_IN;
    this.run = (this.run + 1) & 0x3fff_ffff;
  }

  close(): void {
    const { resources } = this.routine;
    for (let index = 0; index < resources.length; index++) (this.objects[resources[index]] as Resource).close();
  }
}
