/**
 * One sorted partition, and the row of it whose results are being computed. Peers are rows that the ORDER BY does not
 * tell apart; each run of them is a group. Rows past the budget are in a file, and nothing else is kept for each row.
 */
import type { MarkedValue } from '../../functions/definition.js';
import type { Workspace } from '../../pager/workspace.js';
import { compareValues } from '../../value/compare.js';
import type { SqlValue } from '../../value/value.js';
import { PagedRows } from '../stores/paged-rows.js';
import { RowBuffer } from '../stores/row-buffer.js';
import type { WindowSpecification } from '../window-specification.js';

/** Gives a call's value for the current row. It is made for one partition, and asked for each row in turn. */
export type Calculator = () => MarkedValue;

/** A call reads around the two ends of its frame, each of which may straddle two blocks. */
const PLACES_PER_CALL = 4;

export class Partition {
  count = 0;
  current = 0;
  private readonly rows: RowBuffer;
  private rest: PagedRows | null = null;
  private readonly group = { number: -1, start: 0, end: 0 };

  constructor(
    workspace: Workspace,
    readonly specification: WindowSpecification,
    width: number,
  ) {
    this.rows = new RowBuffer(workspace, width);
  }

  /** Values that are `held` in memory elsewhere cost little more here. */
  add(row: SqlValue[], isHeld: boolean): void {
    const { rows } = this;
    this.count++;
    if (this.rest === null && (isHeld || !rows.isFull)) rows.add(row);
    else {
      this.rest ??= new PagedRows(rows.workspace, rows.width, PLACES_PER_CALL * (this.specification.calls.length + 1));
      this.rest.add(row);
    }
  }

  admits(row: SqlValue[]): boolean {
    return this.rows.compareWith(0, row, this.specification.partitionKeys) === 0;
  }

  field(row: number, field: number): SqlValue {
    const { rows } = this;
    return row < rows.count ? rows.valueAt(row, field) : (this.rest as PagedRows).valueAt(row - rows.count, field);
  }

  orderValue(row: number, key: number): SqlValue {
    return this.field(row, this.specification.partitionKeys.length + key);
  }

  /** The current row's group. */
  peers(): { readonly number: number; readonly start: number; readonly end: number } {
    const { group } = this;
    while (group.end <= this.current) {
      group.number++;
      group.start = group.end;
      group.end = this.groupEnd(group.start);
    }
    return group;
  }

  /** Where the group that has this row ends. */
  groupEnd(row: number): number {
    if (this.specification.orderKeys.length === 0) return this.count;
    let end = row + 1;
    while (end < this.count && this.arePeers(end - 1, end)) end++;
    return Math.min(end, this.count);
  }

  private arePeers(first: number, second: number): boolean {
    const keys = this.specification.orderKeys;
    for (let key = 0; key < keys.length; key++) {
      const left = this.orderValue(first, key);
      const right = this.orderValue(second, key);
      if (left !== right && compareValues(left, right, keys[key].collation) !== 0) return false;
    }
    return true;
  }

  clear(): void {
    const { rest } = this;
    this.count = this.current = this.group.end = 0;
    this.group.number = -1;
    this.rows.clear();
    this.rest = null;
    rest?.close();
  }
}
