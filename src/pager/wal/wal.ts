/** A database file with a write-ahead log: what does not depend on how connections learn of each other's commits. */
import { corruptError, SqliteError } from '../../value/errors.js';
import type { VfsFile } from '../../vfs/vfs.js';
import { readWhole, writeWhole } from '../../vfs/whole-io.js';
import type { DatabaseFile } from '../database-file.js';
import { HEADER_SIZE, readPageSize } from '../header.js';
import type { RollbackJournal } from '../journal/rollback-journal.js';
import { type Layout, readLayout } from '../layout.js';
import { BatchWriter, type PageImage, Synchronous, withBatchBuffer } from '../page-store.js';
import type { Sharing } from '../sharing/sharing.js';
import { WAL_HEADER_SIZE, type WalChecksum, WalHeader } from './format.js';
import { WalLog } from './log.js';

/** How long an automatic checkpoint waits for readers to finish, so that the log can restart. */
export const DRAIN_MILLISECONDS = 10;
/** SQLite may leave a few pages at the end of a database unwritten. */
const UNWRITTEN_BYTES = 65536;

export function readWalHeader(file: VfsFile): WalHeader | null {
  const bytes = new Uint8Array(WAL_HEADER_SIZE);
  readWhole(file, bytes, WAL_HEADER_SIZE, 0);
  return WalHeader.parse(bytes);
}

export abstract class Wal {
  readonly freeReads = 7;
  layout: Layout | null = null;
  /** Null while the WAL is missing or has no header. */
  protected log: WalLog | null = null;
  protected readonly database: DatabaseFile;
  protected readonly sharing: Sharing;
  protected readonly pageSize: number;
  protected hasWritten = false;
  protected directorySynced = false;
  private headerSynced = false;
  /** The frame count before which an automatic checkpoint that readers held up is not tried again. */
  private postponedUntil = 0;

  constructor(protected readonly rollback: RollbackJournal) {
    this.database = rollback.database;
    this.sharing = rollback.sharing;
    this.pageSize = readPageSize(rollback.header);
  }

  get frames(): number {
    return this.log === null ? 0 : this.log.frames;
  }

  get version(): string {
    return this.log === null || this.log.frames === 0 ? '' : `${this.log.header.checksum.first}:${this.log.frames}`;
  }

  read(first: number, count: number, target: Uint8Array): number {
    const { log, pageSize } = this;
    const frame = log === null ? 0 : log.frameOf(first);
    if (log !== null && frame !== 0) {
      if (!log.readPage(frame, target)) throw new SqliteError('SQLITE_IOERR_SHORT_READ');
      return 1;
    }
    let pages = 1;
    while (pages < count && (log === null || log.frameOf(first + pages) === 0)) pages++;
    readWhole(this.database.file, target, pages * pageSize, (first - 1) * pageSize);
    return pages;
  }

  spill(pages: readonly PageImage[]): boolean {
    this.writableLog().spill(pages);
    return true;
  }

  write(pages: readonly PageImage[], pageCount: number): void {
    const log = this.writableLog();
    log.commit(pages, pageCount, (added, checksum) => {
      if (this.database.settings.synchronous >= Synchronous.Full) this.syncLog(log);
      this.publish?.(log, added, pageCount, checksum);
    });
  }

  commit(layout: Layout): void {
    this.layout = layout;
    this.hasWritten = true;
  }

  /** Checkpoints after a commit that has made the log long enough. */
  settle(): void {
    const { frames } = this;
    const threshold = this.database.settings.autoCheckpoint;
    if (threshold <= 0 || frames < Math.max(threshold, this.postponedUntil)) return;
    this.postponedUntil = frames + Math.ceil(threshold / 4);
    this.checkpointAutomatically();
  }

  rollBack(): boolean {
    if (!this.log?.rollBack()) return false;
    this.database.sync(this.log.file);
    return true;
  }

