/** Emits the search of an UPDATE or a DELETE for its rows. */

import { Label, type Register } from '../../vdbe/assembler.js';
import * as Op from '../../vdbe/instructions/index.js';
import { holdsQuery } from '../analysis.js';
import type { JoinPlan, TreeAccess } from '../plan/plan.js';
import type { BoundDelete, BoundUpdate } from '../resolve/changes.js';
import { columnTerm } from '../terms.js';
import type { TableSource, Term } from '../tree.js';
import type { Emitter } from './emitter.js';
import { IndexBatches } from './index-batches.js';
import { emitJoin } from './join.js';
import { newList, scanList } from './materialize.js';
import { newKeySet, newSorter } from './output.js';
import { coreRows } from './query.js';
import { type CursorBinding, StoredTable } from './stored-table.js';
import { emitRowValue } from './subqueries.js';
import { TableWriter } from './table-writer.js';

type Search = BoundUpdate | BoundDelete;

export interface RowChange {
  /** Computed during the search, where other tables' rows are at hand. */
  readonly values: readonly Term[];
  /** Whether rows can be changed as they are found, without upsetting the walk. */
  isSafeDuring(access: TreeAccess): boolean;
  /** Whether nothing that the change does reads the table's other rows, and a failure undoes it all. */
  readonly isSelfContained: boolean;
  /** Whether it may change other tables, through triggers or foreign keys. */
  readonly hasSideEffects: boolean;
  /** Emits the change, with the writer's cursor on the row. */
  change(writer: TableWriter, values: readonly Register[]): void;
}

function widthOf(terms: readonly Term[]): number {
  return terms.reduce((sum, term) => sum + (term.kind === 'subquery' ? term.query.names.length : 1), 0);
}

export function computeAll(emitter: Emitter, terms: readonly Term[]): Register[] {
  return terms.flatMap((term) => emitRowValue(emitter, term));
}

function canChangeAtOnce({ loops }: JoinPlan, search: Search, row: RowChange): boolean {
  const [{ access }] = loops;
  if (loops.length > 1 || access.kind !== 'tree') return false;
  return (
    access.oneRow || (!search.tablesRead.includes((search.target as TableSource).relation) && row.isSafeDuring(access))
  );
}

/** Whether no subquery and no user's code can look at the table while the statement runs. */
function isUnobserved(emitter: Emitter, search: Search): boolean {
  const assigned = search.kind === 'update' ? search.assignments.map(({ value }) => value) : [];
  if (emitter !== emitter.program.main || emitter.session.hasCallbacks) return false;
  return ![...search.core.where, ...assigned].some(holdsQuery);
}

/** Changes each row as it is found where that is safe. Otherwise finds them all first, and changes them in key order. */
export function emitSearch(emitter: Emitter, search: Search, source: TableSource, row: RowChange): void {
  const { core } = search;
  const { program } = emitter;
  const isJoin = core.from.length > 1;
  const stored = new StoredTable(emitter, source);
  const key = stored.keyColumns.map((column) => columnTerm(source, column));
  core.results = [...key, ...row.values];
  const plan = program.planner.plan(core, source);
  const { join } = plan;
  const found = (): StoredTable => (emitter.bindings.get(source) as CursorBinding).stored;
  const [{ access }] = join.loops;
  const isMany = isJoin || access.kind !== 'tree' || !access.oneRow;
  if (isMany) program.needsSavepoint = true;
  const batches =
    isMany && row.isSelfContained && isUnobserved(emitter, search) ? new IndexBatches(emitter, stored) : null;
  const changeRow = (table: StoredTable, values: readonly Register[]): void =>
    program.planner.whileChanging(
      (other) => isMany && (row.hasSideEffects || other === source.relation),
      () => row.change(new TableWriter(emitter, table, batches), values),
    );
  if (!isJoin && canChangeAtOnce(join, search, row)) {
    emitJoin(emitter, join, () => changeRow(found(), []));
    batches?.apply();
    return;
  }
  const keys = stored.sortKeys(source.relation.clusteredIndex);
  const width = keys.length + widthOf(row.values);
  const change = (values: readonly Register[]): void => {
    const gone = new Label();
    stored.find(values.slice(0, keys.length), gone);
    changeRow(stored, values.slice(keys.length));
    emitter.place(gone);
  };
  const produce = coreRows(emitter, core, plan);
  if (isJoin) {
    // A row that joins more than once is changed once.
    const set = newKeySet(emitter, keys, width);
    produce(() => emitter.add(Op.Put, set, computeAll(emitter, core.results)));
    emitter.scan(set, width, change);
  } else {
    const sorter = newSorter(emitter, keys, width);
    produce(() => emitter.add(Op.Store, sorter, emitter.values(key)));
    emitter.scan(sorter, width, change);
  }
  batches?.apply();
}

/** For a view or a virtual table: finds all rows that match, then gives `change` each one's `columns` and `values`. */
export function emitRowSearch(
  emitter: Emitter,
  { core, target }: Search,
  columns: readonly number[],
  values: readonly Term[],
  change: (row: readonly Register[], values: readonly Register[]) => void,
): void {
  const count = columns.length;
  core.results = [...columns.map((column) => columnTerm(target, column)), ...values];
  const width = count + widthOf(values);
  const list = newList(emitter, width);
  const produce = coreRows(emitter, core, emitter.program.planner.plan(core));
  emitter.add(Op.Clear, list);
  produce(() =>
    emitter.add(Op.Store, list, [...emitter.values(core.results.slice(0, count)), ...computeAll(emitter, values)]),
  );
  scanList(emitter, list, width, (row) => change(row.slice(0, count), row.slice(count)));
}
