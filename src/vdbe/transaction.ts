/**
 * A connection's transaction, across all its files.
 *
 * Invariant: every pager that is writing has as many savepoints as this has. A pager that joins late opens them all
 * at once, which is right, because it has changed nothing since any of them.
 */
import { markTime } from '../btree/tree-state.js';
import { commitTogether } from '../pager/journal/super-journal.js';
import { TransactionState } from '../pager/transaction-state.js';
import type { TransactionMode } from '../parser/statements.js';
import type { VirtualWriter } from '../schema/virtual-table.js';
import { SqliteError, sqlError } from '../value/errors.js';
import { sameName } from '../value/names.js';
import type { Attachment } from './attachment.js';
import type { Session } from './session.js';

interface Savepoint {
  /** Null for a statement's own. */
  readonly name: string | null;
  /** One of the engine's own statements, which virtual tables know nothing of, since they may be its callers. */
  readonly internal: boolean;
  readonly deferredViolations: number;
  readonly postponedViolations: number;
  readonly schemaChanges: number;
  readonly openedAt: number;
}

export function foreignKeyError(): SqliteError {
  return new SqliteError('SQLITE_CONSTRAINT_FOREIGNKEY', 'FOREIGN KEY constraint failed');
}

function isWriting(attachment: Attachment): boolean {
  return attachment.pager.state === TransactionState.Write;
}

export class Transaction {
  /** False between BEGIN and its end. */
  autocommit = true;
  /** Violations of foreign keys that are declared deferred. */
  deferredViolations = 0;
  /** Violations that `PRAGMA defer_foreign_keys` put off. */
  postponedViolations = 0;
  schemaChanges = 0;
  /** Changes whenever a transaction ends. */
  identity = 0;
  /** Writing statements in progress. More than one when a statement runs others. */
  writers = 0;
  /** Goes up whenever changes are undone. */
  rollbacks = 0;
  /** Set during a callback that may read, but must leave the database and the transaction as they are. */
  isSealed = false;
  readonly savepoints: Savepoint[] = [];
  /** The virtual tables that have been written to. */
  readonly virtualWriters: Set<VirtualWriter> = new Set();
  /** Whether the outermost savepoint began the transaction, so that releasing it commits. */
  private begunBySavepoint = false;
  private lastEndedAt = 0;

  constructor(private readonly session: Session) {}

  withoutChanges<Result>(callback: () => Result): Result {
    const { isSealed } = this;
    this.isSealed = true;
    try {
      return callback();
    } finally {
      this.isSealed = isSealed;
    }
  }

  begin(mode: TransactionMode): void {
    this.requireUnsealed();
    if (!this.autocommit) throw sqlError('cannot start a transaction within a transaction');
    try {
      this.lock(mode);
    } catch (error) {
      if (this.writers === 0) this.rollbackAll();
      throw error;
    }
    this.autocommit = false;
  }

  /** Takes the locks that a transaction of that mode starts with. */
  lock(mode: TransactionMode): void {
    if (mode === 'deferred') return;
    for (const attachment of this.session.attachments) {
      if (attachment.pager.readonly) attachment.pager.beginRead(true);
      else if (!attachment.temporary) this.beginWrite(attachment, mode === 'exclusive');
    }
  }

  commit(): void {
    this.requireUnsealed();
    if (this.autocommit) throw sqlError('cannot commit - no transaction is active');
    if (this.writers > 0) {
      throw new SqliteError('SQLITE_BUSY', 'cannot commit transaction - SQL statements in progress');
    }
    try {
      this.commitAll();
    } catch (error) {
      // A lock or a foreign key can still be put right. After anything else the files are in doubt.
      const canRetry = error instanceof SqliteError && /^SQLITE_(BUSY|CONSTRAINT_FOREIGNKEY)/.test(error.code);
      if (!canRetry && !this.autocommit) this.rollbackAll();
      throw error;
    }
  }

  rollback(): void {
    this.requireUnsealed();
    if (this.autocommit) throw sqlError('cannot rollback - no transaction is active');
    this.rollbackAll();
  }

  savepoint(name: string): void {
    this.requireNoWriter('cannot open savepoint');
    if (this.autocommit) {
      this.autocommit = false;
      this.begunBySavepoint = true;
    }
    this.push(name);
  }

  release(name: string): void {
    const index = this.indexOf(name);
    this.requireNoWriter('cannot release savepoint');
    if (index === 0 && this.begunBySavepoint) this.commit();
    else this.popTo(index);
  }

  rollbackTo(name: string): void {
    const index = this.indexOf(name);
    this.requireNoWriter('cannot roll back to savepoint');
    this.restore(index);
  }

  beginWrite(attachment: Attachment, exclusive: boolean): void {
    this.requireUnsealed();
    if (this.session.settings.queryOnly) throw new SqliteError('SQLITE_READONLY');
    if (isWriting(attachment)) return;
    try {
      attachment.btree.beginWrite(exclusive);
    } catch (error) {
      if (!this.dropOutdatedSnapshot(attachment, error)) throw error;
      attachment.btree.beginWrite(exclusive);
    }
    while (attachment.pager.savepointCount < this.savepoints.length) attachment.pager.openSavepoint();
  }

  /** Opens a savepoint and returns its index. */
  push(name: string | null, internal = false): number {
    if (!internal) this.flushVirtualTables();
    for (const attachment of this.session.attachments) if (isWriting(attachment)) attachment.pager.openSavepoint();
    const { deferredViolations, postponedViolations, schemaChanges } = this;
    const openedAt = markTime();
    return (
      this.savepoints.push({ name, internal, deferredViolations, postponedViolations, schemaChanges, openedAt }) - 1
    );
  }

