/** A file descriptor as a `VfsFile`. */
import fs from 'node:fs';
import type { RangeLocks } from '../range-locks.js';
import type { VfsFile } from '../vfs.js';
import { adoptDescriptor, closeDescriptor, closeLockable } from './descriptors.js';
import { systemError } from './errors.js';
import { DescriptorLocks } from './system/descriptor-locks.js';
import { settleSize } from './write-through.js';

export interface FileTraits {
  /** Whether the C library takes locks on such a file. */
  readonly isLockable: boolean;
  /** Whether it was opened so that each write is synced. */
  readonly writesThrough: boolean;
}

export class NodeFile implements VfsFile {
  private locks: DescriptorLocks | undefined;

  constructor(
    private descriptor: number,
    readonly path: string,
    private readonly traits: FileTraits,
  ) {
    adoptDescriptor(descriptor, path);
  }

  read(target: Uint8Array, offset: number, length: number, position: number): number {
    try {
      return fs.readSync(this.descriptor, target, offset, length, position);
    } catch (error) {
      throw systemError(error, 'SQLITE_IOERR_READ');
    }
  }

  write(source: Uint8Array, offset: number, length: number, position: number): number {
    try {
      return fs.writeSync(this.descriptor, source, offset, length, position);
    } catch (error) {
      throw systemError(error, 'SQLITE_IOERR_WRITE');
    }
  }

  size(): number {
    try {
      return fs.fstatSync(this.descriptor).size;
    } catch (error) {
      throw systemError(error, 'SQLITE_IOERR_FSTAT');
    }
  }

  truncate(size: number): void {
    try {
      fs.ftruncateSync(this.descriptor, size);
      if (this.traits.writesThrough) settleSize(this.descriptor, size);
    } catch (error) {
      throw systemError(error, 'SQLITE_IOERR_TRUNCATE');
    }
  }

  sync(): void {
    if (this.traits.writesThrough) return;
    try {
      fs.fdatasyncSync(this.descriptor);
    } catch (error) {
      throw systemError(error, 'SQLITE_IOERR_FSYNC');
    }
  }

  rangeLocks(): RangeLocks {
    this.locks ??= new DescriptorLocks(this.descriptor, this.path);
    return this.locks;
  }

  close(): void {
    const { descriptor } = this;
    if (descriptor < 0) return;
    this.locks?.close();
    // The number will be given to some other file, which a late write must never reach.
    this.descriptor = -1;
    try {
      if (this.traits.isLockable) closeLockable(descriptor);
      else closeDescriptor(descriptor);
    } catch (error) {
      throw systemError(error, 'SQLITE_IOERR_CLOSE');
    }
  }
}

/** Lets exactly those who can use a database use a file or folder that was just made beside it. */
export function shareLike(path: string, database: fs.Stats, isFolder: boolean): void {
  const mode = database.mode & 0o666;
  try {
    const wanted = isFolder ? mode | ((mode & 0o444) >> 2) | 0o700 : mode | 0o600;
    const made = fs.statSync(path);
    if ((made.mode & 0o777) !== wanted) fs.chmodSync(path, wanted | (made.mode & 0o2000));
    if (made.uid === 0 && database.uid !== 0) fs.chownSync(path, database.uid, database.gid);
  } catch {
    // Some file systems have no permissions to set.
  }
}
