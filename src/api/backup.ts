/**
 * Online backup. The destination is one write transaction, and the source is locked only during a step. If the source
 * changes between steps, the last step compares every page and copies those that differ, so a backup always ends.
 */
import { Btree } from '../btree/btree.js';
import { HeaderOffset, lockPageNumber, setUsesWal } from '../pager/header.js';
import { Pager } from '../pager/pager.js';
import { TransactionState } from '../pager/transaction-state.js';
import { readUint32, writeUint32 } from '../value/bytes.js';
import { SqliteError, sqlError } from '../value/errors.js';
import { openPager } from '../vdbe/open-pager.js';
import { Session } from '../vdbe/session.js';
import { Connection, misuse } from './connection.js';
import { COUNT, check, checkOptions, FUNCTION, NAME } from './options.js';
import { type Location, nameOf } from './source.js';

/** How far a backup has come. */
export interface BackupProgress {
  /** The size of the source, in pages. */
  readonly totalPages: number;
  /** The pages that are still to be copied. */
  readonly remainingPages: number;
}

/** How `backup` runs. */
export interface BackupOptions {
  /** The schema to copy. Default: `'main'`. */
  readonly schema?: string;
  /** How many pages are copied under one lock. Default: `100`. */
  readonly pagesPerStep?: number;
  /** Called after each step. It may use the source, and cancels the backup by throwing. */
  readonly progress?: (progress: BackupProgress) => unknown;
}

/** The header's fields by which other connections tell that a file has changed. A copy must not set them back. */
const COUNTERS: readonly HeaderOffset[] = [HeaderOffset.ChangeCounter, HeaderOffset.SchemaCookie];

/** A backup that is taken step by step, from `db.startBackup`. The destination changes only at the last step. */
export class Backup implements BackupProgress {
  /** The size of the source at the last step, in pages. */
  totalPages = 0;
  /** The pages that are still to be copied. */
  remainingPages = 0;
  readonly #source: Connection;
  readonly #schema: string;
  readonly #target: Connection;
  readonly #ownsTarget: boolean;
  readonly #counters: number[];
  #isOpen = true;
  /** Whether the destination is a file that this made, and has not yet filled. */
  #isUnfilled = false;
  #copied = 0;
  /** What the source was like when its first page was copied. */
  #version = '';