  /** The last step of a commit, whose frames follow those of `log`. If it throws, they are withdrawn. */
  protected publish?(log: WalLog, added: readonly number[], pageCount: number, checksum: WalChecksum): void;

  protected abstract checkpointAutomatically(): void;

  /** The log that the open transaction is to add to. */
  protected abstract logForWriting(): WalLog;

  /** Null for a file with no header. */
  protected readLog(file: VfsFile): WalLog | null {
    const header = readWalHeader(file);
    if (header !== null && header.pageSize !== this.pageSize) throw corruptError('the WAL has another page size');
    this.postponedUntil = 0;
    return header && new WalLog(file, header);
  }

  protected startLog(file: VfsFile, header: WalHeader): WalLog {
    const limit = this.database.settings.journalSizeLimit;
    writeWhole(file, header.bytes, WAL_HEADER_SIZE, 0);
    this.headerSynced = false;
    this.postponedUntil = 0;
    const log = new WalLog(file, header);
    this.log = log;
    if (limit >= 0 && file.size() > limit) this.writableLog().file.truncate(Math.max(limit, WAL_HEADER_SIZE));
    return log;
  }

  /** The database's size at the snapshot. A checkpoint can change it, so it needs checking as a page does. */
  protected measure(): number {
    const { log } = this;
    return log?.frames ? Math.min(log.pageCount * this.pageSize, this.largestSize(log)) : this.database.file.size();
  }

  /** From the snapshot's page 1, or the start of it. */
  protected layoutOf(header: Uint8Array, size: number): Layout | null {
    if (readPageSize(header) !== this.pageSize) throw corruptError('the WAL has another page size');
    return readLayout(header.subarray(0, HEADER_SIZE), size);
  }

  /** Copies into the database each page whose newest frame is after `log.backfilled`, and no later than `limit`. */
  protected backfill(log: WalLog, limit: number): void {
    const { database, pageSize } = this;
    const size = log.pageCount * pageSize;
    if (size > this.largestSize(log)) throw corruptError('the WAL claims more pages than there are');
    const due = log.pageNumbers.filter(
      (pageNumber, index) =>
        index >= log.backfilled &&
        index < limit &&
        pageNumber <= log.pageCount &&
        log.frameOf(pageNumber) === index + 1,
    );
    this.syncLog(log);
    withBatchBuffer((buffer) => {
      const writer = new BatchWriter(database.file, buffer);
      for (const pageNumber of Uint32Array.from(due).sort()) {
        const offset = writer.reserve((pageNumber - 1) * pageSize, pageSize);
        if (!log.readPage(log.frameOf(pageNumber), buffer.subarray(offset))) {
          throw new SqliteError('SQLITE_IOERR_SHORT_READ');
        }
      }
      writer.flush();
    });
    if (limit === log.frames && database.file.size() !== size) database.file.truncate(size);
    database.sync(database.file);
    log.backfilled = limit;
  }

  /** Tries once, and then each millisecond until it succeeds or the time is up. */
  protected waitFor(milliseconds: number, attempt: () => boolean): boolean {
    for (let waited = 0; !attempt(); waited++) {
      if (waited >= milliseconds) return false;
      this.database.vfs.sleep(1);
    }
    return true;
  }

  private largestSize(log: WalLog): number {
    return this.database.file.size() + log.frames * this.pageSize + UNWRITTEN_BYTES;
  }

  private writableLog(): WalLog {
    const log = this.logForWriting();
    // If new frames reached the disk under the old header, recovery would replay only the start of the old log.
    if (log.frames === 0 && !this.headerSynced) this.database.sync(log.file);
    this.headerSynced = true;
    return log;
  }

  private syncLog(log: WalLog): void {
    const { database } = this;
    if (database.settings.synchronous === Synchronous.Off) return;
    log.file.sync();
    if (!this.directorySynced) database.syncDirectory(database.walPath);
    this.directorySynced = true;
  }
}
