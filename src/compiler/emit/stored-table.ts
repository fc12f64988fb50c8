import { Cursor } from '../../btree/cursor.js';
import { type Column, type Index, ROWID, type Table } from '../../schema/objects.js';
import { Affinity } from '../../value/affinity.js';
import type { Collation, KeyOrder } from '../../value/collation.js';
import { sqlError } from '../../value/errors.js';
import type { SqlValue } from '../../value/value.js';
import { Label, NO_SLOT, type Register, type Slot, type Subroutine } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import type { SortKey } from '../../vdbe/sort-key.js';
import { ColumnUse, visitTerms } from '../analysis.js';
import { resolveIndex, resolveSchemaTerm } from '../resolve/schema-terms.js';
import { storedDefault } from '../resolve/stored-default.js';
import { ascending } from '../resolve/types.js';
import type { TableSource, Term } from '../tree.js';
import type { Binding } from './bindings.js';
import { jumpIfCompares, valueWithAffinity } from './comparisons.js';
import type { Emitter } from './emitter.js';

/** A source whose columns are read from cursors. */
export interface CursorBinding extends Binding {
  readonly stored: StoredTable;
}

/** Computes a virtual column, at most once in a turn. */
interface InputRoutine {
  readonly subroutine: Subroutine;
  readonly value: Register;
}

function nextTurn(turn: SqlValue): SqlValue {
  return Number(turn) + 1;
}

/** The cursors on one table and its indexes, and the layout of their entries. */
export class StoredTable {
  readonly table: Table;
  private readonly cursors = new Map<Index | null, Slot<Cursor>>();
  private readonly generatedInputs = new Map<number, readonly number[]>();
  /** For each way in which the source is bound, the virtual columns that another one needs. */
  private readonly inputRoutines = new Map<Binding, Map<number, InputRoutine>>();
  /** Counts the reads of virtual columns that need others. */
  private turn: Register | undefined;

  constructor(
    private readonly emitter: Emitter,
    readonly source: TableSource,
  ) {
    this.table = source.relation;
    emitter.compilation.read(source.attachment);
  }

  get cursor(): Slot<Cursor> {
    return this.indexCursor(this.table.clusteredIndex);
  }

  /** Null stands for a rowid table itself. */
  indexCursor(index: Index | null): Slot<Cursor> {
    let slot = this.cursors.get(index);
    if (slot === undefined) {
      const { btree } = this.source.attachment;
      const { rootPage } = index ?? this.table;
      const order = index === null ? null : this.keyOrder(index);
      slot = this.emitter.resource(() => new Cursor(btree, rootPage, order));
      this.cursors.set(index, slot);
    }
    return slot;
  }

  keyOrder(index: Index): KeyOrder {
    const columns = index === this.table.clusteredIndex ? index.columns.slice(0, index.keyLength) : index.columns;
    return {
      collations: columns.map(({ collation }) => this.emitter.session.collation(collation)),
      descending: columns.map(({ descending }) => descending),
    };
  }

  /** How a tree's entries are sorted. Null stands for a rowid table itself. */
  sortKeys(index: Index | null): SortKey[] {
    if (index === null) return [ascending(this.emitter.session.binary)];
    const { collations, descending } = this.keyOrder(index);
    return collations.map((collation, at) => ({ collation, descending: descending[at], nullsFirst: !descending[at] }));
  }

  /** The columns that identify a row: the rowid, or the primary key's. */
  get keyColumns(): number[] {
    const { clusteredIndex } = this.table;
    return clusteredIndex === null
      ? [ROWID]
      : clusteredIndex.columns.slice(0, clusteredIndex.keyLength).map(({ column }) => column);
  }

  get keyCollations(): readonly Collation[] {
    return this.sortKeys(this.table.clusteredIndex).map(({ collation }) => collation);
  }

