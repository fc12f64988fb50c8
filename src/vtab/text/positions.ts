/** A position is a column's number times this, plus an offset in tokens. */
export const COLUMN_SPAN: number = 2 ** 32;

/** About what one term or phrase of a query takes while it runs. */
export const TERM_BYTES = 1200;

/** About what one hit takes while a row's text is marked. */
export const HIT_BYTES = 200;

/** Positions in one row, ascending. Only the first `count` are meant, so that the list can be used again. */
export class Positions {
  readonly values: number[] = [];
  count = 0;

  add(position: number): void {
    this.values[this.count++] = position;
  }

  /** Restores the order after several lists have been added, and drops repeats. */
  sort(): void {
    const { values, count } = this;
    if (count > 32) {
      for (const [index, value] of Float64Array.from(values.slice(0, count)).sort().entries()) values[index] = value;
    }
    for (let index = 1; index < count; index++) {
      const value = values[index];
      let at = index;
      for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
      values[at] = value;
    }
    this.count = 0;
    for (let index = 0; index < count; index++)
      if (index === 0 || values[index] > values[index - 1]) this.add(values[index]);
  }

  /** Keeps those that have one of `later` exactly `distance` tokens on: a step in matching a phrase. */
  keepFollowedBy(later: Positions, distance: number): void {
    const { values, count } = this;
    this.count = 0;
    for (let index = 0, other = 0; index < count && other < later.count; ) {
      const gap = later.values[other] - values[index] - distance;
      if (gap === 0) this.add(values[index]);
      if (gap < 0) other++;
      else index++;
    }
  }
}
