/**
 * A connection's place among the users of a WAL and its index: the two open files, and when to let them go.
 *
 * It stays attached between transactions, as the C library does. A connection that has only our own locks takes that
 * for a C program and will not write, so while one is near, this detaches after each transaction.
 */
import { SqliteError } from '../../value/errors.js';
import { Whereabouts } from '../../vfs/range-locks.js';
import { Activity, FileChange, type FileWatch, type VfsFile, WriteLock } from '../../vfs/vfs.js';
import type { DatabaseFile } from '../database-file.js';
import type { RollbackJournal } from '../journal/rollback-journal.js';
import { Outcome } from '../journal.js';
import { tidy } from '../page-store.js';
import type { FileLocks } from '../sharing/file-locks.js';
import { IndexLocks } from '../sharing/index-locks.js';
import { type IndexFile, openIndex } from './index-file.js';

function whereIs(file: VfsFile): Whereabouts {
  return file.rangeLocks?.().whereabouts() ?? Whereabouts.InPlace;
}

export class WalFiles {
  isAttached = false;
  /** Whether no transaction is open. */
  isIdle = false;
  readonly locks: IndexLocks;
  private readonly database: DatabaseFile;
  private readonly watch: FileWatch;
  private activity = Activity.None;
  /** Whether the database is where it was, and the log or the index is not. */
  private isBroken = false;
  /** Whether the database has left its log behind, so that nobody would find a commit. */
  private isStray = false;

  private constructor(
    readonly rollback: RollbackJournal,
    file: FileLocks,
    readonly log: VfsFile,
    readonly index: IndexFile,
    private readonly makeRoom: () => void,
  ) {
    this.database = rollback.database;
    this.locks = new IndexLocks(file, index.ranges, index);
    this.watch = this.database.watchPath(this.database.path);
  }

  /**
   * Takes over the hold that `rollback` has on the file. `Gone` tells that there is no index in use, and that this
   * connection may not start one. `makeRoom` has the thread's idle connections to the database detach.
   */
  static attach(rollback: RollbackJournal, file: FileLocks, makeRoom: () => void): WalFiles | Outcome {
    const { database, sharing } = rollback;
    const { vfs, path, walPath, readonly } = database;
    const mayStart = !readonly && file.activity() !== Activity.Writing;
    sharing.lower(WriteLock.None);
    const log = database.moved ? null : vfs.open(walPath, mayStart ? 'create' : readonly ? 'read' : 'write', path);
    let index: IndexFile | null = null;
    let files: WalFiles | undefined;
    try {
      index = log && openIndex(database, mayStart);
      if (log === null || index === null) return Outcome.Gone;
      if (!readonly && !index.isWritable) throw new SqliteError('SQLITE_READONLY');
      files = new WalFiles(rollback, file, log, index, makeRoom);
      const outcome = files.join(mayStart);
      return outcome === Outcome.Ready ? files : outcome;
    } finally {
      if (!files?.isAttached) for (const opened of [log, index?.file]) tidy(() => opened?.close());
    }
  }

  /** Starts a transaction. False where the files can no longer be used, which only a thorough look finds out. */
  enter(isThorough: boolean): boolean {
    this.isIdle = false;
    if (isThorough && this.isAttached) this.review();
    return this.isAttached && !this.isBroken;
  }

  rest(): void {
    this.isIdle = true;
    if (this.activity !== Activity.None) this.detach();
  }

  /** After a thorough look, under the write lock. */
  admitsWriter(): boolean {
    if (this.isStray) throw new SqliteError('SQLITE_READONLY_DBMOVED');
    return this.activity !== Activity.Writing;
  }

  /** Since the last call. */
  wasDatabaseWritten(): boolean {
    return this.watch.poll() === FileChange.Modified;
  }

  /** Whether the log has been removed, and not by someone who wrote to the database. */
  needsRescue(): boolean {
    if (!this.isAttached || this.database.readonly) return false;
    return whereIs(this.log) !== Whereabouts.InPlace && !this.wasDatabaseWritten();
  }

  /** Succeeds for the only connection that has the database open. */
  excludeOthers(): boolean {
    const { sharing } = this.rollback;
    const previous = sharing.level;
    if (sharing.exclude()) return true;
    sharing.lower(previous);
    return false;
  }

  exclude(): boolean {
    if (this.excludeOthers()) return true;
    this.makeRoom();
    return this.excludeOthers();
  }

  /** With the others excluded. A name that now leads to another file is left alone. */
  remove(): void {
    const { database } = this;
    if (whereIs(this.index.file) === Whereabouts.InPlace) database.removeBeside(database.indexPath);
    if (whereIs(this.log) === Whereabouts.InPlace) database.removeBeside(database.walPath);
  }

  /** Removes the files and leaves the rollback journal's locks holding the database exclusively, if it can. */
  dissolve(): boolean {
    const { file } = this.locks;
    if (!file.reserve()) return false;
    try {
      if (!file.exclude()) return false;
      this.remove();
      this.close();
      return true;
    } finally {
      if (this.isAttached) this.locks.standDown();
    }
  }

  detach(): void {
    if (!this.isAttached) return;
    const { sharing } = this.rollback;
    tidy(() => sharing.unlock());
    this.close();
    sharing.release();
  }

  private join(mayStart: boolean): Outcome {
    const { locks, index } = this;
    // A writer with our own locks looks for the index after it has announced itself, so one of us sees the other.
    const start = (): boolean => {
      this.review();
      if (this.isBroken || this.activity === Activity.Writing) return false;
      index.clear();
      return true;
    };
    const outcome = locks.attach(mayStart ? start : null);
    if (outcome === Outcome.Ready && (index.isWritable || index.read())) {
      this.rollback.sharing.use(locks, false);
      this.isAttached = true;
      this.activity = locks.file.activity();
      return outcome;
    }
    locks.detach();
    return outcome === Outcome.Ready ? Outcome.Gone : outcome;
  }

  private review(): void {
    const database = this.locks.file.ranges.whereabouts();
    const log = whereIs(this.log);
    const isInPlace = database === Whereabouts.InPlace;
    this.isBroken = isInPlace && (log !== Whereabouts.InPlace || whereIs(this.index.file) !== Whereabouts.InPlace);
    this.isStray = !isInPlace && !(database === Whereabouts.Moved && log === Whereabouts.Moved);
    this.activity = isInPlace ? this.locks.file.activity() : Activity.None;
  }

  private close(): void {
    this.isAttached = false;
    for (const file of [this.log, this.index.file]) tidy(() => file.close());
    tidy(() => this.locks.detach());
    this.rollback.sharing.use(this.locks.file, true);
  }
}
