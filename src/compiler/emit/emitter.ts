/**
 * Bytecode is emitted by pushing: what produces rows is given a function that emits the code to consume one, and calls
 * it exactly once, inside its loops. So a subquery needs no coroutine, and LIMIT is a jump out.
 */
import type { Relation } from '../../schema/objects.js';
import { Assembler, Label, type Register, type Slot } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { Session } from '../../vdbe/session.js';
import type { Compilation } from '../compilation.js';
import type { BoundWrite } from '../resolve/changes.js';
import type { Query, Source, Term, TermOf } from '../tree.js';
import type { Binding } from './bindings.js';
import { emitJump } from './condition.js';
import { emitValue, valuesOfPair } from './expression.js';
import type { Materialized } from './materialize.js';
import type { ProgramBuilder } from './program-builder.js';
import { emitQuery } from './query.js';
import { emitWrite } from './write.js';

/** Emits the code that takes one row. The registers are only to be read, and only until it is done. */
export type Sink = (row: readonly Register[]) => void;
/** Emits code that runs `body` for each row, with the row's sources bound. */
export type Producer = (body: () => void) => void;

/** Emits one routine: a statement's or a trigger's. */
export class Emitter extends Assembler {
  readonly compilation: Compilation;
  readonly session: Session;
  /** Where each source's columns are at the place being emitted. */
  readonly bindings: Map<Source, Binding> = new Map();
  readonly materialized: Map<Query, Materialized> = new Map();
  /** A trigger's OLD and NEW, which stay as they are for a run of its routine. */
  fixedRows: readonly Source[] = [];
  /** Set inside RETURNING, where a subquery that reads this table is run again for each row. */
  returningFrom: Relation | null = null;
  /** Set inside an upsert's DO UPDATE. */
  isUpserting = false;
  /** Set inside a constant that is being computed once. */
  hoisting = false;

  constructor(
    readonly program: ProgramBuilder,
    parameterCount: number,
  ) {
    super(parameterCount);
    this.compilation = program.compilation;
    this.session = program.compilation.session;
  }

  /** Computes a term. Without a `target` the register may be a constant's or a column's, and must not be written. */
  value(term: Term, target?: Register): Register {
    return emitValue(this, term, target, false);
  }

  /** As `value`, but any JSON mark stays on. */
  markedValue(term: Term, target?: Register): Register {
    return emitValue(this, term, target, true);
  }

  values(terms: readonly Term[]): Register[] {
    return terms.map((term) => emitValue(this, term, undefined, false));
  }

  pair(term: TermOf<'compare'>): Register[] {
    return valuesOfPair(this, term);
  }

  jumpIfTrue(term: Term, label: Label, ifNull: boolean): void {
    emitJump(this, term, true, label, ifNull);
  }

  jumpIfFalse(term: Term, label: Label, ifNull: boolean): void {
    emitJump(this, term, false, label, ifNull);
  }

  /** Emits `body` so that it runs only when all the conditions are true. */
  when(conditions: readonly Term[], body: () => void): void {
    const skip = new Label();
    for (const condition of conditions) this.jumpIfFalse(condition, skip, true);
    body();
    this.place(skip);
  }

  /** With `keepMarks`, results keep their JSON marks where they pass through no store. */
  query(query: Query, sink: Sink, keepMarks = false): void {
    emitQuery(this, query, sink, keepMarks);
  }

  write(bound: BoundWrite): void {
    emitWrite(this, bound);
  }

  /** Loops over a store's rows. */
  scan(store: Slot<Op.Scannable>, width: number, sink: Sink): void {
    const row = this.registersFor(width);
    const done = new Label();
    this.jumpUnless(Op.Rewind, store, done, [], row);
    const top = this.entry();
    sink(row);
    this.jump(Op.Advance, store, top, [], row);
    this.place(done);
  }

  /** Lets `produce` call a sink at many places, by making it a subroutine. */
  sharing(width: number, sink: Sink, produce: (shared: Sink) => void): void {
    const row = this.registersFor(width);
    const subroutine = this.subroutine();
    produce((values) => {
      this.copyAll(values, row);
      this.call(subroutine);
    });
    this.define(subroutine, () => sink(row));
  }
}
