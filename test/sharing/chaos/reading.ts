/** The ways to read the books. Each read checks all of them. */
import { isBusy, resultCode } from '../library.js';
import { BALANCES, checkBooks, ENTRIES, type Entry } from './books.js';
import { type Desk, report } from './desk.js';
import { now, Violation } from './protocol.js';

const BOTH = `${ENTRIES} union all ${BALANCES}`;

/** Adds to `rows` as it goes, so that a failure shows whether it had its snapshot. */
type Read = (desk: Desk, rows: Entry[]) => void | Promise<void>;

const byStatement: Read = (desk, rows) => void rows.push(...desk.prepare(BOTH).all());

const byIterator: Read = async (desk, rows) => {
  const pauseAt = desk.dice.below(200);
  for (const row of desk.prepare(BOTH).iterate()) {
    if (rows.push(row) === pauseAt) await desk.pause(8);
  }
};

const byTransaction: Read = async (desk, rows) => {
  desk.db.exec('begin');
  rows.push(...desk.prepare(ENTRIES).all());
  if (desk.dice.oneIn(2)) await desk.pause(8);
  rows.push(...desk.prepare(BALANCES).all());
  desk.db.exec('commit');
};

export async function readBooks(desk: Desk): Promise<void> {
  const read = desk.dice.pick([byStatement, byIterator, byTransaction]);
  const rows: Entry[] = [];
  const from = now();
  try {
    await read(desk, rows);
  } catch (error) {
    const overtaken = resultCode(error) === 'SQLITE_BUSY_SNAPSHOT' || (isBusy(error) && rows.length > 0);
    if (!overtaken || read === byStatement || !desk.assignment.keepsSnapshots) throw error;
    throw new Violation(`a held snapshot failed with ${resultCode(error)} after ${rows.length} rows (${read.name})`);
  }
  const { entry, hash } = checkBooks(rows);
  report({ kind: 'read', entry, hash, from, to: now() });
}

export function checkIntegrity(desk: Desk): void {
  const [{ integrity_check: verdict }] = desk.prepare<{ integrity_check: string }>('pragma integrity_check').all();
  if (verdict !== 'ok') throw new Violation(`integrity_check says: ${verdict}`);
  report({ kind: 'checked' });
}