  /** Binds the source to an index's cursor, for the columns that it has, and to the table's for any others. */
  bind(index: Index | null = null, covering = false): void {
    const { emitter } = this;
    const secondary = index === this.table.clusteredIndex ? null : index;
    const binding: CursorBinding = {
      stored: this,
      read: (column, target) => {
        const field = secondary === null ? -1 : this.fieldIn(secondary, column);
        const read = (): Register =>
          field < 0 ? this.readColumn(column, target) : this.readField(secondary, field, column, target);
        return target === undefined ? emitter.reuse(binding, column, read) : read();
      },
      locate: (column) => {
        const field = secondary === null ? -1 : this.fieldIn(secondary, column);
        if (field >= 0) return { cursor: this.indexCursor(secondary), field };
        return column === ROWID || this.table.columns[column].field < 0
          ? null
          : { cursor: this.cursor, field: this.table.columns[column].field };
      },
      nullify: () => {
        emitter.forgetValues();
        if (secondary !== null) emitter.add(Op.NullRow, this.indexCursor(secondary));
        if (secondary === null || !covering) emitter.add(Op.NullRow, this.cursor);
      },
    };
    emitter.bindings.set(this.source, binding);
  }

  /** Loops over every row, with the source bound to it. */
  scan(body: () => void): void {
    const { emitter, cursor } = this;
    const done = new Label();
    emitter.jumpUnless(Op.First, cursor, done);
    const top = emitter.entry();
    this.bind();
    body();
    emitter.jump(Op.Next, cursor, top);
    emitter.place(done);
  }

  /** The key of the row that the source is bound to. */
  key(): Register[] {
    const binding = this.emitter.bindings.get(this.source) as Binding;
    return this.keyColumns.map((column) => binding.read(column, undefined, false));
  }

  /** The key of the row that an index's cursor points to. */
  keyFromIndex(index: Index): Register[] {
    return this.keyColumns.map((column) => this.readField(index, this.fieldIn(index, column), column, undefined));
  }

  /** Moves the table's cursor to the row with that key, or jumps. */
  find(key: readonly Register[], missing: Label): void {
    if (this.table.clusteredIndex === null) this.emitter.jump(Op.FindRow, this.cursor, missing, key);
    else this.emitter.jumpUnless(Op.FindKey, this.cursor, missing, key);
  }

  /** Moves the table's cursor to the row that an index's cursor points to. */
  follow(index: Index): void {
    if (index === this.table.clusteredIndex) return;
    this.emitter.add(
      this.table.clusteredIndex === null ? Op.FollowRowid : Op.FollowKey,
      this.cursor,
      this.keyFromIndex(index),
    );
  }

  /** The fields of the index's entry for the row that the source is bound to. */
  indexKey(index: Index): Register[] {
    return this.emitter.values(resolveIndex(this.emitter.compilation, this.source, index).terms);
  }

  /** Jumps if a partial index has no entry for the row that the source is bound to. */
  skipUnlessIndexed(index: Index, label: Label): void {
    const { where } = resolveIndex(this.emitter.compilation, this.source, index);
    if (where !== null) this.emitter.jumpIfFalse(where, label, true);
  }

  columnsReadBy(terms: readonly Term[]): readonly number[] {
    const use = new ColumnUse();
    visitTerms(terms, use);
    return use.of(this.source);
  }

  /** The term of a generated column, before its affinity. */
  generatedTerm(column: number): Term {
    const { expression } = this.table.columns[column].generated as NonNullable<Column['generated']>;
    return resolveSchemaTerm(this.emitter.compilation, this.source, expression, 'generated columns');
  }

  /** The columns that a generated one reads. */
  inputsOf(column: number): readonly number[] {
    const inputs = this.generatedInputs.get(column) ?? this.columnsReadBy([this.generatedTerm(column)]);
    this.generatedInputs.set(column, inputs);
    return inputs;
  }

