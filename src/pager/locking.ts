/** How a file is shared: a way of locking, and the journals that go with it. */
import { SqliteError } from '../value/errors.js';
import type { DatabaseFile } from './database-file.js';
import { RollbackJournal } from './journal/rollback-journal.js';
import type { Intent, WalJournal } from './journal.js';
import { OwnLocks, openBoard } from './sharing/own-locks.js';
import { ScannedWal } from './wal/scanned-wal.js';

/** As the option `locks`. */
export type LockChoice = 'auto' | 'system' | 'own';

export interface Locking {
  /** Milliseconds, on the steadiest clock that there is. */
  now(): number;
  /** Its locks are the ones in force until a WAL brings others. */
  readonly rollback: RollbackJournal;
  /** For a file whose header `rollback` has just read. Null where another connection is in the way. */
  openWal(intent: Intent): WalJournal | null;
}

export type LockingMaker = (database: DatabaseFile) => Locking;

export function refuseSystemLocks(reason: string): SqliteError {
  return new SqliteError('SQLITE_CANTOPEN', `unable to take the system's locks: ${reason}`);
}

/** For files that only our own connections can reach. */
export function plainLocking(choice?: LockChoice): LockingMaker {
  return (database) => {
    if (choice === 'system') throw refuseSystemLocks('this file system has none');
    const board = openBoard(database, false);
    database.fence = board;
    const rollback = new RollbackJournal(database, new OwnLocks(board, database), false);
    const now = (): number => Date.now();
    return { now, rollback, openWal: () => new ScannedWal(rollback, now) };
  };
}
