/** `count`, `min`, `max` and `group_concat`. All skip NULLs. */
import type { Collation } from '../value/collation.js';
import { compareValues } from '../value/compare.js';
import { mendText } from '../value/text.js';
import { TextBuilder } from '../value/text-builder.js';
import { makeReal, type SqlValue, WholeReal } from '../value/value.js';
import { textOf } from './characters.js';
import { type Arity, aggregate, type PlainAccumulator } from './define.js';
import {
  type Accumulator,
  type AggregateFunction,
  type CallSite,
  type MarkedValue,
  withoutMark,
} from './definition.js';

class Count implements PlainAccumulator {
  private count = 0;

  step(value?: SqlValue): void {
    if (value !== null) this.count++;
  }

  inverse(value?: SqlValue): void {
    if (value !== null) this.count--;
  }

  result(): SqlValue {
    return this.count;
  }
}

/** 1 for `max`, -1 for `min`. */
type Direction = 1 | -1;

/** Keeps the first of equal values. */
class Extreme implements PlainAccumulator {
  private best: SqlValue = null;
  /** `best` as a double, where it is one exactly. */
  private bestNumber = Number.NaN;

  constructor(
    private readonly collation: Collation,
    private readonly direction: Direction,
  ) {}

  step(value: SqlValue): boolean {
    const best = this.best;
    if (best !== null && (value === null || compareValues(value, best, this.collation) * this.direction <= 0))
      return false;
    this.best = value;
    this.bestNumber = typeof value === 'number' ? value : value instanceof WholeReal ? value.value : Number.NaN;
    return true;
  }

  stepReal(value: number): void {
    if (!((value - this.bestNumber) * this.direction <= 0)) this.step(makeReal(value));
  }

  result(): SqlValue {
    return this.best;
  }
}

class MarkedExtreme implements Accumulator {
  private best: MarkedValue = null;

  constructor(private readonly plain: Extreme) {}

  step(value: MarkedValue): boolean {
    const isBest = this.plain.step(withoutMark(value));
    if (isBest) this.best = value;
    return isBest;
  }

  result(): MarkedValue {
    return this.best;
  }
}

class Concatenation implements PlainAccumulator {
  private readonly text = new TextBuilder();
  private count = 0;
  /** How many of `separators` have left the text. */
  private dropped = 0;

  /** `separators` gathers their lengths, where rows can leave. */
  constructor(
    private readonly site: CallSite,
    private readonly separators: number[] | null,
  ) {}

  step(value: SqlValue, separatorValue: SqlValue = ','): void {
    if (value === null) return;
    if (this.count++ > 0) {
      const separator = textOf(this.site, separatorValue);
      this.text.add(separator);
      this.separators?.push(separator.length);
    }
    this.text.add(textOf(this.site, value));
  }

  inverse(value: SqlValue): void {
    if (value === null) return;
    const separators = this.separators as number[];
    this.text.drop(textOf(this.site, value).length + (--this.count > 0 ? separators[this.dropped++] : 0));
    if (this.dropped * 2 > separators.length) this.dropped -= separators.splice(0, this.dropped).length;
  }

  result(): SqlValue {
    return this.count === 0 ? null : mendText(this.text.text(), this.site.host.encoding);
  }
}

function concatenation(name: string, arity: Arity): AggregateFunction {
  return {
    ...aggregate(name, arity, (site) => new Concatenation(site, null)),
    createMoving: (site: CallSite): PlainAccumulator => new Concatenation(site, []),
  };
}

function extreme(name: string, direction: Direction): AggregateFunction {
  const create = (site: CallSite): Extreme => new Extreme(site.collation, direction);
  const plain = aggregate(name, 1, create);
  return {
    ...plain,
    keepingMarks: { ...plain, readsJson: true, returnsJson: true, create: (site) => new MarkedExtreme(create(site)) },
  };
}

export function aggregateFunctions(): AggregateFunction[] {
  return [
    aggregate('count', [0, 1], () => new Count()),
    extreme('min', -1),
    extreme('max', 1),
    concatenation('group_concat', [1, 2]),
    concatenation('string_agg', 2),
  ];
}
