import type { ConflictPolicy } from '../../parser/statements.js';
import { type Index, ROWID, type Table } from '../../schema/objects.js';
import { Label, type Register } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { BoundAssignment, BoundUpdate, BoundWrite } from '../resolve/changes.js';
import { columnsInIndex } from '../resolve/named-columns.js';
import type { TableSource } from '../tree.js';
import type { Row } from './bindings.js';
import { jumpIfKeysDiffer, withAffinity } from './comparisons.js';
import type { Emitter } from './emitter.js';
import { emitFailure } from './failures.js';
import { ForeignKeys } from './foreign-keys.js';
import { emitReturning } from './returning.js';
import { checkRow, checkTypes } from './row-checks.js';
import { computeAll, emitSearch } from './search.js';
import { StoredTable } from './stored-table.js';
import { TableWriter } from './table-writer.js';
import { fireTriggers, type Triggers } from './triggers.js';
import { checkUniqueness, replaceTriggers } from './uniqueness.js';

/** The register for each assigned column. Of two assignments to one column, the last counts. */
export function assignedValues(
  assignments: readonly BoundAssignment[],
  values: readonly Register[],
): Map<number, Register> {
  return new Map(assignments.flatMap(({ columns }) => columns).map((column, place) => [column, values[place]]));
}

/** Returns to a row after REPLACE has fired triggers, and fails if they have changed it. */
function requireUnchanged(writer: TableWriter, key: readonly Register[], { columns }: Row): void {
  const { emitter } = writer;
  const [changed, same] = [new Label(), new Label()];
  writer.stored.find(key, changed);
  jumpIfKeysDiffer(
    emitter,
    writer.readRow().columns,
    columns,
    columns.map(() => emitter.session.binary),
    changed,
  );
  emitter.goto(same);
  emitter.place(changed);
  emitFailure(emitter, 'SQLITE_CONSTRAINT_PINNED', 'constraint failed', 'abort');
  emitter.place(same);
}

function mayStopHalfway({ columns, indexes }: Table, policy: ConflictPolicy | null): boolean {
  const own = [...columns.map(({ notNull }) => notNull), ...indexes.map((index) => index.policy)];
  return policy === null ? own.includes('fail') : policy === 'fail';
}

/** Changes rows one at a time, for UPDATE and for an upsert's DO UPDATE. */
export class RowUpdate {
  private readonly changed: Set<number>;
  private readonly foreignKeys: ForeignKeys;
  private readonly indexes: readonly Index[];
  private readonly changesKey: boolean;
  private readonly mayReplace: boolean;
  /** Whether what REPLACE deletes can have effects, which may reach the very row that is being changed. */
  private readonly mayBeDisturbed: boolean;

  constructor(
    writer: TableWriter,
    private readonly statement: BoundWrite,
    private readonly assignments: readonly BoundAssignment[],
    private readonly triggers: Triggers,
    private readonly policy: ConflictPolicy | null,
  ) {
    const changed = writer.withDependents(new Set(assignments.flatMap(({ columns }) => columns)));
    this.changed = changed;
    this.foreignKeys = new ForeignKeys(writer.emitter, writer.source, changed);
    const { table, emitter } = writer;
    const affected = table.indexes.filter((index) => columnsInIndex(index).some((column) => changed.has(column)));
    this.changesKey = writer.stored.keyColumns.some((column) => changed.has(column));
    this.mayReplace =
      affected.some((index) => index.unique && (policy ?? index.policy) === 'replace') ||
      (changed.has(ROWID) && (policy ?? table.rowidPolicy) === 'replace');
    this.mayBeDisturbed =
      this.mayReplace && (replaceTriggers(writer).any || new ForeignKeys(emitter, writer.source, null).any);
    this.indexes = this.mayBeDisturbed || this.foreignKeys.refersToItself ? table.indexes : affected;
  }

  get hasSideEffects(): boolean {
    return this.triggers.any || this.foreignKeys.any || this.mayBeDisturbed;
  }

  /** Whether a walk of this tree would neither meet a changed row again nor lose its place. */
  leavesAlone(index: Index | null): boolean {
    return (
      !this.changesKey &&
      !this.mayReplace &&
      (index === null || (index.table.clusteredIndex === null && !this.indexes.includes(index)))
    );
  }

