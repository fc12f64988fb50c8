/**
 * Aggregates over frames. Rows enter and leave an accumulator in SQLite's order, which shows in the rounding,
 * overflow and type of a sum.
 */
import { type AggregateFunction, builtinName, type MarkedValue } from '../../functions/definition.js';
import { toDouble } from '../../value/convert.js';
import type { WindowCall } from '../window-specification.js';
import { frameBounds, skipExcluded } from './frames.js';
import type { Calculator, Partition } from './partition.js';
import { AccumulatorTally, ExtremeTally, type Tally } from './tally.js';

/** A tally of the rows from `start` up to `end`. */
class Slider {
  start = 0;
  end = 0;

  constructor(private readonly tally: Tally) {}

  extendTo(end: number): void {
    while (this.end < end) this.tally.add(this.end++);
  }

  /** Stops at the end, since only rows that entered can leave. */
  shrinkTo(start: number): void {
    while (this.start < start && this.start < this.end) this.tally.remove(this.start++);
  }
}

/** A ROWS or GROUPS frame that starts `distance` after the current row slides in from before the partition. */
function slideIn(rows: Partition, call: WindowCall, slider: Slider, distance: number, span: number): void {
  const after = (row: number): number => (call.unit === 'groups' ? rows.groupEnd(row) : row + 1);
  for (let unit = 0, entered = 0; unit < distance && slider.start < rows.count; unit++) {
    for (; entered < unit + span && slider.end < rows.count; entered++) slider.extendTo(after(slider.end));
    slider.shrinkTo(after(slider.start));
  }
}

function slide(rows: Partition, call: WindowCall, tally: Tally): Calculator {
  const [from, to] = frameBounds(rows, call);
  const slider = new Slider(tally);
  const isOneSided = call.from === call.to && call.from !== 'current row';
  let result: MarkedValue = null;
  if (call.unit !== 'range') {
    const width = toDouble(to.offset) - toDouble(from.offset);
    if (isOneSided && (call.from === 'following' ? width < 0 : width > 0)) {
      result = tally.result();
      return () => result;
    }
    if (call.from === 'following')
      slideIn(rows, call, slider, toDouble(from.offset), isOneSided ? width + 1 : rows.count);
  }
  const extendsFirst = call.unit === 'range' && isOneSided;
  let lastStart = -1;
  let lastEnd = -1;
  return () => {
    const start = from.find();
    const end = to.find();
    if (start === lastStart && end === lastEnd) return result;
    lastStart = start;
    lastEnd = end;
    if (!extendsFirst) slider.shrinkTo(start);
    slider.extendTo(end);
    slider.shrinkTo(start);
    result = tally.result();
    return result;
  };
}

function aggregateAfresh(rows: Partition, call: WindowCall, definition: AggregateFunction): Calculator {
  const [from, to] = frameBounds(rows, call);
  let result: MarkedValue = null;
  let lastStart = -1;
  let lastEnd = -1;
  return () => {
    const start = from.find();
    const end = to.find();
    const excludesSame = call.exclude === 'group' ? rows.current > rows.peers().start : call.exclude === 'no others';
    if (excludesSame && start === lastStart && end === lastEnd) return result;
    lastStart = start;
    lastEnd = end;
    const tally = new AccumulatorTally(rows, call, definition.create(call.site));
    for (let row = skipExcluded(rows, call, start, 1); row < end; row = skipExcluded(rows, call, row + 1, 1))
      tally.add(row);
    result = tally.result();
    return result;
  };
}

export function aggregateOverFrames(rows: Partition, call: WindowCall, definition: AggregateFunction): Calculator {
  if (call.exclude === 'no others') {
    const onlyGrows = call.from === 'unbounded preceding';
    const name = builtinName(definition);
    if (!onlyGrows && (name === 'min' || name === 'max')) {
      return slide(rows, call, new ExtremeTally(rows, call, name === 'max' ? 1 : -1));
    }
    const accumulator = (onlyGrows ? undefined : definition.createMoving?.(call.site)) ?? definition.create(call.site);
    if (onlyGrows || accumulator.inverse !== undefined)
      return slide(rows, call, new AccumulatorTally(rows, call, accumulator));
  }
  return aggregateAfresh(rows, call, definition);
}
