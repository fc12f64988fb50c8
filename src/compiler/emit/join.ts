/** Emits a join's nested loops. */
import { ROWID } from '../../schema/objects.js';
import { Label, NO_SLOT, type Register } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { ColumnUse, visitTerm } from '../analysis.js';
import type { JoinPlan, Loop, OrAccess, RightJoin, TreeAccess, VirtualAccess, VirtualOrAccess } from '../plan/plan.js';
import { ascending } from '../resolve/types.js';
import { slotTerm } from '../terms.js';
import type { QuerySource, Source, TableSource, Term, VirtualSource } from '../tree.js';
import { type Binding, bindRegisters, CarriedColumns } from './bindings.js';
import { plainRule } from './comparisons.js';
import type { Emitter, Producer, Sink } from './emitter.js';
import { describeLoop } from './explain.js';
import { type Guard, guardFor } from './keeping.js';
import { HashedTable, type HashKey, materialize, scanList } from './materialize.js';
import { newKeySet } from './output.js';
import { documentValue } from './stored-json.js';
import { StoredTable } from './stored-table.js';
import { emitTreeLoop, forEachValue, ifStillThere } from './tree-loop.js';

function nullify(emitter: Emitter, source: Source): void {
  (emitter.bindings.get(source) as Binding).nullify();
}

/** Runs `body` for each row of `matches`, or else once after `makeNull`. The body is emitted once, and jumped into. */
function emitOuter(emitter: Emitter, matches: Producer, makeNull: () => void, body: () => void): void {
  // NULL before any match, 0 after one, and 1 for the NULL row.
  const state = emitter.set(emitter.register(), null);
  const start = new Label();
  const done = new Label();
  matches(() => {
    emitter.set(state, 0);
    emitter.entry(start);
    body();
    emitter.jump(Op.IfTrue, NO_SLOT, done, [state]);
  });
  emitter.jump(Op.UnlessNull, NO_SLOT, done, [state]);
  makeNull();
  emitter.set(state, 1);
  emitter.goto(start);
  emitter.place(done);
}

function emitTree(
  emitter: Emitter,
  loop: Loop,
  access: TreeAccess,
  skipsNulls: boolean,
  conditions: readonly Term[],
  body: () => void,
): void {
  const source = loop.item.source as TableSource;
  const stored = new StoredTable(emitter, source);
  const { index, covering } = access;
  emitTreeLoop(emitter, { stored, access, reverse: loop.reverse, movesNulls: loop.movesNulls, skipsNulls }, () => {
    stored.bind(index, covering);
    if (index === null || covering) {
      emitter.when(conditions, body);
      return;
    }
    // What the index can answer is checked before the row is looked up.
    const early = conditions.filter((condition) => {
      const use = new ColumnUse();
      visitTerm(condition, use);
      return use.of(source).every((column) => stored.fieldIn(index, column) >= 0);
    });
    const late = conditions.filter((condition) => !early.includes(condition));
    emitter.when(early, () =>
      ifStillThere(emitter, stored.indexCursor(index), early.length > 0 && emitter.session.hasCallbacks, () => {
        stored.follow(index);
        emitter.when(late, body);
      }),
    );
  });
}

function emitOr(emitter: Emitter, source: TableSource, { branches }: OrAccess, body: () => void): void {
  const stored = new StoredTable(emitter, source);
  const seen = newKeySet(emitter, stored.sortKeys(source.relation.clusteredIndex));
  const subroutine = emitter.subroutine();
  for (const access of branches) {
    emitTreeLoop(emitter, { stored, access, reverse: false, skipsNulls: false }, () => {
      const repeated = new Label();
      stored.bind(access.index);
      emitter.jumpUnless(Op.Store, seen, repeated, stored.key());
      if (access.index !== null) stored.follow(access.index);
      emitter.call(subroutine);
      emitter.place(repeated);
    });
  }
  stored.bind();
  emitter.define(subroutine, body);
}