  /** Whether nothing but its indexes needs the columns that are left alone. */
  private canPatch({ table, generates }: TableWriter): boolean {
    const isPlain = table.clusteredIndex === null && !generates && !table.strict && table.checks.length === 0;
    return isPlain && !this.changesKey && !this.hasSideEffects && !this.mayReplace && this.statement.returning === null;
  }

  /** The writer's cursor is on the row. Without `computed` values, the assignments are computed from it. */
  emit(writer: TableWriter, computed: readonly Register[] | null): void {
    const { emitter, stored, table, source } = writer;
    const { triggers, foreignKeys, changed, policy } = this;
    const skip = new Label();
    const ownKey = writer.readKey();
    const values = assignedValues(
      this.assignments,
      computed ??
        computeAll(
          emitter,
          this.assignments.map(({ value }) => value),
        ),
    );
    writer.skipIfGone(skip);
    const oldRow = this.hasSideEffects ? writer.readRow() : null;
    const givenRowid = values.get(ROWID);
    const rowid =
      givenRowid === undefined
        ? table.clusteredIndex === null
          ? ownKey[0]
          : emitter.constant(null)
        : emitter.compute(Op.Unary, emitter.shared(Op.requireInteger), [givenRowid]);
    const assigned = new Map(
      [...values].map(([column, value]) => [
        column,
        column === ROWID ? rowid : withAffinity(emitter, value, table.columns[column].affinity),
      ]),
    );
    const patches = this.canPatch(writer);
    const needed = patches ? this.indexes.flatMap(columnsInIndex) : null;
    const kept = (column: number): Register =>
      table.columns[column].generated === null && (needed?.includes(column) ?? true)
        ? writer.readColumn(column)
        : emitter.constant(null);
    const firing = { target: source, oldRow, policy, skip };
    if (oldRow !== null && triggers.before.length > 0) {
      const newRow = writer.row(rowid, (column) => assigned.get(column) ?? oldRow.columns[column]);
      writer.generate(newRow);
      checkTypes(writer, newRow);
      fireTriggers(emitter, triggers.before, { ...firing, newRow });
      // They may have deleted the row, or changed the columns that this leaves alone.
      stored.find(ownKey, skip);
    }
    writer.beginRow();
    const row = writer.row(rowid, (column) => assigned.get(column) ?? kept(column));
    const isTyped = checkRow(writer, { row, policy, changed, skip });
    const entries = this.indexes.map((index) => writer.entryFor(index, row));
    const pinned = this.mayReplace && replaceTriggers(writer).any ? writer.readRow() : null;
    if (
      checkUniqueness(writer, {
        row,
        isTyped,
        entries,
        checksRowid: givenRowid !== undefined,
        policy,
        ownKey,
        skip,
        upserts: [],
      })
    ) {
      if (pinned === null) stored.find(ownKey, skip);
      else requireUnchanged(writer, ownKey, pinned);
    }
    if (oldRow !== null) foreignKeys.checkOld(oldRow);
    writer.deleteEntries(this.indexes.filter((index) => index !== table.clusteredIndex));
    if (this.changesKey || foreignKeys.refersToItself) emitter.add(Op.Delete, stored.cursor);
    foreignKeys.checkNew(row, false);
    if (patches) writer.patch(row, changed);
    else writer.write(row);
    writer.writeEntries(entries);
    writer.countChange();
    writer.endRow();
    writer.announce('update', rowid);
    if (oldRow !== null) foreignKeys.act(oldRow, row);
    emitReturning(emitter, this.statement, row);
    fireTriggers(emitter, triggers.after, { ...firing, newRow: row });
    emitter.place(skip);
    writer.endRow();
  }
}

export function emitUpdate(emitter: Emitter, bound: BoundUpdate, source: TableSource, triggers: Triggers): void {
  const { assignments } = bound;
  const update = new RowUpdate(
    new TableWriter(emitter, new StoredTable(emitter, source)),
    bound,
    assignments,
    triggers,
    bound.policy,
  );
  const isJoin = bound.core.from.length > 1;
  emitSearch(emitter, bound, source, {
    values: isJoin ? assignments.map(({ value }) => value) : [],
    isSafeDuring: ({ index }) => !update.hasSideEffects && bound.returning === null && update.leavesAlone(index),
    isSelfContained:
      update.leavesAlone(null) &&
      !update.hasSideEffects &&
      bound.returning === null &&
      !mayStopHalfway(source.relation, bound.policy),
    hasSideEffects: update.hasSideEffects,
    change: (writer, values) => update.emit(writer, isJoin ? values : null),
  });
}
