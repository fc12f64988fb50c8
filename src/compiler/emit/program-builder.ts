import type { Table } from '../../schema/objects.js';
import { corruptError } from '../../value/errors.js';
import type { Attachment } from '../../vdbe/attachment.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { Program, Routine } from '../../vdbe/program.js';
import { Sequence } from '../../vdbe/sequence.js';
import type { Compilation } from '../compilation.js';
import { Planner } from '../plan/planner.js';
import { Emitter } from './emitter.js';
import { QueryPlanLog } from './explain.js';

interface PendingRoutine {
  routine: Routine | null;
}

/** What the routines of one statement share while they are emitted. */
export class ProgramBuilder {
  readonly planner: Planner;
  readonly explain: QueryPlanLog;
  readonly main: Emitter;
  readonly internal: boolean;
  eager = false;
  needsSavepoint = false;
  countsChanges = false;
  /** Whether it is a SELECT, and so changes nothing. */
  isQuery = false;
  writesShadowTable = false;
  /** How many queries and tables are open around the code being emitted. */
  nesting = 0;
  /** Emit the queries that lay too deep to be emitted in their places. */
  readonly postponed: (() => void)[] = [];
  private readonly userReferences: number;
  private readonly routines = new Map<object, Map<string, PendingRoutine>>();
  /** Routines are emitted one after another, so that a long chain of triggers needs no deep stack. */
  private readonly backlog: (() => void)[] = [];
  private readonly sequences = new Map<Table, Sequence>();

  constructor(
    readonly compilation: Compilation,
    parameterCount: number,
    explains = false,
  ) {
    this.internal = compilation.internal;
    this.userReferences = compilation.session.extensions.userReferences;
    this.planner = new Planner(compilation);
    this.explain = new QueryPlanLog(explains);
    this.main = new Emitter(this, parameterCount);
  }

  /** The routine for a trigger or a foreign key, emitted once for each `variant`. */
  routine(owner: object, variant: string, parameterCount: number, emit: (emitter: Emitter) => void): PendingRoutine {
    const variants = this.routines.get(owner) ?? new Map<string, PendingRoutine>();
    const known = variants.get(variant);
    if (known !== undefined) return known;
    const pending: PendingRoutine = { routine: null };
    this.routines.set(owner, variants.set(variant, pending));
    this.backlog.push(() => {
      const emitter = new Emitter(this, parameterCount);
      emit(emitter);
      pending.routine = emitter.finish();
    });
    return pending;
  }

  /** An AUTOINCREMENT table's counter, which the statement and its triggers share. */
  sequence(table: Table, { catalog, btree }: Attachment): Sequence {
    let sequence = this.sequences.get(table);
    if (sequence === undefined) {
      const store = catalog.findRelation('sqlite_sequence');
      if (store?.kind !== 'table' || store.clusteredIndex !== null || store.columns.length !== 2) {
        throw corruptError('sqlite_sequence is missing or misshapen');
      }
      sequence = new Sequence(btree, store.rootPage, table.name);
      this.sequences.set(table, sequence);
    }
    return sequence;
  }

  finish(): Program {
    const { main, compilation } = this;
    for (const emit of this.backlog) emit();
    for (const sequence of this.sequences.values())
      main.add(
        Op.SaveSequence,
        main.resource(() => sequence),
      );
    const { reads, writes, session } = compilation;
    if (this.writesShadowTable) {
      // Virtual tables must drop what they have cached.
      const refresh = (): undefined => {
        session.transaction.flushVirtualTables();
        session.transaction.discardVirtualChanges();
      };
      main.add(Op.Perform, main.shared<Op.CommandBody>(refresh));
    }
    // A user's code can throw at any point, even half way through a row.
    const needsSavepoint =
      this.needsSavepoint || this.writesShadowTable || session.extensions.userReferences !== this.userReferences;
    const { countsChanges } = this;
    const eager = this.eager || writes.length > 0;
    return {
      routine: main.finish(),
      reads,
      writes,
      eager,
      needsSavepoint,
      countsChanges,
      internal: this.internal,
      generation: session.generation,
    };
  }
}
