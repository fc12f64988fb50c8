/**
 * What the stores of one connection share: a memory budget, and temporary files for what is past it.
 *
 * A store may take half of what the others have left, so one that comes late still finds room. Where many have come
 * before it, it may take a small part regardless, which keeps its runs from being tiny.
 */
import { SqliteError } from '../value/errors.js';
import { measureMemory } from '../value/heap.js';
import { MemoryFile } from '../vfs/memory.js';
import type { Vfs, VfsFile } from '../vfs/vfs.js';

/** The heap may reach three times what is alive before it is collected, and a sort must stay under 400 MB. */
const LARGEST_BUDGET = 192 << 20;
/** Any runtime has this much to spare, so smaller work does not ask. */
const UNMEASURED_BYTES = 1 << 20;
const SMALLEST_GRANT = 4096;

/** One store's part of the budget. */
export class Share {
  /** What the store holds, by its own estimate. */
  bytes = 0;
  granted = 0;

  constructor(readonly workspace: Workspace) {}

  get isFull(): boolean {
    return this.bytes > this.granted && !this.workspace.extend(this);
  }

  release(): void {
    this.bytes = 0;
    if (this.granted > 0) this.workspace.grant(this, 0);
  }
}

export class Workspace {
  /** As the option `memoryBudget`. */
  chosenBudget: number | undefined;
  /** As `temp_store = MEMORY`. */
  keepsFilesInMemory = false;
  private measuredBudget = 0;
  private granted = 0;
  private holders = 0;
  private readonly files = new Set<VfsFile>();
  private bytesInFiles = 0;

  constructor(private readonly vfs: Vfs | null) {}

  /** Measured anew for each spell of large work. Some of what seems used is garbage, hence the floor. */
  get budget(): number {
    if (this.chosenBudget !== undefined) return this.chosenBudget;
    if (this.measuredBudget === 0) {
      const { heap, free } = measureMemory();
      this.measuredBudget = Math.min(LARGEST_BUDGET, Math.max(free / 3, Math.min(heap / 8, LARGEST_BUDGET / 8)));
    }
    return this.measuredBudget;
  }

  /** The most that a store may hold now. */
  allowance({ granted }: Share): number {
    const { budget } = this;
    return Math.floor(Math.max((budget - this.granted + granted) / 2, budget / 16 / (this.holders + 1)));
  }

  /** Grants a store what it holds and a little more, if that is allowed. */
  extend(share: Share): boolean {
    const wanted = share.bytes + Math.floor(share.bytes / 4) + SMALLEST_GRANT;
    const isSmall = this.chosenBudget === undefined && this.granted + wanted < UNMEASURED_BYTES;
    const size = isSmall ? wanted : Math.min(wanted, this.allowance(share));
    if (size < share.bytes) return false;
    this.grant(share, size);
    return true;
  }

  grant(share: Share, size: number): void {
    this.holders += Math.sign(size) - Math.sign(share.granted);
    this.granted += size - share.granted;
    share.granted = size;
    if (this.holders === 0) this.measuredBudget = 0;
  }

  /** A file that is gone once it is closed. Where it is in memory, it grows only as far as the runtime allows. */
  openFile(inMemory = false): VfsFile {
    const file = inMemory || this.keepsFilesInMemory ? new MemoryFile() : this.openTemporary();
    const most = file instanceof MemoryFile ? measureMemory().buffers : 0;
    let counted = 0;
    const tracked: VfsFile = {
      read: (target, offset, length, position) => file.read(target, offset, length, position),
      write: (source, offset, length, position) => {
        const growth = most === 0 ? 0 : position + length - counted;
        if (growth > 0) {
          if (this.bytesInFiles + growth > most) throw new SqliteError('SQLITE_NOMEM');
          this.bytesInFiles += growth;
          counted += growth;
        }
        return file.write(source, offset, length, position);
      },
      size: () => file.size(),
      truncate: (size) => file.truncate(size),
      sync: () => {},
      close: () => {
        if (!this.files.delete(tracked)) return;
        this.bytesInFiles -= counted;
        file.close();
      },
    };
    this.files.add(tracked);
    return tracked;
  }

  /** Closes the files of rows that were never read to their end. */
  close(): void {
    for (const file of this.files) file.close();
  }

  private openTemporary(): VfsFile {
    try {
      return this.vfs?.openTemporary() ?? new MemoryFile();
    } catch (cause) {
      if (!(cause instanceof SqliteError && cause.code.startsWith('SQLITE_CANTOPEN'))) throw cause;
      throw new SqliteError('SQLITE_NOMEM', `out of memory, with no temporary file: ${cause.message}`, { cause });
    }
  }
}
