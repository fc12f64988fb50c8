/** Emits the loop over part of a table's or an index's B-tree. */

import { Bound, type Cursor } from '../../btree/cursor.js';
import { builtinName } from '../../functions/definition.js';
import { Affinity } from '../../value/affinity.js';
import { Label, NO_SLOT, type Register, type Slot } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { KeySet } from '../../vdbe/stores/key-set.js';
import { isConstant } from '../analysis.js';
import type { Constraint, TreeAccess } from '../plan/plan.js';
import { isDescending } from '../plan/tree-access.js';
import { jumpIfCompares, valueWithAffinity, withAffinity } from './comparisons.js';
import type { Emitter } from './emitter.js';
import type { StoredTable } from './stored-table.js';
import { runSubquery } from './subqueries.js';

/** One end of the range of the column that follows the equal ones. */
interface End {
  readonly value: Register;
  /** Of a row's bound: the values for the columns after that one. */
  readonly later?: readonly Register[];
  readonly inclusive: boolean;
  /** Whether a NULL value means that there is no end. */
  readonly optional?: boolean;
}

export interface TreeLoop {
  readonly stored: StoredTable;
  readonly access: TreeAccess;
  readonly reverse: boolean;
  /** Whether entries whose range column is NULL can be passed over, as for `min`. */
  readonly skipsNulls: boolean;
  /** Whether those entries come at the other end. */
  readonly movesNulls?: boolean;
}

/** Loops over the distinct values of an IN, in the order that the tree is walked. */
export function forEachValue(
  emitter: Emitter,
  { subquery, values, rule }: Constraint,
  descending: boolean,
  body: (value: Register) => void,
): void {
  const keys = [{ collation: rule.collation, descending, nullsFirst: true }];
  const set = emitter.resource(() => new KeySet(emitter.session.workspace, keys, 1));
  const fill = (): void => {
    emitter.add(Op.Clear, set);
    for (const value of values) emitter.add(Op.Store, set, [valueWithAffinity(emitter, value, rule.affinity)]);
    if (subquery === null) return;
    emitter.query(subquery.query, (row) =>
      emitter.add(Op.Store, set, [withAffinity(emitter, row[subquery.column], rule.affinity)]),
    );
  };
  if (subquery !== null) runSubquery(emitter, subquery.query, 'LIST', fill);
  else if (values.every(isConstant)) emitter.once(fill);
  else fill();
  emitter.scan(set, 1, ([value]) => body(value));
}

/** Computes the equal columns' values, looping over those of each IN. */
function forEachKey(
  emitter: Emitter,
  loop: TreeLoop,
  key: readonly Register[],
  body: (key: readonly Register[]) => void,
): void {
  const { equal, index } = loop.access;
  if (key.length === equal.length) {
    body(key);
    return;
  }
  const constraint = equal[key.length];
  const proceed = (value: Register): void => {
    const skip = new Label();
    if (constraint.operator !== 'is' && index !== null) emitter.jump(Op.IfNull, NO_SLOT, skip, [value]);
    forEachKey(emitter, loop, [...key, value], body);
    emitter.place(skip);
  };
  if (constraint.operator === 'in')
    forEachValue(emitter, constraint, loop.reverse !== isDescending(index, key.length), proceed);
  else
    proceed(
      valueWithAffinity(emitter, constraint.values[0], index === null ? Affinity.None : constraint.rule.affinity),
    );
}

function rangeEnd(emitter: Emitter, constraint: Constraint | null, empty: Label): End | null {
  if (constraint === null) return null;
  const value = valueWithAffinity(emitter, constraint.values[0], constraint.rule.affinity);
  emitter.jump(Op.IfNull, NO_SLOT, empty, [value]);
  const later = constraint.later.map(({ values, rule }) => valueWithAffinity(emitter, values[0], rule.affinity));
  return { value, later, inclusive: constraint.operator === '<=' || constraint.operator === '>=' };
}

function startBound(reverse: boolean, inclusive: boolean): Bound {
  if (reverse) return inclusive ? Bound.LessOrEqual : Bound.Less;
  return inclusive ? Bound.GreaterOrEqual : Bound.Greater;
}

/** Emits `body` for the cursor's entry. Where a callback `mayHaveRun` since it got there, the entry may be gone. */
export function ifStillThere(emitter: Emitter, cursor: Slot<Cursor>, mayHaveRun: boolean, body: () => void): void {
  const gone = new Label();
  if (mayHaveRun) emitter.jumpUnless(Op.IsThere, cursor, gone);
  body();
  emitter.place(gone);
}

/** Loops from the cursor's entry on. A program pauses just after it has moved. */
function walk(emitter: Emitter, cursor: Slot<Cursor>, reverse: boolean, body: () => void): void {
  const top = emitter.entry();
  ifStillThere(emitter, cursor, emitter.session.hooks.progress !== null, body);
  emitter.jump(reverse ? Op.Previous : Op.Next, cursor, top);
}

