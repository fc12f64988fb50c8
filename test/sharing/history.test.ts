/** The judge of the chaos runs must itself notice each kind of loss. */
import { expect, test } from 'vitest';
import { History } from './chaos/history.js';
import type { Report } from './chaos/protocol.js';

const committed: Report = { kind: 'committed', entry: 2, hash: 'b', to: 20 };
const read = (entry: number, hash: string, from: number): Report => ({ kind: 'read', entry, hash, from, to: from + 5 });

function judge(reports: Report[]): void {
  const history = new History();
  for (const report of reports) history.add(report, 'a party');
}

test.each<[string, Report[], RegExp]>([
  ['a replaced commit', [committed, read(2, 'c', 30)], /a different one/],
  ['a read that misses a commit', [committed, read(1, 'a', 30)], /lost or unseen/],
  ['a read that misses several', [committed, read(0, '', 30)], /lost or unseen/],
  ['a read that goes back', [read(2, 'b', 10), read(1, 'a', 30)], /lost or unseen/],
  ['a rollback that shows', [{ kind: 'rolled back', entry: 2, hash: 'b' }, read(2, 'b', 30)], /rolled back/],
])('%s is a violation', (_name, reports, message) => {
  expect(() => judge(reports)).toThrow(message);
});

test('a read that overlaps a commit may see either state', () => {
  expect(() => judge([committed, read(1, 'a', 18), read(2, 'b', 17)])).not.toThrow();
});
