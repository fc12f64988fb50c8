/**
 * A `Vfs` in memory that can fail any operation, and can tell what a power cut would leave at any moment.
 *
 * The disk that it models keeps what has been synced. Of the rest, each 512-byte sector of each write, each truncation,
 * and each creation or removal of a file may or may not have happened, in any order; and a file may have grown with
 * garbage where its data had not yet arrived.
 *
 * @example
 * const vfs = new FaultVfs();
 * vfs.beforeOperation = () => check(vfs.afterPowerCut(random));
 * run(open('test.db', { vfs }));
 */
import { SqliteError } from '../../src/value/errors.js';
import type { ResultCodeName } from '../../src/value/result-code.js';
import { Whereabouts } from '../../src/vfs/range-locks.js';
import type { OpenMode, Vfs, VfsFile } from '../../src/vfs/vfs.js';
import { RangeTable } from './range-table.js';

const SECTOR_SIZE = 512;

export interface Operation {
  kind: 'read' | 'write' | 'truncate' | 'sync' | 'create' | 'remove' | 'syncDirectory' | 'lock';
  /** Empty for a temporary file. */
  path: string;
}

const ERROR_CODES: Record<Operation['kind'], ResultCodeName> = {
  read: 'SQLITE_IOERR_READ',
  write: 'SQLITE_FULL',
  truncate: 'SQLITE_IOERR_TRUNCATE',
  sync: 'SQLITE_IOERR_FSYNC',
  create: 'SQLITE_CANTOPEN',
  remove: 'SQLITE_IOERR_DELETE',
  syncDirectory: 'SQLITE_IOERR_DIR_FSYNC',
  lock: 'SQLITE_IOERR_LOCK',
};

/** Without bytes, a truncation to `position`. */
interface Change {
  position: number;
  bytes?: Uint8Array;
}

class Content {
  private buffer: Uint8Array;
  length: number;

  constructor(bytes: Uint8Array) {
    this.buffer = new Uint8Array(bytes);
    this.length = bytes.length;
  }

  get bytes() {
    return this.buffer.subarray(0, this.length);
  }

  apply({ position, bytes }: Change) {
    const length = bytes === undefined ? position : Math.max(this.length, position + bytes.length);
    if (length > this.buffer.length) {
      const larger = new Uint8Array(2 * length);
      larger.set(this.bytes);
      this.buffer = larger;
    }
    this.buffer.fill(0, length, this.length);
    this.length = length;
    if (bytes !== undefined) this.buffer.set(bytes, position);
  }
}

class Inode {
  readonly current: Content;
  readonly locks = new RangeTable();
  private readonly synced: Content;
  private unsynced: Change[] = [];

  constructor(bytes: Uint8Array = new Uint8Array()) {
    this.current = new Content(bytes);
    this.synced = new Content(bytes);
  }

  change(change: Change) {
    this.current.apply(change);
    this.unsynced.push(change);
  }

  sync() {
    for (const change of this.unsynced) this.synced.apply(change);
    this.unsynced = [];
  }

  afterPowerCut(random: () => number) {
    const content = new Content(this.synced.bytes);
    const share = [0, 0.1, 0.5, 0.9, 1][Math.floor(random() * 5)];
    const growth = this.current.length - content.length;
    if (growth > 0 && random() < 0.3) {
      content.apply({ position: content.length, bytes: new Uint8Array(growth).map(() => random() * 256) });
    }
    const kept = this.unsynced.flatMap(sectorsOf).filter(() => random() < share);
    const disorder = random() < 0.5 ? kept.length : 0;
    const ordered = kept.map((change, index) => ({ change, time: index + random() * disorder }));
    for (const { change } of ordered.sort((left, right) => left.time - right.time)) content.apply(change);
    return content.bytes;
  }
}

function sectorsOf(change: Change): Change[] {
  const { position, bytes } = change;
  if (bytes === undefined) return [change];
  const sectors = [];
  for (let start = 0; start < bytes.length; ) {
    const end = start + SECTOR_SIZE - ((position + start) % SECTOR_SIZE);
    sectors.push({ position: position + start, bytes: bytes.subarray(start, end) });
    start = end;
  }
  return sectors;
}