  /** Ends the savepoint at `index` and those above it, keeping their changes. */
  popTo(index: number): void {
    for (const attachment of this.session.attachments) {
      if (isWriting(attachment)) attachment.pager.releaseSavepoints(index);
    }
    while (this.savepoints.length > index) this.savepoints.pop();
  }

  /** Undoes all since the savepoint at `index`, which stays open. */
  restore(index: number): void {
    const savepoint = this.savepoints[index];
    try {
      for (const attachment of this.session.attachments) {
        if (!isWriting(attachment)) continue;
        attachment.btree.saveCursors();
        attachment.btree.noteRollback(savepoint.openedAt);
        attachment.pager.rollbackToSavepoint(index);
      }
    } catch (error) {
      this.rollbackAll();
      throw error;
    }
    this.savepoints.length = index + 1;
    if (!savepoint.internal) this.discardVirtualChanges();
    this.deferredViolations = savepoint.deferredViolations;
    this.postponedViolations = savepoint.postponedViolations;
    this.undoSchemaChanges(savepoint.schemaChanges);
  }

  commitAll(): void {
    if (this.deferredViolations + this.postponedViolations > 0) throw foreignKeyError();
    this.flushVirtualTables();
    const writing = this.session.attachments.filter(isWriting);
    const { commit } = this.session.hooks;
    if (commit !== null && writing.length > 0 && this.withoutChanges(commit)) {
      throw new SqliteError('SQLITE_CONSTRAINT_COMMITHOOK');
    }
    for (const { btree } of writing) {
      btree.saveCursors();
      btree.prepareCommit();
    }
    commitTogether(writing.map((attachment) => attachment.pager));
    this.end();
  }

  rollbackAll(): void {
    // The statement that failed could change nothing, and the transaction is its caller's.
    if (this.isSealed) return;
    const reason = new SqliteError('SQLITE_ABORT_ROLLBACK');
    const wasOpen = !this.autocommit || this.session.attachments.some(isWriting);
    for (const attachment of this.session.attachments.filter(isWriting)) {
      try {
        attachment.btree.saveCursors();
      } catch {
        // Readers whose place cannot be kept must end, and the rollback must happen regardless.
        this.session.abortWaiting(reason);
      }
      attachment.btree.noteRollback(this.lastEndedAt);
      attachment.pager.rollback();
    }
    // A statement that called the one which rolled back must not go on writing.
    for (const execution of this.session.active) if (execution.writing) execution.doom(reason);
    this.discardVirtualChanges();
    this.undoSchemaChanges(0);
    this.end();
    const { rollback } = this.session.hooks;
    if (wasOpen && rollback !== null) this.withoutChanges(rollback);
  }

  /** What virtual tables hold in memory is part of the transaction, which cannot go on if some of it is lost. */
  flushVirtualTables(): void {
    if (this.virtualWriters.size === 0) return;
    try {
      for (const writer of this.virtualWriters) writer.flush?.();
    } catch (error) {
      this.rollbackAll();
      throw error;
    }
  }

  /** Follows every statement. Lets go of read locks once nothing needs them. */
  releaseIfIdle(): void {
    const { attachments, active, cleanups } = this.session;
    if (this.autocommit && active.length === 0) {
      for (let index = 0; index < attachments.length; index++) {
        const { pager } = attachments[index];
        if (pager.state === TransactionState.Read) pager.endRead();
      }
    }
    for (let count = cleanups.length; count > 0; count--) cleanups.shift()?.();
  }

  /** An abandoned iterator holds an old snapshot, which must not keep the connection from ever writing again. */
  private dropOutdatedSnapshot(attachment: Attachment, error: unknown): boolean {
    if (!this.autocommit || !(error instanceof SqliteError) || !error.code.startsWith('SQLITE_BUSY')) return false;
    if (attachment.pager.state === TransactionState.None) return false;
    if (this.session.active.filter((execution) => execution.stepping).length > 1) return false;
    this.session.abortWaiting(error);
    attachment.pager.endRead();
    return true;
  }

  discardVirtualChanges(): void {
    this.rollbacks++;
    for (const writer of this.virtualWriters) writer.discard?.();
  }

  /** Forgets the transaction, once its pagers have ended it. */
  end(): void {
    if (this.virtualWriters.size > 0) this.virtualWriters.clear();
    this.autocommit = true;
    this.identity = (this.identity + 1) & 0x3fff_ffff;
    this.begunBySavepoint = false;
    this.lastEndedAt = markTime();
    if (this.savepoints.length > 0) this.savepoints.length = 0;
    this.deferredViolations = 0;
    this.postponedViolations = 0;
    this.schemaChanges = 0;
    if (this.session.settings.deferForeignKeys) {
      this.session.settings.deferForeignKeys = false;
      this.session.expirePrograms();
    }
  }

  private undoSchemaChanges(count: number): void {
    if (this.schemaChanges === count) return;
    this.schemaChanges = count;
    const reason = new SqliteError('SQLITE_ABORT_ROLLBACK');
    this.session.abortWaiting(reason);
    for (const execution of this.session.active) if (!execution.program.eager) execution.doom(reason);
    for (const attachment of this.session.attachments) this.session.forgetSchema(attachment);
  }

  private indexOf(name: string): number {
    const index = this.savepoints.findLastIndex((entry) => entry.name !== null && sameName(entry.name, name));
    if (index < 0) throw sqlError(`no such savepoint: ${name}`);
    return index;
  }

  requireUnsealed(): void {
    if (this.isSealed) throw new SqliteError('SQLITE_MISUSE', 'this callback may read the database, but not change it');
  }

  private requireNoWriter(action: string): void {
    this.requireUnsealed();
    if (this.writers > 0) throw new SqliteError('SQLITE_BUSY', `${action} - SQL statements in progress`);
  }
}
