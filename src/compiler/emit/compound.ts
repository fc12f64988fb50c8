/** Emits compound SELECTs and recursive common tables. */

import { Label, type Slot } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { KeySet } from '../../vdbe/stores/key-set.js';
import { Queue } from '../../vdbe/stores/queue.js';
import { mayBeMarked, resultRows } from '../analysis.js';
import { limitArms } from '../plan/rewrite.js';
import type { Compound, Recursive } from '../tree.js';
import { bindRegisters, unmark } from './bindings.js';
import type { Emitter, Sink } from './emitter.js';
import { newKeySet, newSorter, type Output } from './output.js';

/** Emits the SELECT at `index`. */
type Arms = (index: number, sink: Sink) => void;

/** Combines the SELECTs up to `last` into one set. Even UNION ALL adds to it, since a later operator drops repeats. */
function emitSet(
  emitter: Emitter,
  { keys, operators }: Compound,
  last: number,
  width: number,
  emitArm: Arms,
): Slot<KeySet> {
  let set = newKeySet(emitter, keys, width);
  for (let index = 0; index <= last; index++) {
    const operator = operators[index - 1];
    const left = set;
    if (operator === 'intersect') {
      const right = newKeySet(emitter, keys, width);
      emitArm(index, (row) => emitter.add(Op.Store, right, row));
      const both = newKeySet(emitter, keys, width);
      emitter.scan(left, width, (row) => {
        const absent = new Label();
        emitter.jumpUnless(Op.Has, right, absent, row);
        emitter.add(Op.Store, both, row);
        emitter.place(absent);
      });
      set = both;
    } else if (operator === 'except') emitArm(index, (row) => emitter.add(Op.Remove, left, row));
    else if (operator !== 'union') emitArm(index, (row) => emitter.add(Op.Store, left, row));
    else {
      // Of rows that are equal but not identical, such as 1 and 1.0, SQLite shows the first of the right side.
      const right = newKeySet(emitter, keys, width);
      emitArm(index, (row) => {
        const repeated = new Label();
        emitter.jumpUnless(Op.Store, right, repeated, row);
        emitter.add(Op.Put, left, row);
        emitter.place(repeated);
      });
    }
  }
  return set;
}

/**
 * SQLite merges SELECTs that it has sorted one by one, so a value keeps its JSON mark if its own SELECT needs no sort.
 * Here such a SELECT is sorted too, and the value is stored twice: plain to compare, then as it is.
 */
export function emitCompound(emitter: Emitter, compound: Compound, { sink, needed }: Output, keepMarks: boolean): void {
  const { arms, operators, keys, orderBy, names } = compound;
  const { explain } = emitter.program;
  const lastInSet = operators.findLastIndex((operator) => operator !== 'union all') + 1;
  const key = orderBy[0]?.key ?? keys[0];
  // To sort by another collation, SQLite makes the compound a subquery.
  const isMarked =
    keepMarks &&
    resultRows(compound).flat().some(mayBeMarked) &&
    keys.every(({ collation }) => collation === key.collation);
  const width = names.length + (isMarked ? 1 : 0);
  const emitArm: Arms = (index, take) => {
    const arm = arms[index];
    if (isMarked && arm.kind === 'core' && (orderBy.length > 0 || (lastInSet > 0 && index <= lastInSet)))
      // Twice, or it would pass for an ORDER BY that lets SQLite do a DISTINCT by grouping.
      arm.orderBy = Array(2).fill({ term: arm.results[0], key });
    explain.nest(index === 0 ? 'LEFT-MOST SUBQUERY' : operators[index - 1].toUpperCase(), () =>
      emitter.query(arm, (row) => take(isMarked ? [unmark(emitter, row[0]), ...row] : row), isMarked),
    );
  };
  const emitArms = (take: Sink): void =>
    explain.nest('COMPOUND QUERY', () => {
      if (lastInSet > 0) emitter.scan(emitSet(emitter, compound, lastInSet, width, emitArm), width, take);
      for (let index = lastInSet > 0 ? lastInSet + 1 : 0; index < arms.length; index++) emitArm(index, take);
    });
  const finish: Sink = (row) => sink(row.slice(-names.length));
  if (orderBy.length === 0) {
    emitter.sharing(width, finish, emitArms);
    return;
  }
  limitArms(compound);
  const sorter = newSorter(
    emitter,
    orderBy.map(({ key }) => key),
    orderBy.length + width,
    needed,
  );
  emitArms((row) => emitter.add(Op.Store, sorter, [...orderBy.map(({ column }) => row[column]), ...row]));
  explain.note('USE TEMP B-TREE FOR ORDER BY');
  emitter.scan(sorter, orderBy.length + width, finish);
}

export function emitRecursive(
  emitter: Emitter,
  { initial, steps, current, keys, orderBy, names }: Recursive,
  sink: Sink,
): void {
  const { explain } = emitter.program;
  const width = orderBy.length + names.length;
  const order = orderBy.map(({ key }) => key);
  const queue = emitter.resource(() => new Queue(emitter.session.workspace, order, width));
  const seen = keys.length === 0 ? null : newKeySet(emitter, keys);
  const enqueue: Sink = (row) => {
    const repeated = new Label();
    if (seen !== null) emitter.jumpUnless(Op.Store, seen, repeated, row);
    emitter.add(Op.Store, queue, [...orderBy.map(({ column }) => row[column]), ...row]);
    emitter.place(repeated);
  };
  emitter.add(Op.Clear, queue);
  explain.nest('SETUP', () => emitter.query(initial, enqueue));
  const taken = emitter.registersFor(width);
  const row = taken.slice(orderBy.length);
  const done = new Label();
  const top = emitter.entry();
  emitter.jumpUnless(Op.Take, queue, done, [], taken);
  sink(row);
  explain.nest('RECURSIVE STEP', () => {
    for (const step of steps) {
      bindRegisters(emitter, current, row);
      emitter.query(step, enqueue);
    }
  });
  emitter.goto(top);
  emitter.place(done);
}
