/**
 * The boundary between the engine and storage. Everything is synchronous, and a failure is a thrown `SqliteError`
 * (`SQLITE_CANTOPEN`, `SQLITE_FULL`, `SQLITE_IOERR_*`). Anything else that a VFS throws reaches the caller unchanged.
 */
import type { RangeLocks } from './range-locks.js';

/** `'read'` and `'write'` need the file to exist; `'create'` makes an empty one where there is none. */
export type OpenMode = 'read' | 'write' | 'create';

/** An open file. Positions may pass 2^32. */
export interface VfsFile {
  /** Reads up to `length` bytes into `target` at `offset`. Returns how many: 0 only at the end of the file. */
  read(target: Uint8Array, offset: number, length: number, position: number): number;
  /** Writes up to `length` bytes of `source` from `offset`, and returns how many. A gap before them reads as zeros. */
  write(source: Uint8Array, offset: number, length: number, position: number): number;
  size(): number;
  truncate(size: number): void;
  /** Returns once the file's bytes and size would survive a power cut. */
  sync(): void;
  close(): void;
  /** @internal Only a file that other programs can open has these. */
  rangeLocks?(): RangeLocks;
}

/**
 * A file system for the engine. The optional members matter only where other threads or programs share the files.
 *
 * @example
 * class LoggingVfs extends MemoryVfs {
 *   override open(path: string, mode: OpenMode): VfsFile | null {
 *     console.log(mode, path);
 *     return super.open(path, mode);
 *   }
 * }
 * const db = open('parts.db', { vfs: new LoggingVfs() });
 */
export interface Vfs {
  /**
   * Returns null where there is no such file, and throws `SQLITE_READONLY` for one that may only be read.
   * For a journal or a WAL, `database` is the file whose permissions a new file should take.
   */
  open(path: string, mode: OpenMode, database?: string): VfsFile | null;
  /** An empty file that nothing else can see, and that is gone once closed. */
  openTemporary(): VfsFile;
  exists(path: string): boolean;
  /** Does nothing where there is no such file. */
  remove(path: string): void;
  /** Blocks the thread, while it waits for a lock. It may return at once where that is impossible. */
  sleep(milliseconds: number): void;
  /** The one name that all paths to a file share. Without it, names are used as given. */
  fullPath?(path: string): string;
  /** Returns once the creation or removal of `path` would survive a power cut. */
  syncDirectory?(path: string): void;
  /**
   * One connection's lock on a database. Without it, only connections through this same object exclude each other.
   * With `isBacked`, the connection holds the C library's lock whenever it holds this one.
   */
  lock?(path: string, readonly: boolean, isBacked?: boolean): VfsLock;
  /** Lets the engine notice changes to a file that did not come through its own kind of lock. */
  watch?(path: string): FileWatch;
}

/** The one writer's claim on a database. Any level above `None` excludes other writers. */
export enum WriteLock {
  None = 0,
  Reserved = 1,
  /** New readers should pause for a moment. */
  Pending = 2,
  /** New readers must wait: the database file is about to change. */
  Exclusive = 3,
}

/** The strongest lock that a program built on the C library holds on a database. */
export enum ForeignLock {
  None = 0,
  Shared = 1,
  Reserved = 2,
  Exclusive = 3,
  Unknown = 4,
}

/** @internal What the connections that have no locks but ours are doing. */
export enum Activity {
  None = 0,
  /** One holds a lock, waits for one, or lately did. */
  Near = 1,
  Writing = 2,
}

/**
 * A notice board for one database's connections. No method waits. Each side posts its own state and then reads the
 * others', so a change must be visible to all by the time its method returns. A dead connection's state does not count.
 */
export interface VfsLock {
  /** False where another connection is the writer. Changing a level that is already above `None` always succeeds. */
  setWriter(level: WriteLock): boolean;
  /** Posts how many WAL frames this reader's snapshot holds, or withdraws it with null. False where it cannot. */
  setReader(mark: number | null): boolean;
  /** Another connection's level. `Reserved` may be reported as `None`. */
  otherWriter(): WriteLock;
  /** The lowest mark among other connections, or Infinity. */
  oldestReader(): number;
  foreignLock?(): ForeignLock;
  /** @internal */
  activity?(): Activity;
  /** Called before each read and write. Throws if a lock that this connection took has been lost. */
  confirm?(): void;
  close(): void;
}

/** Ordered by how much may have happened. */
export enum FileChange {
  Unchanged = 0,
  /** Nothing shows, but a change could be hidden, as within one tick of a file system's clock. */
  Unsure = 1,
  Modified = 2,
  /** Created, removed, or now another file. */
  Replaced = 3,
}

export interface FileWatch {
  /** What has happened at the path since the previous call. The first call's answer means nothing. */
  poll(): FileChange;
}
