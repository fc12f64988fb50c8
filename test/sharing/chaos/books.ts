/**
 * Balances add up to 0. Each transfer adds the next entry to the ledger, with its writer's token, a hash that chains it
 * to the entry before, and the balances' weight, which ties the two tables to one moment. Old entries are dropped.
 */
import { createHash } from 'node:crypto';
import { type Link, Violation } from './protocol.js';

export const ACCOUNTS = 60;
export const KEPT_ENTRIES = 30;

export const BOOKS = `create table account (id integer primary key, balance, padding);
  create index by_balance on account (balance);
  create table ledger (entry integer primary key, token, hash, weight, note);
  insert into ledger values (0, '', '', 0, null);
  insert into account values ${Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, 0, zeroblob(300))`)};`;

export interface Entry extends Link {
  readonly token: string;
  /** The sum of each account's id times its balance. */
  readonly weight: number;
}

export const ENTRIES = 'select entry, token, hash, weight from ledger';
/** An account is a row with no hash, so that one statement can read both tables. */
export const BALANCES = 'select id as entry, null as token, null as hash, balance as weight from account not indexed';

export function chain(previous: Link, token: string): string {
  return createHash('sha1').update(`${previous.hash} ${token}`).digest('hex').slice(0, 16);
}

function demand(condition: boolean, complaint: string): void {
  if (!condition) throw new Violation(complaint);
}

/** Checks the rows of both queries, and gives the newest entry. */
export function checkBooks(rows: readonly Entry[]): Entry {
  const accounts = rows.filter(({ hash }) => hash === null);
  const entries = rows.filter(({ hash }) => hash !== null);
  demand(accounts.length === ACCOUNTS, `there are ${accounts.length} accounts`);
  const total = accounts.reduce((sum, { weight }) => sum + weight, 0);
  demand(total === 0, `the balances add up to ${total}`);
  const head = entries[entries.length - 1];
  demand(entries.length === Math.min(head?.entry + 1, KEPT_ENTRIES), `the ledger has ${entries.length} entries`);
  for (const [index, { entry, token, hash }] of entries.slice(1).entries()) {
    const previous = entries[index];
    demand(entry === previous.entry + 1 && hash === chain(previous, token), `the chain breaks at entry ${entry}`);
  }
  const weight = accounts.reduce((sum, account) => sum + account.entry * account.weight, 0);
  demand(weight === head.weight, `the balances are not those of entry ${head.entry}`);
  return head;
}
