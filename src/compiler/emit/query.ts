/** Emits whole queries. */

import { Label, NO_SLOT, type Register } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { SortKey } from '../../vdbe/sort-key.js';
import { isConstant, sameTerm, sameTerms, termsOf } from '../analysis.js';
import { QUERY_BYTES } from '../compilation.js';
import type { CorePlan } from '../plan/planner.js';
import type { Core, Query, Values } from '../tree.js';
import { emitGroups } from './aggregate.js';
import { unmark } from './bindings.js';
import { jumpIfCompares, jumpIfKeysDiffer, plainRule } from './comparisons.js';
import { emitCompound, emitRecursive } from './compound.js';
import type { Emitter, Producer, Sink } from './emitter.js';
import { emitJoin } from './join.js';
import { emitLimited, newKeySet, newSorter, type Output } from './output.js';
import { withWindows } from './windows.js';

/** How many queries and tables may be open around a query that is emitted in its place. Each takes stack. */
const DEEPEST_NESTING = 64;

/** A query that lies deeper becomes a subroutine, which is emitted once the outermost one is done. */
export function emitQuery(emitter: Emitter, query: Query, sink: Sink, keepMarks: boolean): void {
  const { program, bindings } = emitter;
  const { nesting, postponed, explain } = program;
  if (nesting < DEEPEST_NESTING) {
    emitInPlace(emitter, query, sink, keepMarks);
    while (nesting === 0 && postponed.length > 0) postponed.pop()?.();
    return;
  }
  const subroutine = emitter.subroutine();
  const here = contextOf(emitter, new Map(bindings));
  emitter.sharing(query.names.length, sink, (shared) => {
    emitter.call(subroutine);
    postponed.push(
      explain.keepPlace<void>(() => {
        const outside = contextOf(emitter, emitter.bindings);
        Object.assign(emitter, here);
        emitter.define(subroutine, () => emitInPlace(emitter, query, shared, keepMarks));
        Object.assign(emitter, outside);
      }),
    );
  });
}

/** What a query's code depends on, of the place where it stands. */
function contextOf({ returningFrom, isUpserting }: Emitter, bindings: Emitter['bindings']): Partial<Emitter> {
  return { bindings, returningFrom, isUpserting };
}

function emitInPlace(emitter: Emitter, query: Query, sink: Sink, keepMarks: boolean): void {
  const { program } = emitter;
  const { nesting } = program;
  program.nesting += query.kind === 'core' ? 1 + query.from.length : 1;
  emitter.compilation.spend(QUERY_BYTES);
  emitLimited(emitter, query, program.explain.keepPlace(sink), (output) => {
    if (query.kind === 'core') emitCore(emitter, query, output, keepMarks);
    else if (query.kind === 'values') emitValues(emitter, query, output.sink);
    else if (query.kind === 'compound') emitCompound(emitter, query, output, keepMarks);
    else emitRecursive(emitter, query, output.sink);
  });
  program.nesting = nesting;
}

function emitValues(emitter: Emitter, { rows, names }: Values, sink: Sink): void {
  emitter.program.explain.note(`SCAN ${rows.length} CONSTANT ROWS`);
  emitter.sharing(names.length, sink, (shared) => {
    for (const row of rows) shared(emitter.values(row));
  });
}

/** The rows from which a SELECT's results are computed: those of its join or its groups, with their windows. */
export function coreRows(emitter: Emitter, core: Core, plan: CorePlan): Producer {
  const rows: Producer = (body) =>
    core.isAggregate ? emitGroups(emitter, core, plan, body) : emitJoin(emitter, plan.join, body);
  return core.windows.length === 0 ? rows : withWindows(emitter, core, rows);
}

/** Whether SQLite sorts the result where we do not, and so drops its JSON mark: to group it, or by a constant. */
function sqliteSorts({ orderBy, groupBy, distinct, results, isAggregate }: Core, { join }: CorePlan): boolean {
  if (isAggregate) return !join.ordered && groupBy.some(({ term }) => sameTerm(term, results[0]));
  const terms = termsOf(orderBy);
  if (distinct !== null && sameTerms(terms, results)) return true;
  return terms.some(isConstant) && join.loops.some(({ access }) => access.kind !== 'tree' || !access.oneRow);
}