  /** The wanted generated columns among these and all that they need, each after its inputs. It takes no stack. */
  generationOrder(columns: Iterable<number>, isWanted: (column: number) => boolean = () => true): Set<number> {
    const order = new Set<number>();
    const open = new Set<number>();
    const path = [{ column: ROWID, inputs: columns[Symbol.iterator]() }];
    while (path.length > 0) {
      const { done, value: column } = path[path.length - 1].inputs.next();
      if (done) {
        const finished = path.pop()?.column as number;
        if (finished !== ROWID) order.add(finished);
      } else if (this.table.columns[column]?.generated && !order.has(column) && isWanted(column)) {
        if (open.has(column)) throw sqlError(`generated column loop on "${this.table.columns[column].name}"`);
        open.add(column);
        path.push({ column, inputs: this.inputsOf(column).values() });
      }
    }
    return order;
  }

  fieldIn(index: Index, column: number): number {
    const { rowidAlias } = this.table;
    return index.columns.findIndex((own) => own.column === column || (column === ROWID && own.column === rowidAlias));
  }

  private readField(
    index: Index | null,
    field: number,
    column: number,
    target: Register | undefined,
    fallback: SqlValue = null,
  ): Register {
    const isReal = column !== ROWID && this.table.columns[column].affinity === Affinity.Real;
    const { emitter } = this;
    return emitter.compute(
      isReal ? Op.RealColumn : Op.Column,
      this.indexCursor(index),
      [emitter.constant(fallback)],
      target,
      field,
    );
  }

  private readColumn(column: number, target: Register | undefined): Register {
    if (column === ROWID) return this.emitter.compute(Op.Rowid, this.cursor, [], target);
    const definition = this.table.columns[column];
    if (definition.field < 0) return this.readVirtualColumn(column, target ?? this.emitter.register());
    return this.readField(
      this.table.clusteredIndex,
      definition.field,
      column,
      target,
      storedDefault(this.table, definition, this.emitter.session.encoding),
    );
  }

  private readVirtualColumn(column: number, target: Register): Register {
    const { emitter } = this;
    const done = new Label();
    // A key is NULL only in an outer join's NULL row, where this must be NULL too.
    this.readColumn(this.keyColumns[0], target);
    emitter.jump(Op.IfNull, NO_SLOT, done, [target]);
    const bound = emitter.bindings.get(this.source) as Binding;
    const routines = this.inputRoutines.get(bound) ?? new Map<number, InputRoutine>();
    this.inputRoutines.set(bound, routines);
    const isVirtual = (other: number): boolean => this.table.columns[other]?.field < 0;
    const compute = (own: number, value: Register): void => {
      for (const input of this.inputsOf(own).filter(isVirtual))
        emitter.call((routines.get(input) as InputRoutine).subroutine);
      emitter.copy(valueWithAffinity(emitter, this.generatedTerm(own), this.table.columns[own].affinity), value);
    };
    if (this.inputsOf(column).some(isVirtual)) {
      // Computing an input at each use would double the code, or the work, at each level.
      this.turn ??= emitter.register();
      const turn = emitter.compute(Op.Unary, emitter.shared(nextTurn), [this.turn], this.turn);
      emitter.bindings.set(this.source, {
        ...bound,
        read: (other, to, keepMark) => {
          const value = routines.get(other)?.value;
          return value === undefined ? bound.read(other, to, keepMark) : emitter.copy(value, to ?? value);
        },
      });
      for (const input of this.generationOrder([column], (other) => isVirtual(other) && !routines.has(other))) {
        if (input === column) break;
        const [subroutine, value, computedAt] = [emitter.subroutine(), emitter.register(), emitter.register()];
        emitter.define(subroutine, () => {
          const known = new Label();
          jumpIfCompares(emitter, computedAt, '=', turn, known);
          emitter.copy(turn, computedAt);
          compute(input, value);
          emitter.place(known);
        });
        routines.set(input, { subroutine, value });
      }
    }
    compute(column, target);
    emitter.bindings.set(this.source, bound);
    emitter.place(done);
    return target;
  }
}