export class FaultVfs implements Vfs {
  /** Runs before each operation. What it throws is that operation's failure; a write that fails is half done. */
  beforeOperation: (operation: Operation) => void = () => {};
  /** Syncs for which this is true do nothing, to show that a test depends on them. */
  skipSync: (operation: Operation) => boolean = () => false;
  /** The most bytes that one read or write moves. */
  transferLimit = Infinity;
  /** Whether files that are opened from now on have byte-range locks, as those that other programs can open do. */
  isShared = false;
  /** Files that have been opened and not closed. */
  openFiles = 0;
  private readonly files = new Map<string, Inode>();
  /** What each path has led to since the directory was last synced. */
  private history = new Map<string, (Inode | undefined)[]>();

  constructor(files: Iterable<[string, Uint8Array]> = []) {
    for (const [path, bytes] of files) this.files.set(path, new Inode(bytes));
  }

  /** Fails the operation that is `index` from now, and with `persistent` all after it. Tells whether it came to that. */
  failAt(index: number, persistent: boolean): () => boolean {
    let count = 0;
    this.beforeOperation = ({ kind }) => {
      if (count++ === index || (persistent && count > index)) throw new SqliteError(ERROR_CODES[kind]);
    };
    return () => count > index;
  }

  heal(): void {
    this.beforeOperation = () => {};
  }

  /** Copies of the files as they are now, which is what killing the process would leave. */
  snapshot(): Map<string, Uint8Array> {
    return new Map([...this.files].map(([path, inode]) => [path, inode.current.bytes.slice()]));
  }

  /** One of the disks that a power cut now could leave. This one carries on unharmed. */
  afterPowerCut(random: () => number): FaultVfs {
    const survivors = new Map<string, Uint8Array>();
    for (const path of new Set([...this.files.keys(), ...this.history.keys()])) {
      const candidates = [...(this.history.get(path) ?? []), this.files.get(path)];
      const inode = candidates[Math.floor(random() * candidates.length)];
      if (inode !== undefined) survivors.set(path, inode.afterPowerCut(random));
    }
    return new FaultVfs(survivors);
  }

  open(path: string, mode: OpenMode): VfsFile | null {
    if (mode === 'create' && !this.files.has(path)) {
      this.beforeOperation({ kind: 'create', path });
      this.remember(path);
      this.files.set(path, new Inode());
    }
    const inode = this.files.get(path);
    return inode === undefined ? null : this.handle(inode, path, mode !== 'read');
  }

  openTemporary(): VfsFile {
    this.beforeOperation({ kind: 'create', path: '' });
    return this.handle(new Inode(), '', true);
  }

  exists(path: string): boolean {
    return this.files.has(path);
  }

  remove(path: string): void {
    this.beforeOperation({ kind: 'remove', path });
    this.remember(path);
    this.files.delete(path);
  }

  sleep(): void {}

  syncDirectory(path: string): void {
    this.beforeOperation({ kind: 'syncDirectory', path });
    if (!this.skipSync({ kind: 'syncDirectory', path })) this.history = new Map();
  }

  private remember(path: string) {
    this.history.set(path, [...(this.history.get(path) ?? []), this.files.get(path)]);
  }

  private handle(inode: Inode, path: string, writable: boolean): VfsFile {
    let open = true;
    this.openFiles++;
    const begin = (kind: Operation['kind']) => {
      if (!open || !(writable || kind === 'read' || kind === 'lock'))
        throw new Error(`${kind} on a closed or read-only ${path}`);
      this.beforeOperation({ kind, path });
    };
    const locks = inode.locks.open({
      beforeLocking: () => begin('lock'),
      whereabouts: () => (this.files.get(path) === inode ? Whereabouts.InPlace : Whereabouts.Deleted),
    });
    return {
      ...(this.isShared && { rangeLocks: () => locks }),
      read: (target, offset, length, position) => {
        begin('read');
        const bytes = inode.current.bytes.subarray(position, position + Math.min(length, this.transferLimit));
        target.set(bytes, offset);
        return bytes.length;
      },
      write: (source, offset, length, position) => {
        const bytes = source.slice(offset, offset + Math.min(length, this.transferLimit));
        try {
          begin('write');
        } catch (error) {
          if (error instanceof SqliteError) inode.change({ position, bytes: bytes.subarray(0, bytes.length >> 1) });
          throw error;
        }
        inode.change({ position, bytes });
        return bytes.length;
      },
      size: () => inode.current.length,
      truncate: (size) => {
        begin('truncate');
        inode.change({ position: size });
      },
      sync: () => {
        begin('sync');
        if (!this.skipSync({ kind: 'sync', path })) inode.sync();
      },
      close: () => {
        if (open) this.openFiles--;
        open = false;
        locks.close();
      },
    };
  }
}