function emitCore(emitter: Emitter, core: Core, output: Output, keepMarks: boolean): void {
  const { planner, explain } = emitter.program;
  const plan = planner.plan(core);
  if (core.from.length === 0) explain.note('SCAN CONSTANT ROW');
  const produce = coreRows(emitter, core, plan);
  const seen = core.distinct === null ? null : newKeySet(emitter, core.distinct);
  const keepsMarks = keepMarks && !plan.sorts && !sqliteSorts(core, plan);
  const compute = (): Register[] =>
    core.results.map((term) => (keepsMarks ? emitter.markedValue(term) : emitter.value(term)));
  /** Gives `take` each row. Its results are computed beforehand only for DISTINCT. */
  const forEachRow = (take: (results: Register[] | null) => void): void => {
    produce(() => {
      const repeated = new Label();
      const results = seen === null ? null : compute();
      if (seen !== null && results !== null)
        emitter.jumpUnless(Op.Store, seen, repeated, keepsMarks ? [unmark(emitter, results[0])] : results);
      take(results);
      emitter.place(repeated);
    });
    if (seen !== null) explain.note('USE HASH TABLE FOR DISTINCT');
  };
  if (plan.sorts) emitSorted(emitter, core, plan, forEachRow, output);
  else forEachRow((results) => output.sink(results ?? compute()));
}

/** Takes each row's first key, and jumps when that changes after `needed` rows. */
function stopBetweenKeys(
  emitter: Emitter,
  { collation }: SortKey,
  needed: Register,
  enough: Label,
): (key: Register) => void {
  const [count, previous] = [emitter.set(emitter.register(), 0), emitter.register()];
  return (key) => {
    const [wanted, tied] = [new Label(), new Label()];
    jumpIfCompares(emitter, count, '!=', needed, wanted);
    jumpIfKeysDiffer(emitter, [key], [previous], [collation], enough);
    emitter.goto(tied);
    emitter.place(wanted);
    emitter.compute(Op.Add, NO_SLOT, [count, emitter.constant(1)], count);
    emitter.copy(key, previous);
    emitter.place(tied);
  };
}

function emitSorted(
  emitter: Emitter,
  core: Core,
  { isPresorted }: CorePlan,
  forEachRow: (take: (results: Register[] | null) => void) => void,
  { sink, needed }: Output,
): void {
  // A result that is also a key is stored once.
  const fields = termsOf(core.orderBy);
  const keyCount = fields.length;
  const places = core.results.map((result) => {
    const place = fields.findIndex((field, index) => index < keyCount && sameTerm(field, result));
    return place >= 0 ? place : fields.push(result) - 1;
  });
  const sorter = newSorter(
    emitter,
    core.orderBy.map(({ key }) => key),
    fields.length,
    needed,
  );
  const enough = new Label();
  const [{ key }] = core.orderBy;
  const stop = isPresorted && needed !== null ? stopBetweenKeys(emitter, key, needed, enough) : null;
  const bound = needed === null ? null : emitter.set(emitter.register(), null);
  forEachRow((results) => {
    const skip = new Label();
    const row: Register[] = [];
    fields.forEach((field, index) => {
      if (index === keyCount && needed !== null) emitter.jumpUnless(Op.Admits, sorter, skip, row);
      row.push(results?.[places.indexOf(index)] ?? emitter.value(field));
      if (index > 0 || bound === null) return;
      stop?.(row[0]);
      jumpIfCompares(emitter, row[0], key.descending ? '<' : '>', bound, skip, plainRule(key.collation));
    });
    emitter.add(Op.Store, sorter, row);
    if (bound !== null) emitter.compute(Op.SortBound, sorter, [], bound);
    emitter.place(skip);
  });
  emitter.place(enough);
  emitter.program.explain.note(`USE TEMP B-TREE FOR ${isPresorted ? 'LAST TERMS OF ' : ''}ORDER BY`);
  emitter.scan(sorter, fields.length, (row) => sink(places.map((place) => row[place])));
}
