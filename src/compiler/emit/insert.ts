import { ROWID } from '../../schema/objects.js';
import { Label, NO_SLOT, type Register } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { BoundInsert, BoundUpsert } from '../resolve/changes.js';
import { resolveDefault } from '../resolve/schema-terms.js';
import type { TableSource } from '../tree.js';
import { bindRow } from './bindings.js';
import { unconverted, withAffinity } from './comparisons.js';
import type { Emitter } from './emitter.js';
import { ForeignKeys } from './foreign-keys.js';
import { newList, scanList } from './materialize.js';
import { emitReturning } from './returning.js';
import { checkRow, checkTypes } from './row-checks.js';
import { StoredTable } from './stored-table.js';
import { TableWriter } from './table-writer.js';
import { findTriggers, fireTriggers, NO_TRIGGERS, type Triggers } from './triggers.js';
import { checkUniqueness, replaceTriggers } from './uniqueness.js';
import { RowUpdate } from './update.js';

function isOneRow({ query }: BoundInsert): boolean {
  return query === null || (query.kind === 'core' && query.from.length === 0);
}

/** Gives `insert` each row's values by column. They are all computed first if it `waits`, or they come from its table. */
export function forEachNewRow(
  emitter: Emitter,
  bound: BoundInsert,
  waits: boolean,
  insert: (values: ReadonlyMap<number, Register>) => void,
): void {
  const { query, columns, target, tablesRead } = bound;
  const take = (row: readonly Register[]): void => {
    const values = new Map<number, Register>();
    // Of a column named twice the first value counts, but of the rowid the last.
    columns.forEach((column, place) => {
      if (column === ROWID || !values.has(column)) values.set(column, row[place]);
    });
    insert(values);
  };
  if (!isOneRow(bound)) emitter.program.needsSavepoint = true;
  if (query === null) take([]);
  else if (isOneRow(bound) || !(waits || tablesRead.some((table) => table === target.relation)))
    emitter.query(query, take);
  else {
    const list = newList(emitter, columns.length);
    emitter.add(Op.Clear, list);
    emitter.query(query, (row) => emitter.add(Op.Store, list, row));
    scanList(emitter, list, columns.length, take);
  }
}

/** The given rowid as an integer, or else what `otherwise` puts in its register. */
export function emitRowid(
  emitter: Emitter,
  given: Register | undefined,
  otherwise: (rowid: Register) => void,
): Register {
  const rowid = emitter.register();
  const [missing, done] = [new Label(), new Label()];
  if (given !== undefined) {
    emitter.jump(Op.IfNull, NO_SLOT, missing, [given]);
    emitter.compute(Op.Unary, emitter.shared(Op.requireInteger), [given], rowid);
    emitter.goto(done);
  }
  emitter.place(missing);
  otherwise(rowid);
  emitter.place(done);
  return rowid;
}

function chooseRowid({ emitter, table, source, stored }: TableWriter, given: Register | undefined): Register {
  if (table.clusteredIndex !== null) return emitter.constant(null);
  const { cursor } = stored;
  if (!table.autoincrement)
    return emitRowid(emitter, given, (rowid) => emitter.compute(Op.NewRowid, cursor, [], rowid));
  const sequence = emitter.program.sequence(table, source.attachment);
  const both = emitter.local((get) => ({ sequence, cursor: get(cursor) }));
  const rowid = emitRowid(emitter, given, (target) => emitter.compute(Op.NextInSequence, both, [], target));
  emitter.add(Op.NoteInSequence, emitter.shared(sequence), [rowid]);
  return rowid;
}

function doUpdate(writer: TableWriter, bound: BoundInsert, { assignments, assignedNames }: BoundUpsert): RowUpdate {
  const { emitter, source } = writer;
  const triggers =
    assignments === null
      ? NO_TRIGGERS
      : findTriggers(emitter.compilation, source.relation, source.attachment, 'update', assignedNames);
  return new RowUpdate(writer, bound, assignments ?? [], triggers, 'abort');
}

export function emitInsert(emitter: Emitter, bound: BoundInsert, source: TableSource, triggers: Triggers): void {
  const writer = new TableWriter(emitter, new StoredTable(emitter, source));
  const foreignKeys = new ForeignKeys(emitter, source, null);
  const { table } = writer;
  const { policy, upserts } = bound;
  const { compilation } = emitter;
  const updates = new Map(upserts.map((upsert) => [upsert, doUpdate(writer, bound, upsert)]));
  const policies = policy === null ? [table.rowidPolicy, ...table.indexes.map((index) => index.policy)] : [policy];
  const hasSideEffects =
    triggers.any ||
    (policies.includes('replace') && (foreignKeys.any || replaceTriggers(writer).any)) ||
    [...updates.values()].some((update) => update.hasSideEffects);
  const isAlone = isOneRow(bound) && !hasSideEffects && bound.returning === null && emitter === emitter.program.main;
  // As in SQLite, the query sees what foreign keys and an upsert's triggers do for its earlier rows.
  const waits = triggers.any || (hasSideEffects && bound.returning !== null);
  forEachNewRow(emitter, bound, waits, (values) => {
    const skip = new Label();
    const given = table.columns.map(
      (definition, column) =>
        values.get(column) ??
        (column === table.rowidAlias ? emitter.constant(null) : emitter.value(resolveDefault(compilation, definition))),
    );
    const columns = given.map((value, column) =>
      column === table.rowidAlias ? value : withAffinity(emitter, value, table.columns[column].affinity),
    );
    const firing = { target: source, oldRow: null, policy, skip };
    const givenRowid = values.get(ROWID);
    if (triggers.before.length > 0) {
      const newRow = writer.row(
        emitRowid(emitter, givenRowid, (rowid) => emitter.set(rowid, -1)),
        (column) => columns[column],
      );
      writer.generate(newRow);
      checkTypes(writer, newRow);
      fireTriggers(emitter, triggers.before, { ...firing, newRow });
    }
    writer.beginRow();
    const row = writer.row(chooseRowid(writer, givenRowid), (column) => columns[column]);
    const isTyped = checkRow(writer, { row, policy, changed: null, skip });
    const entries = table.indexes.map((index) => writer.entryFor(index, row));
    const update = (upsert: BoundUpsert, isTyped: boolean): void => {
      // Where SQLite finds a rowid taken before it needs any other value, `excluded` has them as they were given.
      const asGiven = (column: number): Register => unconverted(emitter, given[column], table.columns[column].affinity);
      bindRow(emitter, upsert.excluded, isTyped || writer.generates ? row : writer.row(row.rowid, asGiven));
      writer.stored.bind();
      writer.endRow();
      emitter.isUpserting = true;
      emitter.when(upsert.where === null ? [] : [upsert.where], () => updates.get(upsert)?.emit(writer, null));
      emitter.isUpserting = false;
    };
    checkUniqueness(writer, {
      row,
      isTyped,
      entries,
      checksRowid: givenRowid !== undefined,
      policy,
      ownKey: null,
      skip,
      upserts,
      update,
    });
    foreignKeys.checkNew(row, isAlone);
    writer.write(row);
    writer.writeEntries(entries);
    if (table.clusteredIndex === null && !compilation.internal) emitter.add(Op.CountInsert, NO_SLOT, [row.rowid]);
    else writer.countChange();
    writer.endRow();
    writer.announce('insert', row.rowid);
    emitReturning(emitter, bound, row);
    fireTriggers(emitter, triggers.after, { ...firing, newRow: row });
    emitter.place(skip);
    writer.endRow();
  });
}
