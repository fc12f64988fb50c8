/** Emits aggregation: of all rows, of groups that come in order, or of groups in a hash table. */
import { builtinName, CallSite } from '../../functions/definition.js';
import { Label, NO_SLOT, type Register, type Slot } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { type AggregateCall, Aggregation } from '../../vdbe/stores/aggregation.js';
import { sameTerm, termsOf, windowTerms } from '../analysis.js';
import type { CorePlan } from '../plan/planner.js';
import { resolveUsableIndex } from '../resolve/schema-terms.js';
import type { Core, TableSource } from '../tree.js';
import { bindRegisters, CarriedColumns } from './bindings.js';
import { jumpIfKeysDiffer } from './comparisons.js';
import type { Emitter } from './emitter.js';
import { describeLoop } from './explain.js';
import { emitJoin } from './join.js';
import { StoredTable } from './stored-table.js';

class GroupEmitter {
  /** The bare columns: those read after grouping. They come from a group's first row, or from the leader's. */
  private readonly carried: CarriedColumns;
  /** The last min or max, or -1. */
  private readonly leader: number;
  private readonly aggregation: Slot<Aggregation>;

  constructor(
    private readonly emitter: Emitter,
    private readonly core: Core,
    private readonly plan: CorePlan,
  ) {
    const later = [...core.having, ...core.results, ...termsOf(core.orderBy), ...core.windows.flatMap(windowTerms)];
    this.carried = CarriedColumns.readBy(
      later,
      core.from.map(({ source }) => source),
    );
    const { count } = this.carried;
    const leader =
      count === 0 ? -1 : core.aggregates.findLastIndex(({ definition }) => /^(min|max)$/.test(builtinName(definition)));
    this.leader = leader;
    const calls = core.aggregates.map(
      (call): AggregateCall => ({
        definition: call.definition,
        site: new CallSite(emitter.session, call.collation, null),
        argumentCount: call.arguments.length,
        distinct: call.distinct ? call.collation : null,
        orderBy: call.orderBy.map(({ key }) => key),
      }),
    );
    const keys = core.groupBy.map(({ key }) => key);
    this.aggregation = emitter.resource(() => new Aggregation(emitter.session.workspace, keys, calls, count, leader));
  }

  emitWhole(body: () => void): void {
    const { emitter, carried, plan } = this;
    const saved = emitter.registersFor(carried.count);
    const save = (): void => emitter.copyAll(carried.read(emitter), saved);
    const hasRow = emitter.register();
    const done = new Label();
    if (carried.count > 0) for (const register of [hasRow, ...saved]) emitter.set(register, null);
    emitter.add(Op.BeginGroup, this.aggregation);
    const takeRow = (): void => {
      if (carried.count > 0) {
        const later = new Label();
        emitter.jump(Op.UnlessNull, NO_SLOT, later, [hasRow]);
        emitter.set(hasRow, 1);
        save();
        emitter.place(later);
      }
      const [first] = this.emitSteps(save);
      if (plan.stopsAtExtreme) emitter.jump(Op.UnlessNull, NO_SLOT, done, first);
    };
    emitJoin(emitter, plan.join, takeRow, this.canSkipNulls());
    emitter.place(done);
    this.output(saved, this.results(), body);
  }

  emitInOrder(body: () => void): void {
    const { emitter, carried, core } = this;
    const saved = emitter.registersFor(carried.count);
    const save = (): void => emitter.copyAll(carried.read(emitter), saved);
    const groupKeys = emitter.registersFor(core.groupBy.length);
    const hasGroup = emitter.set(emitter.register(), null);
    const finishGroup = emitter.subroutine();
    emitJoin(emitter, this.plan.join, () => {
      const [different, fresh, same] = [new Label(), new Label(), new Label()];
      const keys = emitter.values(termsOf(core.groupBy));
      emitter.jump(Op.IfNull, NO_SLOT, fresh, [hasGroup]);
      jumpIfKeysDiffer(
        emitter,
        keys,
        groupKeys,
        core.groupBy.map(({ key }) => key.collation),
        different,
      );
      emitter.goto(same);
      emitter.place(different);
      emitter.call(finishGroup);
      emitter.place(fresh);
      emitter.set(hasGroup, 1);
      emitter.copyAll(keys, groupKeys);
      emitter.add(Op.BeginGroup, this.aggregation);
      save();
      emitter.place(same);
      this.emitSteps(save);
    });
    const done = new Label();
    emitter.jump(Op.IfNull, NO_SLOT, done, [hasGroup]);
    emitter.call(finishGroup);
    emitter.define(finishGroup, () => this.output(saved, this.results(), body));
    emitter.place(done);
  }