  /** @internal */
  constructor(source: Connection, destination: Connection | Location, schema: string) {
    const { pager } = source.attachment(schema);
    const { files } = source.session;
    this.#source = source;
    this.#schema = schema;
    this.#ownsTarget = !(destination instanceof Connection);
    const isNew =
      typeof destination === 'string' && !/^(file:|:memory:$|$)/.test(destination) && !files.vfs.exists(destination);
    this.#target =
      destination instanceof Connection
        ? destination
        : new Connection(
            new Session(files, openPager(files, nameOf(destination), { readonly: false, create: true }), []),
            source.options,
          );
    const { session } = this.#target;
    const { main, transaction } = session;
    this.#target.requireOpen();
    if (!transaction.autocommit || session.isRunning) throw sqlError('destination database is in use');
    try {
      if (this.#target === source || (pager.path !== '' && pager.path === main.pager.path)) {
        throw sqlError('source and destination must be distinct');
      }
      if (this.#ownsTarget) session.settings.busyTimeout = source.session.settings.busyTimeout;
      session.abortReaders('the database was replaced');
      transaction.beginWrite(main, false);
      this.#isUnfilled = isNew && main.pager.pageCount === 1;
      this.#counters = COUNTERS.map((offset) => main.btree.readHeader(offset));
    } catch (error) {
      this.close();
      throw error;
    }
    this.#target.refusal = 'the database is the destination of a backup';
  }

  /**
   * Copies up to that many pages, or all of them, and returns whether more remain. While either side is locked it throws
   * `SQLITE_BUSY`, and can be called again.
   */
  step(pages: number = Number.MAX_SAFE_INTEGER): boolean {
    if (!this.#isOpen || !this.#target.isOpen) throw misuse('the backup has ended');
    if (pages !== 0) check('the number of pages', pages, COUNT);
    const { transaction } = this.#source.session;
    const { pager } = this.#source.attachment(this.#schema);
    // What has not been committed must not be copied.
    if (pager.state === TransactionState.Write) throw new SqliteError('SQLITE_BUSY');
    try {
      pager.beginRead(true);
      if (this.#copy(pager, pages, `${pager.dataVersion} ${pager.generation} ${transaction.identity}`)) return true;
      const target = this.#target.session.main.pager;
      target.commit();
      // The header may now call for another journal mode.
      target.file?.forget();
      this.#isUnfilled = false;
    } catch (error) {
      if (this.#target.session.main.pager.state !== TransactionState.Write) this.close();
      throw error;
    } finally {
      transaction.releaseIfIdle();
    }
    this.close();
    return false;
  }

  /** Cancels a backup that has not ended, and leaves the destination as it was. A path that was new is removed. */
  close(): void {
    const target = this.#target;
    const { session } = target;
    if (this.#isOpen && target.isOpen) {
      target.refusal = null;
      session.main.pager.rollback();
      session.transaction.end();
      session.forgetSchema(session.main);
      session.transaction.releaseIfIdle();
      if (this.#ownsTarget) target.close();
      if (this.#isUnfilled) session.files.vfs.remove(session.main.pager.path);
    }
    this.#isOpen = false;
  }

  /** The same as `close`, for `using`. */
  [Symbol.dispose](): void {
    this.close();
  }

  #copy(source: Pager, pages: number, version: string): boolean {
    const target = this.#target.session.main.pager;
    const { pageCount, pageSize, usableSize } = source;
    if (this.#copied === 0 || pageSize !== target.pageSize || usableSize !== target.usableSize || pageCount === 0) {
      target.replaceWith(blankLike(source));
      this.#copied = 0;
      this.#version = version;
    }
    // Keeping up with a source that grows faster than it is copied takes longer steps.
    const growth = this.#copied === 0 ? 0 : Math.max(0, pageCount - this.totalPages);
    const last = Math.min(pageCount, this.#copied + pages + growth);
    for (; this.#copied < last; this.#copied++) copyPage(source, target, this.#copied + 1);
    this.totalPages = pageCount;
    this.remainingPages = pageCount - last;
    if (last < pageCount) return true;
    if (version !== this.#version) for (let number = 1; number <= pageCount; number++) copyPage(source, target, number);
    target.truncate(Math.max(1, pageCount));
    const first = target.get(1);
    target.write(first);
    for (const [index, offset] of COUNTERS.entries()) {
      writeUint32(first.data, offset, Math.max(this.#counters[index] + 1, readUint32(first.data, offset)));
    }
    // As in SQLite, a file is in WAL mode afterwards if either side was.
    setUsesWal(first.data, target.file !== null && [source.journalMode, target.journalMode].includes('wal'));
    return false;
  }
}

/**
 * A database of one page, with the geometry of another.
 * @internal
 */
export function blankLike({ pageSize, usableSize }: Pager): Pager {
  const blank = new Btree(Pager.openMemory());
  blank.pager.setPageSize(pageSize, pageSize - usableSize);
  blank.beginWrite(false);
  return blank.pager;
}

function copyPage(source: Pager, target: Pager, number: number): void {
  if (number === lockPageNumber(source.pageSize)) return;
  const { data } = source.get(number);
  if (number > target.pageCount) target.append().data.set(data);
  else if (target.get(number).data.some((byte, index) => byte !== data[index])) target.reuse(number).data.set(data);
  source.trim();
  target.trim();
}

/** @internal */
export function runBackup(
  source: Connection,
  destination: Connection | Location,
  given: BackupOptions,
): BackupProgress {
  const rules = { schema: NAME, pagesPerStep: COUNT, progress: FUNCTION };
  const { schema = 'main', pagesPerStep = 100, progress } = checkOptions(given, rules);
  const backup = new Backup(source, destination, schema);
  try {
    for (;;) {
      const hasMore = backup.step(pagesPerStep);
      const report = { totalPages: backup.totalPages, remainingPages: backup.remainingPages };
      progress?.(report);
      if (!hasMore) return report;
    }
  } finally {
    backup.close();
  }
}
