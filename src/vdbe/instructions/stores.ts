/** Methods on the working stores. Each is described as: inputs -> outputs, and its condition. */
import type { MarkedValue } from '../../functions/definition.js';
import type { SqlValue } from '../../value/value.js';
import type { Resource } from '../program.js';
import type { Stamp } from '../stamp.js';
import type { Aggregation } from '../stores/aggregation.js';
import type { HashJoin } from '../stores/hash-join.js';
import type { InSet } from '../stores/in-set.js';
import type { KeySet } from '../stores/key-set.js';
import type { Memo } from '../stores/memo.js';
import type { Queue } from '../stores/queue.js';
import type { Sorter } from '../stores/sorter.js';
import { method, reader } from './operation.js';

/** A store that can be read from its start. */
export interface Scannable {
  rewind(row: SqlValue[]): boolean;
  next(row: SqlValue[]): boolean;
}

/** Empties any store. */
export const Clear = reader<Resource>('Clear', (store) => store.close());
/** row… ->. For a set, true if the row is new. */
export const Store = reader<{ add(row: SqlValue[]): unknown }>('Store', (store, row) => store.add(row));
/** -> row…. True if there is a first row. */
export const Rewind = method<Scannable>('Rewind', (store, row) => store.rewind(row));
/** -> row…. True if there is another row, or another match. */
export const Advance = method<Pick<Scannable, 'next'>>('Advance', (store, row) => store.next(row));

/** count ->. Only that many of the first rows will be read. */
export const LimitSort = reader<Sorter>('LimitSort', (sorter, row) => {
  sorter.limit = typeof row[0] === 'number' && Number.isSafeInteger(row[0]) ? row[0] : -1;
});
/** keys… ->. True if a row with these keys could be among the first. */
export const Admits = reader<Sorter>('Admits', (sorter, row) => sorter.admits(row));
/** -> a first key after which no row can be among the first, or NULL. */
export const SortBound = reader<Sorter>('SortBound', (sorter, row) => {
  row[0] = sorter.bound();
});

/** row… ->. Stores it in place of any with its keys. */
export const Put = reader<KeySet>('Put', (set, row) => set.put(row));
/** keys… ->. True if the set has them. */
export const Has = reader<KeySet>('Has', (set, row) => set.has(row));
/** keys… ->. */
export const Remove = reader<KeySet>('Remove', (set, row) => set.remove(row));

/** values… -> the result of IN. */
export const In = reader<InSet>('In', (set, row) => {
  row[0] = set.test(row);
});
/** values… ->. True if IN is true. */
export const Contains = reader<InSet>('Contains', (set, row) => set.contains(row));

/** keys… -> row…. True if there is a match. */
export const Probe = reader<HashJoin>('Probe', (table, row) => table.find(row));
/** Notes that the current row has joined. */
export const MarkMatched = reader<HashJoin>('MarkMatched', (table) => table.markMatched());
/** -> row…. True if some row never joined. */
export const RewindUnmatched = reader<HashJoin>('RewindUnmatched', (table, row) => table.rewindUnmatched(row));
/** -> row…. True if another row never joined. */
export const NextUnmatched = reader<HashJoin>('NextUnmatched', (table, row) => table.nextUnmatched(row));

/** True if what was last made under this stamp still holds. */
export const IsCurrent = reader<Stamp>('IsCurrent', (stamp) => stamp.check());
/** key -> answer. True if the answer is known. */
export const Recall = reader<Memo>('Recall', (memo, row) => {
  const answer = memo.recall(row[0]);
  row[0] = answer ?? null;
  return answer !== undefined;
});
/** key, answer ->. */
export const Remember = reader<Memo>('Remember', (memo, row) => memo.remember(row[0], row[1]));

/** -> row…. True if the queue had one. */
export const Take = reader<Queue>('Take', (queue, row) => queue.take(row));

/** Starts the one current group afresh. */
export const BeginGroup = method<Aggregation>('BeginGroup', (aggregation) => aggregation.begin());
/** -> the current group's results…. */
export const GroupResults = method<Aggregation>('GroupResults', (aggregation, row) => aggregation.results(row));
/** keys… ->. Makes that group current; true if it is new. */
export const EnterGroup = reader<Aggregation>('EnterGroup', (aggregation, row) => aggregation.enter(row));
/** values… ->. Keeps the current group's bare columns. */
export const Carry = reader<Aggregation>('Carry', (aggregation, row) => aggregation.carry(row));
/** call number, arguments… ->. As Step, for the min or max that bare columns follow; true if they should be taken. */
export const StepLeader = method<Aggregation>('StepLeader', (aggregation, row, _frame, count) => {
  const accumulator = aggregation.accumulators[aggregation.base + (row[0] as number)];
  return count === 2 ? accumulator.step(row[1]) : accumulator.step(...(row.slice(1, count) as MarkedValue[]));
});
