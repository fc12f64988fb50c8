/**
 * The groups of an aggregate query, each a row of [keys..., carried...] with an accumulator for each call.
 * Once memory is full, the rows of groups not yet seen are recorded instead, as
 * [keys..., carried..., for each call: whether it stepped, its values...], and sorted. On output they are replayed one
 * group at a time and merged with the resident groups. Where accumulators grow, the later rows of resident groups are
 * recorded too. Where a call has ORDER BY, all rows are.
 */
import type { Accumulator, MarkedValue } from '../../functions/definition.js';
import type { Workspace } from '../../pager/workspace.js';
import type { SqlValue } from '../../value/value.js';
import type { SortKey } from '../sort-key.js';
import { AccumulatorSource, type AggregateCall, keptBy, stepWith } from './aggregate-call.js';
import { KeyIndex } from './key-index.js';
import { collationsOf } from './keys.js';
import { compareRows, createValues, RowBuffer } from './row-buffer.js';
import { RowOrder } from './row-order.js';
import { Sorter } from './sorter.js';

export type { AggregateCall };

/** An accumulator, apart from what it keeps of its arguments. */
const ACCUMULATOR_BYTES = { none: 100, best: 150, all: 400 } as const;

function valueCount(call: AggregateCall): number {
  return call.argumentCount + call.orderBy.length;
}

/** Notes its step in a recorded row, from field `first` on. */
class Recorder implements Accumulator {
  constructor(
    private readonly row: MarkedValue[],
    readonly first: number,
    readonly count: number,
  ) {}

  step(...values: MarkedValue[]): boolean {
    this.row[this.first] = 1;
    for (let index = 0; index < this.count; index++) this.row[this.first + 1 + index] = values[index];
    return false;
  }

  result(): never {
    throw new TypeError('a recorded group has no result until it is replayed');
  }
}

/** The rows of the groups that found no room. */
class Recording {
  readonly recorders: Recorder[] = [];
  /** The row being recorded or, on output, the next one to replay. */
  readonly row: SqlValue[] = createValues();
  /** Whether there is a row to replay. */
  more = false;
  private unsaved = false;
  private readonly width: number;
  private readonly sorter: Sorter;
  private readonly replayer: Aggregation;
  private readonly groupKeys: SqlValue[] = createValues();

  constructor(
    workspace: Workspace,
    private readonly keys: readonly SortKey[],
    calls: readonly AggregateCall[],
    private readonly carriedCount: number,
    private readonly leader: number,
  ) {
    let width = keys.length + carriedCount;
    for (const call of calls) {
      this.recorders.push(new Recorder(this.row, width, valueCount(call)));
      width += 1 + valueCount(call);
    }
    this.width = width;
    this.sorter = new Sorter(workspace, keys, width);
    this.replayer = new Aggregation(workspace, [], calls, 0, -1);
  }

  enter(keys: SqlValue[]): void {
    this.save();
    for (let field = 0; field < this.width; field++) this.row[field] = field < this.keys.length ? keys[field] : null;
    this.unsaved = true;
  }

  private save(): void {
    if (this.unsaved) this.sorter.add(this.row);
    this.unsaved = false;
  }

  rewind(): void {
    this.save();
    this.more = this.sorter.rewind(this.row);
  }

  /** Gives the next group's rows to new accumulators, or to those of the resident group that they belong to. */
  replayGroup(output: SqlValue[], resident: Accumulator[] | null): void {
    const { row, keys, groupKeys, recorders, replayer } = this;
    for (let field = 0; field < keys.length; field++) groupKeys[field] = row[field];
    if (resident === null) replayer.begin();
    const accumulators = resident ?? replayer.accumulators;
    let carries = resident === null;
    do {
      for (let call = 0; call < recorders.length; call++) {
        const { first, count } = recorders[call];
        if (row[first] === null) continue;
        if (stepWith(accumulators[call], row, first + 1, count) && call === this.leader) carries = true;
      }
      if (carries) for (let field = 0; field < this.carriedCount; field++) output[field] = row[keys.length + field];
      carries = false;
      this.more = this.sorter.next(row);
    } while (this.more && compareRows(row, 0, groupKeys, 0, keys, 0) === 0);
    for (let call = 0; call < recorders.length; call++) {
      output[this.carriedCount + call] = accumulators[call].result() as SqlValue;
    }
  }

  close(): void {
    this.sorter.close();
    this.replayer.close();
  }
}

export class Aggregation {
  /** The current group's are at `base` onwards, one for each call. The array is replaced by `close`. */
  accumulators: Accumulator[] = [];
  base = 0;
  private readonly sources: AccumulatorSource[];
  private readonly groups: RowBuffer;
  private readonly index: KeyIndex;
  private readonly sorted: RowOrder;
  private readonly groupBytes: number;
  private readonly grows: boolean;
  private readonly isOrdered: boolean;
  private recording: Recording | null = null;
  /** -1 while a row is being recorded. */
  private current = -1;
  private position = 0;
  private readonly groupRow: SqlValue[] = createValues();

