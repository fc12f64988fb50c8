/** An aggregate over some of a partition's rows, which are given by number. */
import type { Accumulator, MarkedValue } from '../../functions/definition.js';
import { compareValues } from '../../value/compare.js';
import type { SqlValue } from '../../value/value.js';
import { enlarge, NO_INTEGERS } from '../stores/spares.js';
import type { WindowCall } from '../window-specification.js';
import type { Partition } from './partition.js';

export interface Tally {
  add(row: number): void;
  /** Of those that are still in it, the row was the first to be added. */
  remove(row: number): void;
  result(): MarkedValue;
}

function passesFilter(rows: Partition, call: WindowCall, row: number): boolean {
  return call.filterField < 0 || rows.field(row, call.filterField) === 1;
}

export class AccumulatorTally implements Tally {
  constructor(
    private readonly rows: Partition,
    private readonly call: WindowCall,
    private readonly accumulator: Accumulator,
  ) {}

  private argumentsOf(row: number): SqlValue[] {
    return this.call.argumentFields.map((field) => this.rows.field(row, field));
  }

  add(row: number): void {
    const { rows, call, accumulator } = this;
    const fields = call.argumentFields;
    if (!passesFilter(rows, call, row)) return;
    if (fields.length === 1) accumulator.step(rows.field(row, fields[0]));
    else if (fields.length === 0) accumulator.step();
    else accumulator.step(...this.argumentsOf(row));
  }

  remove(row: number): void {
    const { rows, call, accumulator } = this;
    const fields = call.argumentFields;
    if (!passesFilter(rows, call, row)) return;
    if (fields.length === 1) accumulator.inverse?.(rows.field(row, fields[0]));
    else if (fields.length === 0) accumulator.inverse?.();
    else accumulator.inverse?.(...this.argumentsOf(row));
  }

  result(): MarkedValue {
    return this.accumulator.result();
  }
}

/** `min` or `max`. Keeps the rows that no later one equals or beats, best first, so each costs constant time on average. */
export class ExtremeTally implements Tally {
  private candidates: Int32Array = NO_INTEGERS;
  private head = 0;
  private tail = 0;

  /** `direction` is 1 for `max`, and -1 for `min`. */
  constructor(
    private readonly rows: Partition,
    private readonly call: WindowCall,
    private readonly direction: number,
  ) {}

  private valueOfRow(row: number): SqlValue {
    return this.rows.field(row, this.call.argumentFields[0]);
  }

  add(row: number): void {
    const value = this.valueOfRow(row);
    if (value === null || !passesFilter(this.rows, this.call, row)) return;
    const { collation } = this.call.site;
    for (; this.tail > this.head; this.tail--) {
      if (compareValues(value, this.valueOfRow(this.candidates[this.tail - 1]), collation) * this.direction < 0) break;
    }
    if (this.tail === this.candidates.length) this.makeRoom();
    this.candidates[this.tail++] = row;
  }

  private makeRoom(): void {
    const { candidates, head, tail } = this;
    candidates.copyWithin(0, head, tail);
    this.head = 0;
    this.tail -= head;
    if (2 * head <= tail) this.candidates = enlarge(candidates, tail + 1);
  }

  remove(row: number): void {
    if (this.head < this.tail && this.candidates[this.head] === row) this.head++;
  }

  result(): SqlValue {
    return this.head < this.tail ? this.valueOfRow(this.candidates[this.head]) : null;
  }
}