function emitVirtual(
  emitter: Emitter,
  source: VirtualSource,
  access: VirtualAccess,
  values: Register[],
  body: () => void,
): void {
  const { given, plan } = access;
  while (values.length < given.length && given[values.length].operator !== 'in') {
    const [term] = given[values.length].values;
    values.push(
      values.length === 0 && source.table.takesStoredJson ? documentValue(emitter, term) : emitter.value(term),
    );
  }
  if (values.length < given.length) {
    forEachValue(emitter, given[values.length], false, (value) =>
      emitVirtual(emitter, source, access, [...values, value], body),
    );
    return;
  }
  const scan = emitter.resource(() => new Op.VirtualScan(source.table, plan.choice));
  const done = new Label();
  emitter.jumpUnless(Op.VirtualFilter, scan, done, values);
  const top = emitter.entry();
  emitter.bindings.set(source, {
    read: (column, target, keepMark) =>
      emitter.compute(Op.VirtualColumn, scan, [emitter.constant(column), emitter.constant(keepMark ? 1 : 0)], target),
    nullify: () => emitter.add(Op.VirtualNullRow, scan),
  });
  body();
  emitter.jump(Op.VirtualNext, scan, top);
  emitter.place(done);
}

function emitVirtualOr(
  emitter: Emitter,
  source: VirtualSource,
  { branches }: VirtualOrAccess,
  carried: CarriedColumns,
  body: () => void,
): void {
  const seen = newKeySet(emitter, [ascending(emitter.session.binary)]);
  const consume: Sink = (row) => {
    carried.bind(emitter, row);
    body();
  };
  emitter.sharing(carried.count, consume, (shared) => {
    for (const access of branches) {
      emitVirtual(emitter, source, access, [], () =>
        emitter.when(access.filters, () => {
          const repeated = new Label();
          emitter.jumpUnless(Op.Store, seen, repeated, [emitter.value(slotTerm(source, ROWID))]);
          shared(carried.read(emitter));
          emitter.place(repeated);
        }),
      );
    }
  });
}

/** Keys by which a hash table of a stored table's rows gives the one that a cursor is on. */
function ownKeys(emitter: Emitter, source: TableSource): HashKey[] {
  return new StoredTable(emitter, source).keyColumns.map((column) => {
    const subject = slotTerm(source, column);
    return { subject, operator: 'is', values: [subject], rule: plainRule(emitter.session.binary) };
  });
}

class JoinEmitter {
  private readonly guards: (Guard | null)[];

  constructor(
    private readonly emitter: Emitter,
    private readonly plan: JoinPlan,
    private readonly skipsNulls: boolean,
  ) {
    this.guards = plan.loops.map((loop) =>
      loop.access.kind === 'hash' || loop.access.kind === 'list' ? guardFor(emitter, plan, loop) : null,
    );
  }

  emitLoops(depth: number, body: () => void): void {
    const { emitter } = this;
    const loop = this.plan.loops.at(depth);
    if (loop === undefined) {
      body();
      return;
    }
    const inner = (): void => this.emitLoops(depth + 1, body);
    if (loop.item.join !== 'left') this.emitAccess(depth, loop.filters, inner);
    else
      emitOuter(
        emitter,
        (match) => this.emitAccess(depth, loop.on, match),
        () => nullify(emitter, loop.item.source),
        () => emitter.when(loop.filters, inner),
      );
  }

  emitRightJoin({ left, leftItems, item, build, keys, search, on, filters }: RightJoin, body: () => void): void {
    const { emitter } = this;
    const table = new HashedTable(
      emitter,
      search === null ? keys : ownKeys(emitter, item.source as TableSource),
      new CarriedColumns([item.source], this.plan.use),
    );
    const rest = emitter.subroutine();
    const joined = (): void => emitter.call(rest);
    const probe: Producer = (match) =>
      table.probe(() =>
        emitter.when(on, () => {
          emitter.add(Op.MarkMatched, table.slot);
          match();
        }),
      );
    const matches: Producer = search === null ? probe : (match) => emitJoin(emitter, search, () => probe(match));
    emitter.program.explain.nest(`RIGHT-JOIN ${item.source.name}`, () =>
      table.fill((each) => emitJoin(emitter, build, each)),
    );
    emitJoin(emitter, left, () => {
      if (item.join === 'full') emitOuter(emitter, matches, () => nullify(emitter, item.source), joined);
      else matches(joined);
    });
    const done = new Label();
    for (const { source } of leftItems) nullify(emitter, source);
    emitter.jumpUnless(Op.RewindUnmatched, table.slot, done, [], table.row);
    const top = emitter.entry();
    joined();
    emitter.jump(Op.NextUnmatched, table.slot, top, [], table.row);
    emitter.place(done);
    emitter.define(rest, () => emitter.when(filters, body));
  }

