/**
 * The locks of a reader of a WAL database whose index nobody is using, and who may not start one.
 *
 * It shares the database, which keeps the WAL from being removed, and read mark 0, which keeps every checkpoint from
 * changing the database. That mark needs a `-shm` file. An empty one is made where it can be removed again; elsewhere
 * only our own checkpoints are kept off, by a byte of the database.
 */
import { SqliteError } from '../../value/errors.js';
import { Demand, type RangeLocks, Whereabouts } from '../../vfs/range-locks.js';
import { ForeignLock, type VfsFile } from '../../vfs/vfs.js';
import type { DatabaseFile } from '../database-file.js';
import { tidy } from '../page-store.js';
import { type IndexFile, openIndex } from '../wal/index-file.js';
import { applyAll, type FileLocks } from './file-locks.js';
import { INDEX_USERS, READ_MARKS, UNINDEXED_READERS, WHOLE_FILE } from './lock-bytes.js';
import { Grant, type Locks } from './locks.js';

const [MARK] = READ_MARKS;

export class ReaderLocks implements Locks {
  private index: IndexFile | null = null;
  /** The database, open for writing only so that it can be locked exclusively. Null unless the index is empty. */
  private key: VfsFile | null = null;
  /** The locks on which the mark is held, or last was. */
  private marked: RangeLocks | null = null;
  private isReader = false;
  private grant = Grant.Refused;

  constructor(
    readonly file: FileLocks,
    private readonly database: DatabaseFile,
  ) {}

  hold(_frames: number, isLate: boolean): Grant {
    const { file } = this;
    if (file.hold() === Grant.Refused) return Grant.Refused;
    const isKept = file.isKept && this.grant !== Grant.Refused && (this.marked?.retain(MARK.unlock) ?? true);
    if (!isKept) {
      this.grant = Grant.Refused;
      this.marked = null;
      file.ranges.apply([UNINDEXED_READERS.share]);
      // A read that holds late can be run again, so it is not worth a file.
      const ranges = this.findIndex(!isLate)?.ranges;
      const done = ranges?.apply([MARK.share, INDEX_USERS.isFree]) ?? 0;
      if (ranges !== undefined && done > 0) this.marked = ranges;
      this.grant = done === 2 ? Grant.Heeded : Grant.Unheeded;
    }
    this.isReader = true;
    const { grant } = this;
    if (isLate && this.marked === null) this.grant = Grant.Refused;
    return grant;
  }

  release(): void {
    if (this.isReader) this.marked?.release(MARK.unlock, Demand.None);
    this.isReader = false;
    this.file.release();
  }

  reserve(): boolean {
    return false;
  }

  exclude(): boolean {
    return false;
  }

  lower(): void {}

  oldestReader(): number {
    return 0;
  }

  foreignLock(): ForeignLock {
    return ForeignLock.None;
  }

  /** Whether others have started the index, which then rules: the log may hold a commit that it lacks. */
  isIndexInUse(): boolean {
    const index = this.findIndex(false);
    return index !== null && !applyAll(index.ranges, [INDEX_USERS.isFree]) && index.read();
  }

  /** Between reads, closes the index. An empty one is removed, unless another connection may have it open. */
  tidyUp(): void {
    const { index, key, database } = this;
    if (this.isReader || index === null) return;
    tidy(() => {
      if (key?.rangeLocks?.().apply([WHOLE_FILE.take]) !== 1) return;
      const isOurs = index.file.size() === 0 && index.ranges.whereabouts() === Whereabouts.InPlace;
      if (isOurs) database.removeBeside(database.indexPath);
    });
    this.closeIndex();
  }

  private findIndex(mayCreate: boolean): IndexFile | null {
    const { database } = this;
    if (this.index !== null && this.marked === null && this.index.ranges.whereabouts() !== Whereabouts.InPlace) {
      this.closeIndex();
    }
    if (this.index !== null || database.moved || !(mayCreate || database.hasBeside(database.indexPath)))
      return this.index;
    try {
      this.index = openIndex(database, false);
      if (this.index !== null && this.index.file.size() > 0) return this.index;
      // One made by a user who cannot write the database would keep out those who can.
      this.key = database.vfs.open(database.path, 'write');
      if (this.key !== null && mayCreate) this.index ??= openIndex(database, true);
    } catch (error) {
      if (!(error instanceof SqliteError)) throw error;
    }
    if (this.index === null) this.closeIndex();
    return this.index;
  }

  private closeIndex(): void {
    for (const file of [this.index?.file, this.key]) tidy(() => file?.close());
    this.index = this.key = this.marked = null;
    this.grant = Grant.Refused;
  }
}
