/**
 * Makes the accumulators of one aggregate call. DISTINCT and ORDER BY wrap the function's own accumulator. All groups
 * share one set for DISTINCT, keyed by the group's number, so that groups stay small and their values can spill.
 */
import {
  type Accumulator,
  type AggregateFunction,
  builtinName,
  type CallSite,
  type MarkedValue,
  withoutMark,
} from '../../functions/definition.js';
import type { Share, Workspace } from '../../pager/workspace.js';
import type { Collation } from '../../value/collation.js';
import { makeReal, type SqlValue } from '../../value/value.js';
import type { SortKey } from '../sort-key.js';
import { KeySet } from './key-set.js';
import { ascending, NUMBER_KEY } from './keys.js';
import { createValues, estimateBytes } from './row-buffer.js';
import { Sorter } from './sorter.js';

/** Its accumulator's `step` takes the arguments, then the ORDER BY values. */
export interface AggregateCall {
  readonly definition: AggregateFunction;
  readonly site: CallSite;
  readonly argumentCount: number;
  /** The collation under which a repeat of the first argument is skipped. */
  readonly distinct: Collation | null;
  readonly orderBy: readonly SortKey[];
}

class DistinctAccumulator implements Accumulator {
  constructor(
    private readonly seen: KeySet,
    private readonly row: SqlValue[],
    private readonly group: number,
    private readonly inner: Accumulator,
  ) {}

  step(...values: MarkedValue[]): unknown {
    const row = this.row;
    row[0] = withoutMark(values[0]);
    row[1] = this.group;
    return this.seen.add(row) && this.inner.step(...values);
  }

  result(): MarkedValue {
    return this.inner.result();
  }
}

/** Puts its steps off until a result is wanted, as rows of [ORDER BY values..., arguments...]. */
class OrderedAccumulator implements Accumulator {
  constructor(
    private readonly sorter: Sorter,
    private readonly row: SqlValue[],
    private readonly call: AggregateCall,
    private readonly inner: Accumulator,
  ) {}

  step(...values: MarkedValue[]): boolean {
    const { argumentCount, orderBy } = this.call;
    const { row } = this;
    let field = 0;
    for (; field < orderBy.length; field++) row[field] = withoutMark(values[argumentCount + field]);
    for (let index = 0; index < argumentCount; index++) row[field++] = values[index] as SqlValue;
    this.sorter.add(row);
    return true;
  }

  result(): MarkedValue {
    const { sorter, row, call, inner } = this;
    for (let more = sorter.rewind(row); more; more = sorter.next(row)) {
      stepWith(inner, row, call.orderBy.length, call.argumentCount);
    }
    sorter.close();
    return inner.result();
  }
}

/** What an accumulator holds of its arguments. A user's own may hold them all. */
export function keptBy({ definition }: AggregateCall): 'none' | 'best' | 'all' {
  const name = builtinName(definition);
  return /^(count|sum|total|avg)$/.test(name) ? 'none' : /^(min|max)$/.test(name) ? 'best' : 'all';
}

/** Counts what one of many groups holds against the share of them all. */
class MeteredAccumulator implements Accumulator {
  private bestBytes = 0;

  constructor(
    private readonly share: Share,
    private readonly keepsAll: boolean,
    private readonly inner: Accumulator,
  ) {}

  step(...values: MarkedValue[]): unknown {
    const isBest = this.inner.step(...values);
    if (this.keepsAll)
      for (let index = 0; index < values.length; index++) this.share.bytes += estimateBytes(values[index]);
    else if (isBest) {
      const bytes = estimateBytes(values[0]);
      this.share.bytes += bytes - this.bestBytes;
      this.bestBytes = bytes;
    }
    return isBest;
  }

  stepReal(value: number): void {
    if (this.inner.stepReal === undefined) this.step(makeReal(value));
    else this.inner.stepReal(value);
  }

  result(): MarkedValue {
    return this.inner.result();
  }
}

/** Steps with the `count` values from `row[first]`. */
export function stepWith(accumulator: Accumulator, row: MarkedValue[], first: number, count: number): unknown {
  if (count === 0) return accumulator.step();
  if (count === 1) return accumulator.step(row[first]);
  if (count === 2) return accumulator.step(row[first], row[first + 1]);
  return accumulator.step(...row.slice(first, first + count));
}

export class AccumulatorSource {
  private readonly seen: KeySet | null = null;
  private readonly sorter: Sorter | null = null;
  private readonly row: SqlValue[] = createValues();
  private readonly kept: ReturnType<typeof keptBy>;

  /** `groups` is given where many are open at once. A call with ORDER BY has only one. */
  constructor(
    workspace: Workspace,
    private readonly call: AggregateCall,
    private readonly groups: Share | null,
  ) {
    const { distinct, orderBy, argumentCount } = call;
    this.kept = groups === null ? 'none' : keptBy(call);
    if (distinct !== null) {
      const keys = groups === null ? [ascending(distinct)] : [ascending(distinct), NUMBER_KEY];
      this.seen = new KeySet(workspace, keys, keys.length);
    }
    if (orderBy.length > 0) this.sorter = new Sorter(workspace, orderBy, orderBy.length + argumentCount);
  }

  /** Groups are numbered from 0, in the order in which they are made. */
  create(group: number): Accumulator {
    const { call, sorter, seen, row, kept } = this;
    let accumulator = call.definition.create(call.site);
    if (kept !== 'none') accumulator = new MeteredAccumulator(this.groups as Share, kept === 'all', accumulator);
    if (sorter !== null) accumulator = new OrderedAccumulator(sorter, row, call, accumulator);
    return seen === null ? accumulator : new DistinctAccumulator(seen, row, group, accumulator);
  }

  close(): void {
    this.seen?.close();
    this.sorter?.close();
    this.row[0] = null;
  }
}
