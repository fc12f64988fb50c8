/**
 * The path `FILE.lock`. Ours is a hard link to the writer's entry, which appears atomically with its owner's name
 * inside; or a copy, where there are no hard links; or, for a hollow entry, a symbolic link to the lock folder, which
 * takes no room either. A directory is the C library's unix-dotfile lock, and anything else is the application's.
 */
import fs from 'node:fs';
import { basename } from 'node:path';
import { patiently, unlessMissing } from './calls.js';
import type { Entry } from './entry.js';
import { isBlank, LARGEST_ENTRY, nameIn } from './entry-format.js';
import { creationError, errorCode, isMissing, isPermissionError } from './errors.js';
import type { LockFolder } from './lock-folder.js';

export type Occupant =
  | { readonly kind: 'nothing' | 'dotfile' | 'application' }
  /** The owner is empty where only the levels in the entries tell who it is. */
  | { readonly kind: 'ours'; readonly owner: string };

const MISSING_IS_FINE = { throwIfNoEntry: false } as const;

export class LockLink {
  readonly path: string;
  private readonly symbolicTarget: string;
  private hasHardLinks = true;
  private isRemovalTried = false;
  /** The entry that was last linked, and its inode. */
  private linked: Entry | null = null;
  private inode = 0;

  constructor(
    base: string,
    private readonly folder: LockFolder,
  ) {
    this.path = `${base}.lock`;
    this.symbolicTarget = `./${basename(folder.path)}`;
  }

  occupant(): Occupant {
    const stats = this.status();
    if (stats === undefined) return { kind: 'nothing' };
    if (stats.isDirectory()) return { kind: 'dotfile' };
    if (stats.isSymbolicLink()) {
      const target = unlessMissing(() => fs.readlinkSync(this.path));
      if (target === undefined) return { kind: 'nothing' };
      return target === this.symbolicTarget ? { kind: 'ours', owner: '' } : { kind: 'application' };
    }
    if (!stats.isFile() || stats.size > LARGEST_ENTRY) return { kind: 'application' };
    let content: Buffer;
    try {
      content = patiently(() => fs.readFileSync(this.path));
    } catch (error) {
      // Ours can be read by whoever can read the database.
      if (isPermissionError(error)) return { kind: 'application' };
      if (isMissing(error) || errorCode(error) === 'EISDIR') return this.occupant();
      throw creationError(error);
    }
    const owner = nameIn(content) ?? (isBlank(content) ? this.entryWithInode(stats) : undefined);
    return owner === undefined ? { kind: 'application' } : { kind: 'ours', owner };
  }

  /** The quick way. False where the name is taken, or the entry cannot be linked. */
  link(entry: Entry): boolean {
    if (!this.hasHardLinks || entry.isHollow) return false;
    try {
      patiently(() => fs.linkSync(entry.path, this.path));
    } catch (error) {
      if (errorCode(error) !== 'EEXIST' && !isMissing(error)) this.hasHardLinks = false;
      return false;
    }
    if (entry !== this.linked) this.inode = entry.status().ino;
    this.linked = entry;
    return true;
  }

  /** Any way there is. */
  make(entry: Entry): 'made' | 'taken' | 'impossible' {
    if (this.link(entry)) return 'made';
    if (this.hasHardLinks && !entry.isHollow) return 'taken';
    this.linked = null;
    try {
      if (entry.isHollow) fs.symlinkSync(this.symbolicTarget, this.path);
      else this.copy(entry);
      return 'made';
    } catch (error) {
      return errorCode(error) === 'EEXIST' ? 'taken' : 'impossible';
    }
  }

  /** Whether what `link` or `make` put there has been neither removed, replaced nor written over. */
  isIntact(entry: Entry): boolean {
    if (entry === this.linked) {
      const stats = this.status();
      return stats?.ino === this.inode && stats.size === entry.content.length;
    }
    const occupant = this.occupant();
    return occupant.kind === 'ours' && occupant.owner === (entry.isHollow ? '' : entry.name);
  }

  remove(): void {
    unlessMissing(() => fs.unlinkSync(this.path));
  }

  /**
   * After `remove`: whether the name stays until the entry is closed, as on some of Windows' file systems and under
   * Wine. Copies are used from then on.
   */
  lingers(): boolean {
    if (process.platform !== 'win32' || this.linked === null || this.isRemovalTried) return false;
    this.isRemovalTried = true;
    try {
      this.hasHardLinks = fs.lstatSync(this.path, MISSING_IS_FINE)?.ino !== this.inode;
    } catch {
      this.hasHardLinks = false;
    }
    return !this.hasHardLinks;
  }

  private copy(entry: Entry): void {
    const descriptor = patiently(() => fs.openSync(this.path, 'wx'));
    try {
      fs.writeFileSync(descriptor, entry.content);
    } catch (error) {
      this.remove();
      throw error;
    } finally {
      fs.closeSync(descriptor);
    }
  }

  private status(): fs.Stats | undefined {
    return unlessMissing(() => fs.lstatSync(this.path, MISSING_IS_FINE));
  }

  private entryWithInode({ ino, nlink }: fs.Stats): string | undefined {
    const inodeOf = (name: string): number | undefined =>
      unlessMissing(() => fs.statSync(`${this.folder.path}/${name}`).ino);
    return nlink > 1 ? this.folder.names().find((name) => inodeOf(name) === ino) : undefined;
  }
}
