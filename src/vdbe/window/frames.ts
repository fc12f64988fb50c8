/** Finds each row's frame in linear time. Neither end of the frame ever moves back from one row to the next. */
import type { FrameBoundKind } from '../../parser/syntax.js';
import { Affinity } from '../../value/affinity.js';
import { add, subtract } from '../../value/arithmetic.js';
import { applyAffinity, toDouble } from '../../value/convert.js';
import { sqlError } from '../../value/errors.js';
import { isInteger, isNumeric, type Numeric } from '../../value/value.js';
import { compareByKey } from '../sort-key.js';
import type { WindowCall } from '../window-specification.js';
import type { Partition } from './partition.js';

function readOffset(rows: Partition, call: WindowCall, field: number, side: 'starting' | 'ending'): Numeric {
  if (field < 0) return 0;
  const given = rows.field(0, field);
  const isRange = call.unit === 'range';
  const offset = isRange && isNumeric(given) ? given : applyAffinity(given, Affinity.Numeric);
  if (isNumeric(offset) && (isRange || isInteger(offset)) && toDouble(offset) >= 0) return offset;
  throw sqlError(`frame ${side} offset must be a non-negative ${isRange ? 'number' : 'integer'}`);
}

/**
 * How the key of `earlier`, moved on by the offset, compares with that of `later`. Keys that are not numbers stay.
 * The offset is always applied in the direction of the sort, so that sums round as they do in SQLite.
 */
function compareMoved(rows: Partition, earlier: number, offset: Numeric, later: number): number {
  const key = rows.specification.orderKeys[0];
  const value = rows.orderValue(earlier, 0);
  const moved = isNumeric(value) ? (key.descending ? subtract(value, offset) : add(value, offset)) : value;
  // An infinite offset from an infinite key has no value.
  return compareByKey(moved ?? value, rows.orderValue(later, 0), key);
}

/** Whether the group that starts at `row` lies before a RANGE bound of the one that starts at `current`. */
function isBeforeBound(
  rows: Partition,
  row: number,
  current: number,
  kind: FrameBoundKind,
  offset: Numeric,
  isEnd: boolean,
): boolean {
  // However the sum rounds, PRECEDING never passes the current row, and a FOLLOWING end never falls short of it.
  if (kind === 'preceding') {
    if (isEnd) return row <= current && compareMoved(rows, row, offset, current) <= 0;
    return row < current && compareMoved(rows, row, offset, current) < 0;
  }
  if (isEnd) return row <= current || compareMoved(rows, current, offset, row) >= 0;
  return compareMoved(rows, current, offset, row) > 0;
}

/** One end of the current row's frame. */
export class FrameBound {
  readonly offset: Numeric;
  private readonly kind: FrameBoundKind;
  /** In rows or groups from the current one. */
  private readonly shift: number;
  private position = 0;
  private group = 0;

  constructor(
    private readonly rows: Partition,
    private readonly call: WindowCall,
    private readonly isEnd: boolean,
  ) {
    this.kind = isEnd ? call.to : call.from;
    this.offset = readOffset(rows, call, isEnd ? call.toField : call.fromField, isEnd ? 'ending' : 'starting');
    const distance = Math.min(toDouble(this.offset), rows.count + 1) | 0;
    this.shift = (isEnd ? 1 : 0) + (this.kind === 'preceding' ? 0 - distance : distance);
  }

  /** The frame's first row, or the one after its last, before EXCLUDE. An empty frame may end before it starts. */
  find(): number {
    const { rows, kind, isEnd } = this;
    const { count } = rows;
    if (kind === 'unbounded preceding') return 0;
    if (kind === 'unbounded following') return count;
    if (this.call.unit === 'rows') return Math.max(0, Math.min(count, rows.current + this.shift));
    const { number, start, end } = rows.peers();
    if (kind === 'current row') return isEnd ? end : start;
    for (const isRange = this.call.unit === 'range'; this.position < count; this.group++) {
      const isBefore = isRange
        ? isBeforeBound(rows, this.position, start, kind, this.offset, isEnd)
        : this.group < number + this.shift;
      if (!isBefore) break;
      this.position = rows.groupEnd(this.position);
    }
    return this.position;
  }
}

export function frameBounds(rows: Partition, call: WindowCall): [from: FrameBound, to: FrameBound] {
  return [new FrameBound(rows, call, false), new FrameBound(rows, call, true)];
}

/** The first row from `from` on that EXCLUDE leaves in the frame, going by `direction` (1 or -1). */
export function skipExcluded(rows: Partition, call: WindowCall, from: number, direction: number): number {
  const { current } = rows;
  if (call.exclude === 'no others') return from;
  if (call.exclude === 'current row') return from === current ? from + direction : from;
  const { start, end } = rows.peers();
  if (from < start || from >= end) return from;
  if (call.exclude === 'ties' && (current - from) * direction >= 0) return current;
  return direction > 0 ? end : start - 1;
}
