/** One connection's handle on a database file and those beside it, and what has happened to it lately. */
import { SqliteError } from '../value/errors.js';
import type { RangeLocks } from '../vfs/range-locks.js';
import { FileChange, type FileWatch, type OpenMode, type Vfs, type VfsFile, type VfsLock } from '../vfs/vfs.js';
import { readWhole } from '../vfs/whole-io.js';
import { HEADER_SIZE } from './header.js';
import { withFile } from './journal/reader.js';
import { type StoreSettings, Synchronous } from './page-store.js';

export interface FileOptions {
  readonly: boolean;
  create: boolean;
  /** The file cannot change: no lock, journal or WAL is looked at. */
  immutable?: boolean;
}

const BLIND_WATCH: FileWatch = { poll: () => FileChange.Unsure };

/** Opens a file that may only be read for reading alone. Gives the file, and whether it is open for writing. */
export function openOrRead(mode: OpenMode, open: (mode: OpenMode) => VfsFile | null): [VfsFile | null, boolean] {
  try {
    return [open(mode), mode !== 'read'];
  } catch (error) {
    if (!(error instanceof SqliteError && error.code === 'SQLITE_READONLY')) throw error;
    return [open('read'), false];
  }
}

/** A file that is touched only while the connection still has the locks that it believes it has. */
class FencedFile implements VfsFile {
  constructor(
    private readonly file: VfsFile,
    private readonly database: DatabaseFile,
  ) {}

  read(target: Uint8Array, offset: number, length: number, position: number): number {
    this.database.fence?.confirm?.();
    return this.file.read(target, offset, length, position);
  }

  write(source: Uint8Array, offset: number, length: number, position: number): number {
    this.database.fence?.confirm?.();
    return this.file.write(source, offset, length, position);
  }

  size(): number {
    return this.file.size();
  }

  truncate(size: number): void {
    this.database.fence?.confirm?.();
    this.file.truncate(size);
  }

  sync(): void {
    this.file.sync();
  }

  close(): void {
    this.file.close();
  }
}

export class DatabaseFile {
  readonly path: string;
  readonly journalPath: string;
  readonly walPath: string;
  readonly indexPath: string;
  readonly readonly: boolean;
  readonly immutable: boolean;
  readonly file: VfsFile;
  readonly ranges: RangeLocks | undefined;
  /** A lock that can be lost, and is confirmed before each read and write. */
  fence: VfsLock | null = null;
  /** Whether the path no longer leads to the file that is open. What lies beside it is then another file's. */
  moved = false;
  /** The header as it lay in the file at `readHeader`. */
  readonly header = new Uint8Array(HEADER_SIZE);
  private readonly probe = new Uint8Array(HEADER_SIZE);
  private readonly watch: FileWatch;
  private change = FileChange.Unchanged;

  constructor(
    readonly vfs: Vfs,
    path: string,
    options: FileOptions,
    readonly settings: StoreSettings,
  ) {
    this.path = vfs.fullPath?.(path) ?? path;
    this.journalPath = `${this.path}-journal`;
    this.walPath = `${this.path}-wal`;
    this.indexPath = `${this.path}-shm`;
    this.immutable = options.immutable === true;
    const wanted = options.readonly || this.immutable ? 'read' : options.create ? 'create' : 'write';
    const [file, isWritable] = openOrRead(wanted, (mode) => vfs.open(this.path, mode));
    this.readonly = !isWritable;
    if (file === null) throw new SqliteError('SQLITE_CANTOPEN');
    this.ranges = file.rangeLocks?.();
    this.file = new FencedFile(file, this);
    this.watch = this.watchPath(this.path);
  }

  watchPath(path: string): FileWatch {
    const watch = this.vfs.watch?.(path) ?? BLIND_WATCH;
    watch.poll();
    return watch;
  }

  hasBeside(path: string): boolean {
    return !this.moved && this.vfs.exists(path);
  }

  /** Null where there is no such file. */
  readBeside<Result>(path: string, action: (file: VfsFile) => Result): Result | null {
    return this.hasBeside(path) ? withFile(this.vfs, path, action) : null;
  }

  /** Opens a journal or a WAL. */
  openBeside(path: string, mode: OpenMode): VfsFile | null {
    const file = this.moved ? null : this.vfs.open(path, mode, this.path);
    return file === null ? null : new FencedFile(file, this);
  }

  createBeside(path: string): VfsFile {
    const file = this.openBeside(path, 'create');
    if (file === null) throw new SqliteError(this.moved ? 'SQLITE_READONLY_DBMOVED' : 'SQLITE_CANTOPEN');
    return file;
  }

  removeBeside(path: string): void {
    this.fence?.confirm?.();
    this.vfs.remove(path);
  }

  removeWal(): void {
    for (const path of [this.indexPath, this.walPath]) if (this.hasBeside(path)) this.removeBeside(path);
  }

  sync(file: VfsFile): void {
    if (this.settings.synchronous !== Synchronous.Off) file.sync();
  }

  syncDirectory(path: string): void {
    if (this.settings.synchronous !== Synchronous.Off) this.vfs.syncDirectory?.(path);
  }

  /** The most that may have happened to the file since `mark`. */
  changeSinceMark(): FileChange {
    this.change = Math.max(this.change, this.poll());
    return this.change;
  }

  /** Starts afresh, and returns what had happened until now. */
  mark(): FileChange {
    const change = Math.max(this.change, this.poll());
    this.change = FileChange.Unchanged;
    return change;
  }

  readHeader(): void {
    readWhole(this.file, this.header, HEADER_SIZE, 0);
  }

  /** Every commit through a rollback journal changes the header, as does the first one in each of our WALs. */
  headerIsUnchanged(): boolean {
    const { header, probe } = this;
    readWhole(this.file, probe, HEADER_SIZE, 0);
    for (let index = 0; index < HEADER_SIZE; index++) if (probe[index] !== header[index]) return false;
    return true;
  }

  /** Tries until the attempt succeeds or the busy handler gives up. */
  persist(attempt: () => boolean): boolean {
    for (let count = 0; !attempt(); count++) if (!this.settings.busyHandler(count)) return false;
    return true;
  }

  private poll(): FileChange {
    const change = this.watch.poll();
    if (change === FileChange.Replaced) this.moved = true;
    return this.moved ? Math.max(change, FileChange.Unsure) : change;
  }
}