  private emitAccess(depth: number, conditions: readonly Term[], body: () => void): void {
    const { emitter } = this;
    const loop = this.plan.loops[depth];
    const { access } = loop;
    const { source } = loop.item;
    const guard = this.guards[depth] as Guard;
    const filtered = (): void => emitter.when(conditions, body);
    const bound = (row: readonly number[]): void => {
      bindRegisters(emitter, source, row);
      filtered();
    };
    const { explain } = emitter.program;
    if (explain.isOn && access.kind !== 'stream' && access.kind !== 'lateral') describeLoop(explain, loop);
    switch (access.kind) {
      case 'tree':
        emitTree(emitter, loop, access, this.skipsNulls, conditions, body);
        break;
      case 'or':
        emitOr(emitter, source as TableSource, access, filtered);
        break;
      case 'virtual':
        emitVirtual(emitter, source as VirtualSource, access, [], filtered);
        break;
      case 'virtual or':
        emitVirtualOr(emitter, source as VirtualSource, access, new CarriedColumns([source], this.plan.use), filtered);
        break;
      case 'hash': {
        const table = new HashedTable(emitter, access.used, new CarriedColumns([source], this.plan.use));
        explain.under(() => guard(() => table.fill((each) => emitJoin(emitter, loop.build as JoinPlan, each))));
        table.probe(filtered);
        break;
      }
      case 'list':
        scanList(emitter, materialize(emitter, source as QuerySource, guard), source.columns.length, bound);
        break;
      case 'lateral':
      case 'stream': {
        const outside = explain.keepPlace((row: readonly number[]) => {
          if (explain.isOn) describeLoop(explain, loop);
          // An outer join may make a copy NULL.
          bound(loop.item.join === 'left' ? row.map((value) => emitter.copy(value)) : row);
        });
        const { query } = access.kind === 'lateral' ? access : (source as QuerySource);
        explain.nest(`CO-ROUTINE ${source.name}`, () => emitter.query(query, outside));
        break;
      }
      case 'row':
        // A copy, which an outer join may make NULL.
        bound(source.columns.map((_, column) => emitter.value(slotTerm(source, column), emitter.register())));
    }
  }
}

/** A product of tables can take for ever to find that an inner one is empty, so those are looked at first. */
function skipIfEmpty(emitter: Emitter, { loops }: JoinPlan, done: Label): void {
  const product = loops.findIndex(
    ({ access }, depth) => depth > 0 && access.kind === 'tree' && access.used.length === 0,
  );
  if (product < 0) return;
  for (const { item } of loops.slice(product + 1)) {
    if (item.join !== 'left' && item.source.kind === 'table') {
      emitter.jumpUnless(Op.First, new StoredTable(emitter, item.source).cursor, done);
    }
  }
}

/** Runs `body` for each row of the join. With `skipsNulls`, an index's leading NULLs may be passed over. */
export function emitJoin(emitter: Emitter, plan: JoinPlan, body: () => void, skipsNulls = false): void {
  emitter.when(plan.before, () => {
    const done = new Label();
    skipIfEmpty(emitter, plan, done);
    const join = new JoinEmitter(emitter, plan, skipsNulls);
    if (plan.rightJoin === null) join.emitLoops(0, body);
    else join.emitRightJoin(plan.rightJoin, () => join.emitLoops(0, body));
    emitter.place(done);
  });
}