function walkRows(
  emitter: Emitter,
  cursor: Slot<Cursor>,
  reverse: boolean,
  lower: End | null,
  upper: End | null,
  body: () => void,
): void {
  const [start, end] = reverse ? [upper, lower] : [lower, upper];
  const done = new Label();
  if (start === null) emitter.jumpUnless(reverse ? Op.Last : Op.First, cursor, done);
  else emitter.jumpUnless(Op.SeekRow[startBound(reverse, start.inclusive)], cursor, done, [start.value]);
  walk(emitter, cursor, reverse, () => {
    if (end !== null) {
      const rowid = emitter.compute(Op.Rowid, cursor, []);
      const [first, second] = reverse ? [rowid, end.value] : [end.value, rowid];
      jumpIfCompares(emitter, first, end.inclusive ? '<' : '<=', second, done);
    }
    body();
  });
  emitter.place(done);
}

/** `start` and `end` are in the order of the walk. */
function walkEntries(
  emitter: Emitter,
  cursor: Slot<Cursor>,
  reverse: boolean,
  key: readonly Register[],
  start: End | null,
  end: End | null,
  body: () => void,
): void {
  const done = new Label();
  const startKey = start === null ? key : [...key, start.value, ...(start.later ?? [])];
  if (startKey.length === 0) emitter.jumpUnless(reverse ? Op.Last : Op.First, cursor, done);
  else emitter.jumpUnless(Op.SeekKey[startBound(reverse, start?.inclusive ?? true)], cursor, done, startKey);
  const stopPast = (limit: readonly Register[], inclusive: boolean): void => {
    if (limit.length > 0) emitter.jump(Op.IsKey[startBound(reverse, !inclusive)], cursor, done, limit);
  };
  walk(emitter, cursor, reverse, () => {
    const within = new Label();
    if (end === null || end.optional) stopPast(key, true);
    if (end?.optional) emitter.jump(Op.IfNull, NO_SLOT, within, [end.value]);
    if (end !== null) stopPast([...key, end.value, ...(end.later ?? [])], end.inclusive);
    emitter.place(within);
    body();
  });
  emitter.place(done);
}

function walkRange(
  emitter: Emitter,
  cursor: Slot<Cursor>,
  { access, reverse, skipsNulls }: TreeLoop,
  key: readonly Register[],
  body: () => void,
): void {
  const { index } = access;
  const done = new Label();
  const given = rangeEnd(emitter, access.lower, done);
  const upper = rangeEnd(emitter, access.upper, done);
  // NULLs sort first, and are below no value.
  const lower =
    given ??
    (index !== null && (upper !== null || skipsNulls) ? { value: emitter.constant(null), inclusive: false } : null);
  const [start, end] = reverse === isDescending(index, key.length) ? [lower, upper] : [upper, lower];
  if (index === null) walkRows(emitter, cursor, reverse, lower, upper, body);
  else walkEntries(emitter, cursor, reverse, key, start, end, body);
  emitter.place(done);
}

/** A pattern can match blobs too, which sort after all text, so its range is walked once for each. */
function walkPrefix(
  emitter: Emitter,
  cursor: Slot<Cursor>,
  { index, lower }: TreeAccess,
  key: readonly Register[],
  body: () => void,
): void {
  const { predicate, rule, values } = lower as Constraint;
  const isGlob = predicate.term.kind === 'call' && builtinName(predicate.term.definition) === 'glob';
  const pattern = emitter.value(values[0]);
  const blobs = emitter.set(emitter.register(), 0);
  const [low, high] = emitter.registersFor(2);
  const done = new Label();
  const top = emitter.entry();
  emitter.add(
    Op.PrefixRange,
    emitter.shared({ isGlob, ignoresCase: rule.collation.name === 'NOCASE' }),
    [pattern, blobs],
    [low, high],
  );
  const end = { value: high, inclusive: false, optional: true };
  walkEntries(emitter, cursor, isDescending(index, key.length), key, { value: low, inclusive: true }, end, body);
  emitter.jump(Op.IfTrue, NO_SLOT, done, [blobs]);
  emitter.set(blobs, 1);
  emitter.goto(top);
  emitter.place(done);
}

/** Runs `body` with the access's own cursor on each entry. Nothing is bound, and the table's cursor is not moved. */
export function emitTreeLoop(emitter: Emitter, loop: TreeLoop, body: () => void): void {
  const { stored, access, reverse } = loop;
  const { index } = access;
  const cursor = stored.indexCursor(index);
  forEachKey(emitter, loop, [], (key) => {
    const done = new Label();
    if (access.oneRow || (index === null && key.length > 0)) {
      if (index === null) emitter.jump(Op.FindRow, cursor, done, key);
      else emitter.jumpUnless(Op.FindKey, cursor, done, key);
      body();
    } else if (access.lower?.operator === 'prefix') {
      walkPrefix(emitter, cursor, access, key, body);
    } else if (loop.movesNulls) {
      emitter.sharing(0, body, (shared) => {
        const visit = (): void => shared([]);
        const walks = [
          (): void => walkRange(emitter, cursor, { ...loop, skipsNulls: true }, key, visit),
          (): void => walkEntries(emitter, cursor, reverse, [...key, emitter.constant(null)], null, null, visit),
        ];
        for (const walk of reverse === isDescending(index, key.length) ? walks : walks.toReversed()) walk();
      });
    } else walkRange(emitter, cursor, loop, key, body);
    emitter.place(done);
  });
}