  emitHashed(body: () => void): void {
    const { emitter, carried, core, aggregation } = this;
    const save = (): void => emitter.add(Op.Carry, aggregation, carried.read(emitter, true));
    emitter.add(Op.Clear, aggregation);
    emitJoin(emitter, this.plan.join, () => {
      const known = new Label();
      emitter.jumpUnless(Op.EnterGroup, aggregation, known, emitter.values(termsOf(core.groupBy)));
      if (carried.count > 0) save();
      emitter.place(known);
      this.emitSteps(save);
    });
    emitter.program.explain.note('USE HASH TABLE FOR GROUP BY');
    emitter.scan(aggregation, carried.count + core.aggregates.length, (row) => {
      this.output(row.slice(0, carried.count), row.slice(carried.count), body);
    });
  }

  /** A `min` that walks an index of its argument can start after the NULLs, unless a bare column wants such a row. */
  private canSkipNulls(): boolean {
    const { loops } = this.plan.join;
    if (!this.plan.stopsAtExtreme || this.carried.count > 0 || loops.length !== 1) return false;
    const [{ access, item }] = loops;
    if (access.kind !== 'tree' || access.index === null) return false;
    const key = resolveUsableIndex(this.emitter.compilation, item.source as TableSource, access.index)?.terms.at(
      access.equal.length,
    );
    return (
      key !== undefined &&
      access.equal.length < access.index.keyLength &&
      sameTerm(key, this.core.aggregates[0].arguments[0])
    );
  }

  /** Returns each call's arguments. */
  private emitSteps(save: () => void): Register[][] {
    const { emitter, aggregation } = this;
    return this.core.aggregates.map((call, index) => {
      const skip = new Label();
      if (call.filter !== null) emitter.jumpIfFalse(call.filter, skip, true);
      const keepsMarks = call.definition.readsJson;
      const inputs = call.arguments.map((argument) =>
        keepsMarks ? emitter.markedValue(argument) : emitter.value(argument),
      );
      inputs.push(...emitter.values(termsOf(call.orderBy)));
      if (index === this.leader) {
        emitter.jumpUnless(Op.StepLeader, aggregation, skip, [emitter.constant(index), ...inputs]);
        save();
      } else emitter.add(Op.Step, aggregation, inputs, [], index);
      emitter.place(skip);
      return inputs;
    });
  }

  private results(): Register[] {
    const results = this.emitter.registersFor(this.core.aggregates.length);
    this.emitter.add(Op.GroupResults, this.aggregation, [], results);
    return results;
  }

  private output(saved: readonly Register[], results: readonly Register[], body: () => void): void {
    this.carried.bind(this.emitter, saved);
    bindRegisters(this.emitter, this.core.aggregateRow, results);
    this.emitter.when(this.core.having, body);
  }
}

/** A lone `count(*)` of a whole table adds up its pages' entries. Returns whether this is one. */
function emitTableCount(emitter: Emitter, core: Core, { join }: CorePlan, body: () => void): boolean {
  const [call] = core.aggregates;
  const [loop] = join.loops;
  if (
    core.aggregates.length !== 1 ||
    builtinName(call.definition) !== 'count' ||
    call.arguments.length > 0 ||
    call.filter !== null
  )
    return false;
  if (
    core.from.length !== 1 ||
    core.where.length > 0 ||
    loop.access.kind !== 'tree' ||
    join.use.of(loop.item.source).length > 0
  )
    return false;
  const cursor = new StoredTable(emitter, loop.item.source as TableSource).indexCursor(loop.access.index);
  describeLoop(emitter.program.explain, loop);
  bindRegisters(emitter, core.aggregateRow, [emitter.compute(Op.Count, cursor, [])]);
  emitter.when(core.having, body);
  return true;
}

/** Runs `body` for each group that passes HAVING. */
export function emitGroups(emitter: Emitter, core: Core, plan: CorePlan, body: () => void): void {
  if (core.groupBy.length === 0) {
    if (!emitTableCount(emitter, core, plan, body)) new GroupEmitter(emitter, core, plan).emitWhole(body);
  } else if (plan.join.ordered) new GroupEmitter(emitter, core, plan).emitInOrder(body);
  else new GroupEmitter(emitter, core, plan).emitHashed(body);
}
