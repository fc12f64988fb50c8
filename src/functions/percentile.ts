/** `median` and the percentiles. Values are sorted when a result is first wanted, and kept sorted from then on. */
import { toDouble } from '../value/convert.js';
import { SqliteError, sqlError } from '../value/errors.js';
import { measureMemory } from '../value/heap.js';
import { isNumeric, makeReal, type SqlValue } from '../value/value.js';
import { aggregate, type PlainAccumulator } from './define.js';
import type { AggregateFunction } from './definition.js';
import { asNumber } from './math.js';

/** Fractions of different rows count as the same within this distance. */
const FRACTION_TOLERANCE = 0.001;
const FEW_VALUES = 100_000;

class Percentile implements PlainAccumulator {
  /** The first `count` are meant. They lie outside the heap. */
  private values = new Float64Array(8);
  private count = 0;
  private isSorted = false;
  private fraction = -1;

  constructor(
    private readonly name: string,
    /** The argument that stands for the greatest value. */
    private readonly scale: number,
    private readonly interpolates: boolean,
  ) {}

  step(value: SqlValue, position: SqlValue = this.scale / 2): void {
    this.checkFraction(position);
    if (value === null) return;
    if (!isNumeric(value)) throw sqlError(`input to ${this.name}() is not numeric`);
    const real = toDouble(value);
    if (!Number.isFinite(real)) throw sqlError(`Inf input to ${this.name}()`);
    if (this.count === this.values.length) this.grow();
    const place = this.isSorted ? this.rank(real) : this.count;
    if (place < this.count) this.values.copyWithin(place + 1, place, this.count);
    this.values[place] = real;
    this.count++;
  }

  inverse(value: SqlValue): void {
    if (value === null) return;
    this.sort();
    const place = this.rank(toDouble(value));
    this.values.copyWithin(place, place + 1, this.count--);
  }

  result(): SqlValue {
    if (this.count === 0) return null;
    this.sort();
    const position = this.fraction * (this.count - 1);
    const index = Math.floor(position);
    const below = this.values[index];
    if (!this.interpolates || index === position) return makeReal(below);
    return makeReal(below + (this.values[index + 1] - below) * (position - index));
  }

  private checkFraction(position: SqlValue): void {
    const number = asNumber(position);
    const fraction = toDouble(number) / this.scale;
    if (number === null || fraction < 0 || fraction > 1) {
      throw sqlError(`the fraction argument to ${this.name}() is not between 0.0 and ${this.scale}.0`);
    }
    if (this.fraction < 0) this.fraction = fraction;
    else if (Math.abs(fraction - this.fraction) > FRACTION_TOLERANCE) {
      throw sqlError(`the fraction argument to ${this.name}() is not the same for all input rows`);
    }
  }

  private grow(): void {
    const { values } = this;
    if (this.count > FEW_VALUES && 3 * values.byteLength > measureMemory().buffers)
      throw new SqliteError('SQLITE_NOMEM');
    this.values = new Float64Array(2 * this.count);
    this.values.set(values);
  }

  private sort(): void {
    if (!this.isSorted) this.values.subarray(0, this.count).sort();
    this.isSorted = true;
  }

  /** How many values are less than `value`. */
  private rank(value: number): number {
    let low = 0;
    for (let high = this.count; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.values[middle] < value) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export function percentileFunctions(): AggregateFunction[] {
  const percentile = (name: string, arity: number, scale: number, interpolates: boolean): AggregateFunction =>
    aggregate(name, arity, () => new Percentile(name, scale, interpolates));
  return [
    percentile('median', 1, 1, true),
    percentile('percentile', 2, 100, true),
    percentile('percentile_cont', 2, 1, true),
    percentile('percentile_disc', 2, 1, false),
  ];
}
