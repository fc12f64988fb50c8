/** The work that changes the file. */
import { randomUUID } from 'node:crypto';
import { isBusy } from '../library.js';
import { ACCOUNTS, chain, ENTRIES, KEPT_ENTRIES } from './books.js';
import { type Desk, report } from './desk.js';
import { type Link, now } from './protocol.js';

/** Makes a transfer's changes, and leaves its transaction open. */
export function beginTransfer(desk: Desk, behavior: string, moves: number): Link {
  const { db, dice } = desk;
  const from = now();
  db.exec(`begin ${behavior}`);
  const [head] = desk.prepare(`${ENTRIES} order by entry desc limit 1`).all();
  report({ kind: 'begun', entry: head.entry, hash: head.hash, from, to: now() });
  const token = randomUUID();
  const [entry, hash] = [head.entry + 1, chain(head, token)];
  let { weight } = head;
  let script = '';
  for (let move = 0; move < moves; move++) {
    const [payer, payee, amount] = [dice.below(ACCOUNTS), dice.below(ACCOUNTS), 1 + dice.below(100)];
    script += `update account set balance = balance - ${amount} where id = ${payer};
      update account set balance = balance + ${amount} where id = ${payee};`;
    weight += amount * (payee - payer);
  }
  db.exec(`${script} delete from ledger where entry = ${entry - KEPT_ENTRIES};
    insert into ledger values (${entry}, '${token}', '${hash}', ${weight}, zeroblob(${dice.pick([0, 0, 200, 2500])}))`);
  return { entry, hash };
}

export async function transfer(desk: Desk): Promise<void> {
  const { dice } = desk;
  const behavior = dice.pick(['immediate', 'immediate', 'deferred', 'deferred', 'exclusive']);
  const link = beginTransfer(desk, behavior, dice.oneIn(8) ? 15 : 1);
  if (dice.oneIn(60)) await desk.pause(5);
  let commits = !dice.oneIn(12);
  try {
    if (commits) desk.db.exec('commit');
  } catch (error) {
    if (!isBusy(error)) throw error;
    commits = false;
    report({ kind: 'refused' });
  }
  if (!commits) desk.rollBack();
  report(commits ? { kind: 'committed', ...link, to: now() } : { kind: 'rolled back', ...link });
}

/** Now and then it vacuums instead, which moves every page and shrinks the file. */
export function checkpoint(desk: Desk): void {
  if (desk.dice.oneIn(20)) desk.db.exec('vacuum');
  else {
    const sql = `pragma wal_checkpoint(${desk.dice.pick(['passive', 'full', 'restart', 'truncate'])})`;
    const [{ busy, log }] = desk.prepare<{ busy: number; log: number }>(sql).all();
    if (busy !== 0) report({ kind: 'refused' });
    else if (log >= 0) report({ kind: 'checkpointed' });
  }
}
