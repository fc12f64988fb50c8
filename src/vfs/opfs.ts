/** `clutch-sqlite/opfs`: files that last, for synchronous use in a browser's worker. */
import { SqliteError } from '../value/errors.js';
import { steadyTime } from './host.js';
import { type AccessHandle, type Folder, openFolder, openHandle, storageError, takeLock } from './opfs/browser.js';
import { Slot } from './opfs/slot.js';
import { FileChange, type FileWatch, type OpenMode, type Vfs, type VfsFile } from './vfs.js';

const SLOT_NAME: RegExp = /^slot-\d+$/;

/** How `OpfsVfs.open` takes a folder. */
export interface OpfsOptions {
  /** Milliseconds to wait while another tab or worker has the folder; `Infinity` waits for ever. Default: `5000`. */
  readonly busyTimeout?: number;
  /** How many databases, journals and temporary files can be added to those already there. Default: `12`. */
  readonly spareFiles?: number;
}

/**
 * A folder of the origin-private file system. One worker has it at a time, from `open` until `close` or the
 * worker's end; that worker may open any number of connections.
 *
 * @example
 * const vfs = await OpfsVfs.open('my-app');
 * const db = open('parts.db', { vfs });
 */
export class OpfsVfs implements Vfs {
  readonly #folder: Folder;
  readonly #unlock: () => void;
  readonly #handles = new Map<string, AccessHandle>();
  readonly #files = new Map<string, Slot>();
  readonly #spare: Slot[] = [];
  #growth: Promise<void> = Promise.resolve();
  #isOpen = true;

  private constructor(folder: Folder, unlock: () => void) {
    this.#folder = folder;
    this.#unlock = unlock;
  }

  /** Takes a folder, such as `'my-app/data'`, creating it if need be. `SQLITE_BUSY` if another worker keeps it. */
  static async open(folder = 'clutch-sqlite', options: OpfsOptions = {}): Promise<OpfsVfs> {
    const { busyTimeout = 5000, spareFiles = 12, ...unknown } = options;
    for (const name of Object.keys(unknown)) throw new TypeError(`unknown option "${name}"`);
    if (!(busyTimeout >= 0)) throw new TypeError('option "busyTimeout" must be a number of milliseconds');
    const deadline = steadyTime() + busyTimeout;
    const names = folder.split('/').filter((name) => name !== '');
    const vfs = new OpfsVfs(await openFolder(names), await takeLock(names.join('/'), busyTimeout));
    try {
      for await (const name of vfs.#folder.keys()) if (SLOT_NAME.test(name)) await vfs.#addSlot(name, deadline);
      await vfs.reserve(spareFiles);
      return vfs;
    } catch (error) {
      vfs.close();
      throw error instanceof TypeError ? error : storageError(error, 'SQLITE_CANTOPEN');
    }
  }

  /** Makes room for `count` more files. A removed file's room is used again. */
  async reserve(count: number): Promise<void> {
    if (!(Number.isInteger(count) && count >= 0)) throw new TypeError('the number of spare files must be whole');
    const grow = async (): Promise<void> => {
      for (let number = 0; this.#spare.length < count; number++) {
        if (!this.#handles.has(`slot-${number}`)) await this.#addSlot(`slot-${number}`, 0);
      }
    };
    this.#growth = this.#growth.then(grow, grow);
    await this.#growth;
  }

  /** The names of all files. */
  list(): string[] {
    return [...this.#files.keys()];
  }

  /** Hands the folder to the next worker. A transaction that is still open is rolled back by whoever comes next. */
  close(): void {
    this.#isOpen = false;
    for (const handle of this.#handles.values()) handle.close();
    this.#handles.clear();
    this.#files.clear();
    this.#spare.length = 0;
    this.#unlock();
  }

  /** The same as `close`, for `using`. */
  [Symbol.dispose](): void {
    this.close();
  }

  open(path: string, mode: OpenMode): VfsFile | null {
    this.#checkOpen();
    const slot = this.#files.get(path) ?? (mode === 'create' ? this.#create(path) : null);
    return slot === null ? null : this.#use(slot);
  }

  openTemporary(): VfsFile {
    this.#checkOpen();
    return this.#use(this.#create(null));
  }

  exists(path: string): boolean {
    this.#checkOpen();
    return this.#files.has(path);
  }

  remove(path: string): void {
    this.#checkOpen();
    const slot = this.#files.get(path);
    if (slot === undefined) return;
    if (slot.users === 0) this.#recycle(slot);
    else {
      slot.writeLabel(null);
      slot.sync();
    }
    this.#files.delete(path);
  }

  /** Returns at once: whoever holds the lock is in this worker, and cannot release it meanwhile. */
  sleep(_milliseconds: number): void {}

  watch(path: string): FileWatch {
    let seen: { slot?: Slot; version?: number } = {};
    return {
      poll: (): FileChange => {
        this.#checkOpen();
        const before = seen;
        const slot = this.#files.get(path);
        seen = { slot, version: slot?.version };
        if (slot !== before.slot) return FileChange.Replaced;
        if (slot === undefined) return FileChange.Unsure;
        return slot.version === before.version ? FileChange.Unchanged : FileChange.Modified;
      },
    };
  }

  #checkOpen(): void {
    if (!this.#isOpen) throw new SqliteError('SQLITE_MISUSE', 'the OpfsVfs is closed');
  }

  async #addSlot(name: string, deadline: number): Promise<void> {
    this.#checkOpen();
    const handle = await openHandle(this.#folder, name, deadline);
    if (!this.#isOpen) handle.close();
    this.#checkOpen();
    this.#handles.set(name, handle);
    const slot = new Slot(handle);
    // A damaged label may have someone's data behind it, so that slot is left as it is.
    if (!slot.readLabel()) return;
    if (slot.name === null) this.#recycle(slot);
    else this.#files.set(slot.name, slot);
  }

  #create(name: string | null): Slot {
    const slot = this.#spare.at(-1);
    if (slot === undefined) {
      const advice = 'the OpfsVfs has no spare file; raise `spareFiles`, or await vfs.reserve(count)';
      throw new SqliteError('SQLITE_CANTOPEN', `unable to open database file: ${advice}`);
    }
    slot.writeLabel(name);
    this.#spare.pop();
    if (name !== null) this.#files.set(name, slot);
    return slot;
  }

  #recycle(slot: Slot): void {
    this.#spare.push(slot.emptied());
  }

  #use(slot: Slot): VfsFile {
    slot.users++;
    let isClosed = false;
    const live = (): Slot => {
      this.#checkOpen();
      return slot;
    };
    return {
      read: (target, offset, length, position) => live().read(target, offset, length, position),
      write: (source, offset, length, position) => live().write(source, offset, length, position),
      size: () => live().size(),
      truncate: (size) => live().truncate(size),
      sync: () => live().sync(),
      close: (): void => {
        if (isClosed) return;
        isClosed = true;
        if (--slot.users === 0 && slot.name === null && this.#isOpen) this.#recycle(slot);
      },
    };
  }
}
