/** Chooses how to lock a file that other programs can open. */

import type { DatabaseFile } from './database-file.js';
import { type LockChoice, type Locking, type LockingMaker, plainLocking, refuseSystemLocks } from './locking.js';
import { OwnLocks, openBoard } from './sharing/own-locks.js';
import { SystemLocking } from './system-locking.js';
import { GuardedRollback } from './visitors/guarded-rollback.js';
import { GuardedWal } from './visitors/guarded-wal.js';
import type { Caretaker } from './wal/caretaker.js';

/** What the runtime brings. */
export interface LockingHost {
  readonly caretaker: Caretaker;
  now(): number;
  /** The choice for a connection that makes none. */
  defaultChoice(): LockChoice;
}

function guardedLocking(database: DatabaseFile, { caretaker, now }: LockingHost): Locking {
  const board = openBoard(database, false);
  database.fence = board;
  const rollback = new GuardedRollback(database, new OwnLocks(board, database), false);
  return { now, rollback, openWal: () => new GuardedWal(rollback, caretaker, now) };
}

export function sharedLocking(host: LockingHost, given?: LockChoice): LockingMaker {
  return (database) => {
    const { ranges } = database;
    // A `Vfs` with no lock of its own is one whose files only its own connections can reach.
    if (ranges === undefined && (given === 'system' || database.vfs.lock === undefined))
      return plainLocking(given)(database);
    const choice = given ?? host.defaultChoice();
    if (ranges === undefined || choice === 'own') return guardedLocking(database, host);
    const obstacle = ranges.obstacle();
    if (obstacle === null) return new SystemLocking(database, ranges, host.caretaker, host.now);
    if (choice === 'system') throw refuseSystemLocks(obstacle);
    return guardedLocking(database, host);
  };
}
