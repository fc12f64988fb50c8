/** Our own locks: a notice board that only our connections read. They serve both kinds of journal. */
import { LocalLock, type LockTable } from '../../vfs/local-lock.js';
import { ForeignLock, type Vfs, type VfsLock, WriteLock } from '../../vfs/vfs.js';
import type { DatabaseFile } from '../database-file.js';
import { Grant, type RollbackLocks } from './locks.js';

/** How long a reader pauses for a WAL that is being restarted, before it goes ahead at its own risk. */
const PAUSE_MILLISECONDS = 100;

const lockTables = new WeakMap<Vfs, LockTable>();

export function openBoard({ vfs, path, readonly }: DatabaseFile, isBacked: boolean): VfsLock {
  if (vfs.lock !== undefined) return vfs.lock(path, readonly, isBacked);
  const table = lockTables.get(vfs) ?? new Map();
  lockTables.set(vfs, table);
  return new LocalLock(table, path);
}

export class OwnLocks implements RollbackLocks {
  /** False after `exclude` has failed to become the writer. */
  private isWriter = false;

  constructor(
    private readonly board: VfsLock,
    private readonly database: DatabaseFile,
  ) {}

  /** Posts first and looks second, so that a writer either sees this reader or is seen by it. */
  hold(frames: number, isLate: boolean): Grant {
    const { board } = this;
    // Such a read can be run again, so it is not worth making a file for.
    if (isLate && this.database.readonly) return Grant.Unheeded;
    for (let waited = 0; ; waited++) {
      const isVisible = board.setReader(frames);
      const writer = board.otherWriter();
      if (writer === WriteLock.Exclusive) return Grant.Refused;
      if (writer !== WriteLock.Pending) return isVisible ? Grant.Heeded : Grant.Unheeded;
      if (isLate || waited === PAUSE_MILLISECONDS) return Grant.Unheeded;
      board.setReader(null);
      this.database.vfs.sleep(1);
    }
  }

  advance(frames: number): void {
    this.board.setReader(frames);
  }

  release(): void {
    this.board.setReader(null);
  }

  reserve(): boolean {
    this.isWriter = this.board.setWriter(WriteLock.Reserved);
    return this.isWriter;
  }

  exclude(from: WriteLock, to: WriteLock): boolean {
    if (!this.isWriter && !this.reserve()) return false;
    if (from !== to) this.board.setWriter(to);
    return this.oldestReader() === Infinity;
  }

  lower(to: WriteLock): void {
    if (!this.isWriter) return;
    this.isWriter = to !== WriteLock.None;
    this.board.setWriter(to);
  }

  oldestReader(): number {
    return this.board.oldestReader();
  }

  foreignLock(): ForeignLock {
    return this.board.foreignLock?.() ?? ForeignLock.None;
  }

  hasExclusivePeer(): boolean {
    return !this.isWriter && this.board.otherWriter() === WriteLock.Exclusive;
  }

  hasReservedPeer(): boolean {
    return false;
  }

  hasRival(): boolean {
    return true;
  }

  close(): void {
    this.board.close();
  }
}
