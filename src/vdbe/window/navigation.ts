/** The window functions that give the value of their first argument in another row. */
import { Affinity } from '../../value/affinity.js';
import { add, subtract } from '../../value/arithmetic.js';
import { applyAffinity } from '../../value/convert.js';
import { sqlError } from '../../value/errors.js';
import { isInteger, WholeReal } from '../../value/value.js';
import type { WindowCall } from '../window-specification.js';
import { frameBounds, skipExcluded } from './frames.js';
import type { Calculator, Partition } from './partition.js';

function neighbours(rows: Partition, call: WindowCall, isLead: boolean): Calculator {
  const [valueField, offsetField = -1, defaultField = -1] = call.argumentFields;
  return () => {
    const row = rows.current;
    const offset = offsetField < 0 ? 1 : rows.field(row, offsetField);
    const sum = isLead ? add(row, offset) : subtract(row, offset);
    const target = sum instanceof WholeReal ? sum.value : sum;
    // With a negative offset, SQLite's lag sees only one row ahead.
    const end = isLead ? rows.count : Math.min(rows.count, row + 2);
    if (typeof target === 'number' && target >= 0 && target < end && Number.isInteger(target)) {
      return rows.field(target, valueField);
    }
    return defaultField < 0 ? null : rows.field(row, defaultField);
  };
}

export function lead(rows: Partition, call: WindowCall): Calculator {
  return neighbours(rows, call, true);
}

export function lag(rows: Partition, call: WindowCall): Calculator {
  return neighbours(rows, call, false);
}

function edgeValues(rows: Partition, call: WindowCall, direction: number): Calculator {
  const [from, to] = frameBounds(rows, call);
  return () => {
    const start = from.find();
    const end = to.find();
    const edge = skipExcluded(rows, call, direction > 0 ? start : end - 1, direction);
    return edge >= start && edge < end ? rows.field(edge, call.argumentFields[0]) : null;
  };
}

export function firstValue(rows: Partition, call: WindowCall): Calculator {
  return edgeValues(rows, call, 1);
}

export function lastValue(rows: Partition, call: WindowCall): Calculator {
  return edgeValues(rows, call, -1);
}

function readPosition(rows: Partition, call: WindowCall): number {
  const position = applyAffinity(rows.field(rows.current, call.argumentFields[1]), Affinity.Numeric);
  if (isInteger(position) && position > 0) return Number(position);
  throw sqlError('second argument to nth_value must be a positive integer');
}

/** The row that is `steps` places after `first` among those that EXCLUDE leaves. */
function advance(rows: Partition, call: WindowCall, first: number, steps: number): number {
  const { current } = rows;
  const target = first + steps;
  if (call.exclude === 'no others' || first > current) return target;
  if (call.exclude === 'current row') return target < current ? target : target + 1;
  const { start, end: after } = rows.peers();
  const beyond = target - Math.max(first, start);
  if (beyond < 0) return target;
  if (call.exclude === 'group') return after + beyond;
  return beyond === 0 ? current : after + beyond - 1;
}

/** Under EXCLUDE, SQLite does not look at the position when the frame is empty. */
export function nthValue(rows: Partition, call: WindowCall): Calculator {
  const [from, to] = frameBounds(rows, call);
  return () => {
    let target = skipExcluded(rows, call, from.find(), 1);
    const end = to.find();
    if (target < end || call.exclude === 'no others')
      target = advance(rows, call, target, readPosition(rows, call) - 1);
    return target < end ? rows.field(target, call.argumentFields[0]) : null;
  };
}