  /** `leader` is the call, a min or max, whose step chooses the carried values; -1 for none. */
  constructor(
    private readonly workspace: Workspace,
    private readonly keys: readonly SortKey[],
    private readonly calls: readonly AggregateCall[],
    private readonly carriedCount: number,
    private readonly leader: number,
  ) {
    this.groups = new RowBuffer(workspace, keys.length + carriedCount);
    this.sources = calls.map((call) => new AccumulatorSource(workspace, call, keys.length > 0 ? this.groups : null));
    const kept = keys.length > 0 ? calls.map(keptBy) : [];
    this.groupBytes = kept.reduce((sum, kind) => sum + ACCUMULATOR_BYTES[kind], 0);
    this.grows = kept.some((kind) => kind !== 'none');
    this.isOrdered = calls.some(({ orderBy }) => orderBy.length > 0);
    this.index = new KeyIndex(collationsOf(keys), this.groups);
    this.sorted = new RowOrder(keys, this.groups);
  }

  /** Starts a lone group afresh. */
  begin(): void {
    const { sources, accumulators } = this;
    this.base = 0;
    for (let call = 0; call < sources.length; call++) {
      sources[call].close();
      accumulators[call] = sources[call].create(0);
    }
  }

  /** The lone group's result for each call. */
  results(row: SqlValue[]): void {
    for (let call = 0; call < this.sources.length; call++) row[call] = this.accumulators[call].result() as SqlValue;
  }

  /** Makes the group with these keys current, for one row. Returns whether it is new, and so wants `carry`. */
  enter(row: SqlValue[]): boolean {
    const found = this.index.find(row);
    if ((found < 0 || this.grows) && (this.recording !== null || this.isOrdered || this.groups.isFull))
      this.record(row);
    else if (found < 0) this.addGroup(row);
    else {
      this.current = found;
      this.base = found * this.sources.length;
      return false;
    }
    return true;
  }

  private record(row: SqlValue[]): void {
    if (this.recording === null) {
      this.recording = new Recording(this.workspace, this.keys, this.calls, this.carriedCount, this.leader);
      this.accumulators.push(...this.recording.recorders);
    }
    this.current = -1;
    this.base = this.groups.count * this.sources.length;
    this.recording.enter(row);
  }

  private addGroup(row: SqlValue[]): void {
    const { groups, groupRow, sources, accumulators, keys } = this;
    for (let field = 0; field < groups.width; field++) groupRow[field] = field < keys.length ? row[field] : null;
    const group = this.index.insert(groupRow);
    const base = group * sources.length;
    this.current = group;
    this.base = base;
    groups.bytes += this.groupBytes;
    for (let call = 0; call < sources.length; call++) accumulators[base + call] = sources[call].create(group);
  }

  /** Keeps the current group's bare columns. */
  carry(row: SqlValue[]): void {
    const first = this.keys.length;
    if (this.current >= 0) this.groups.replaceFrom(this.current, first, row);
    else
      for (let field = 0; field < this.carriedCount; field++)
        (this.recording as Recording).row[first + field] = row[field];
  }

  /** Groups come once, in key order, as [carried..., results...]. */
  rewind(row: SqlValue[]): boolean {
    this.sorted.arrange();
    this.position = 0;
    this.recording?.rewind();
    return this.next(row);
  }

  next(row: SqlValue[]): boolean {
    const { recording, keys, carriedCount, accumulators } = this;
    const groups = this.groups;
    const group = this.position < groups.count ? this.sorted.order[this.position] : -1;
    const order = !recording?.more ? -1 : group < 0 ? 1 : groups.compareWith(group, recording.row, keys);
    if (order > 0) {
      recording?.replayGroup(row, null);
      return true;
    }
    if (group < 0) {
      this.close();
      return false;
    }
    this.position++;
    const callCount = this.sources.length;
    const base = group * callCount;
    for (let field = 0; field < carriedCount; field++) row[field] = groups.valueAt(group, keys.length + field);
    if (order < 0) {
      for (let call = 0; call < callCount; call++)
        row[carriedCount + call] = accumulators[base + call].result() as SqlValue;
    } else if (recording !== null) {
      recording.replayGroup(row, accumulators.slice(base, base + callCount));
      // They have grown past what was counted.
      accumulators.fill(recording.recorders[0], base, base + callCount);
    }
    return true;
  }

  close(): void {
    if (this.accumulators.length > 0) this.accumulators = [];
    this.base = 0;
    for (let call = 0; call < this.sources.length; call++) this.sources[call].close();
    this.index.clear();
    this.sorted.release();
    this.recording?.close();
    this.recording = null;
  }
}
