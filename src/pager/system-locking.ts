/** Sharing a file through the C library's own locks, and its `-shm` file. */
import { SqliteError } from '../value/errors.js';
import type { RangeLocks } from '../vfs/range-locks.js';
import type { DatabaseFile } from './database-file.js';
import { RollbackJournal } from './journal/rollback-journal.js';
import { Intent, Outcome, type WalJournal } from './journal.js';
import type { Locking } from './locking.js';
import { FileLocks } from './sharing/file-locks.js';
import { openBoard } from './sharing/own-locks.js';
import { ReaderLocks } from './sharing/reader-locks.js';
import type { Caretaker } from './wal/caretaker.js';
import { IndexedWal } from './wal/indexed-wal.js';
import { UnindexedWal } from './wal/unindexed-wal.js';
import { WalFiles } from './wal/wal-files.js';

export class SystemLocking implements Locking {
  readonly rollback: RollbackJournal;
  private readonly locks: FileLocks;

  constructor(
    private readonly database: DatabaseFile,
    ranges: RangeLocks,
    private readonly caretaker: Caretaker,
    readonly now: () => number,
  ) {
    this.locks = new FileLocks(ranges, openBoard(database, true));
    this.rollback = new RollbackJournal(database, this.locks, true);
  }

  openWal(intent: Intent): WalJournal | null {
    const { rollback, locks, database, caretaker } = this;
    const files = this.attach(intent);
    if (files === Outcome.Busy) caretaker.tendAll(false);
    if (files instanceof WalFiles) return new IndexedWal(files, caretaker);
    if (intent === Intent.Write && database.moved) throw new SqliteError('SQLITE_READONLY_DBMOVED');
    if (files === Outcome.Busy || intent === Intent.Write) return null;
    return new UnindexedWal(rollback, new ReaderLocks(locks, database), caretaker, this.now);
  }

  /** A folder that cannot be written, or a full disk, does not stop a read. */
  private attach(intent: Intent): WalFiles | Outcome {
    try {
      return WalFiles.attach(this.rollback, this.locks, () => this.caretaker.makeRoom(this.database.path));
    } catch (error) {
      const isAboutFiles = error instanceof SqliteError && /^SQLITE_(READONLY|CANTOPEN|FULL)/.test(error.code);
      if (intent === Intent.Write || !isAboutFiles) throw error;
      return Outcome.Gone;
    }
  }
}
