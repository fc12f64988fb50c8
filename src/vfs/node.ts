/** The file system of Node, and of runtimes that offer `node:fs`. */
import fs from 'node:fs';
import os from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { SqliteError } from '../value/errors.js';
import { useHost } from './host.js';
import { exists, patiently, unlessMissing } from './node/calls.js';
import { isOpenInThisThread } from './node/descriptors.js';
import { creationError, errorCode, isPermissionError, systemError } from './node/errors.js';
import { probeUse } from './node/exclusive-open.js';
import { NodeFile, shareLike } from './node/file.js';
import { NODE_HOST } from './node/host.js';
import { NodeLock } from './node/lock.js';
import { NodeWatch } from './node/watch.js';
import { isSyncRefused, writeThroughFlag } from './node/write-through.js';
import { blockThread } from './sleep.js';
import type { FileWatch, OpenMode, Vfs, VfsFile, VfsLock } from './vfs.js';

const { O_CREAT, O_RDONLY, O_RDWR } = fs.constants;
const MAXIMUM_LINK_DEPTH = 40;

function createTemporary(folder: string): VfsFile {
  const path = join(folder, `clutch-${process.pid}-${Math.floor(Math.random() * 2 ** 52).toString(36)}`);
  const file = new NodeFile(fs.openSync(path, 'wx+', 0o600), path, { isLockable: false, writesThrough: false });
  try {
    patiently(() => fs.unlinkSync(path));
  } catch (error) {
    file.close();
    throw error;
  }
  return file;
}

/** On Windows a removed file may keep its name until its last handle closes, and nobody can open or make it meanwhile. */
function mustKeepName(path: string): boolean {
  if (process.platform !== 'win32' || !/-(wal|shm)$/.test(path)) return false;
  return isOpenInThisThread(path) || probeUse(path) === 'used';
}

/**
 * Files on disk, locked between threads and processes. It is the default wherever `node:fs` exists.
 *
 * @example
 * const db = open('parts.db', { vfs: new NodeVfs() });
 */
export class NodeVfs implements Vfs {
  /** Takes temporary files where the temporary folder may not be written. */
  #databaseFolder: string | undefined;

  constructor() {
    useHost(NODE_HOST);
  }

  open(path: string, mode: OpenMode, database?: string): VfsFile | null {
    const isDatabase = database === undefined && !/-(journal|wal|shm)$/.test(path);
    const isSharedMemory = path.endsWith('-shm');
    const writesThrough = mode !== 'read' && isSyncRefused() && !(isSharedMemory && database !== undefined);
    const access = mode === 'read' ? O_RDONLY : mode === 'write' ? O_RDWR : O_RDWR | O_CREAT;
    let existing: fs.Stats | undefined;
    try {
      existing = patiently(() => fs.statSync(path, { throwIfNoEntry: false }));
      // Opening a FIFO would wait for ever.
      if (existing?.isDirectory() || existing?.isFIFO()) throw new SqliteError('SQLITE_CANTOPEN');
      if (existing === undefined && mode !== 'create') return null;
      const model =
        existing === undefined && database !== undefined ? patiently(() => fs.statSync(database)) : undefined;
      const openFile = (): number =>
        fs.openSync(path, access | (writesThrough ? writeThroughFlag() : 0), (model?.mode ?? 0o644) & 0o666);
      // Waiting will not make a write-protected file writable.
      const isProtected = mode !== 'read' && existing !== undefined && (existing.mode & 0o222) === 0;
      const descriptor = isProtected ? openFile() : patiently(openFile);
      if (model !== undefined) shareLike(path, model, false);
      if (isDatabase && mode !== 'read') this.#databaseFolder ??= dirname(path);
      return new NodeFile(descriptor, path, { isLockable: isDatabase || isSharedMemory, writesThrough });
    } catch (error) {
      if (mode !== 'create' && errorCode(error) === 'ENOENT') return null;
      if (existing === undefined && database !== undefined) throw creationError(error);
      const mayOnlyRead = existing !== undefined && mode !== 'read' && isPermissionError(error);
      throw systemError(error, mayOnlyRead ? 'SQLITE_READONLY' : 'SQLITE_CANTOPEN');
    }
  }

  openTemporary(): VfsFile {
    try {
      try {
        return createTemporary(process.env.SQLITE_TMPDIR ?? os.tmpdir());
      } catch (error) {
        if (!isPermissionError(error) || this.#databaseFolder === undefined) throw error;
        return createTemporary(this.#databaseFolder);
      }
    } catch (error) {
      throw systemError(error, 'SQLITE_CANTOPEN');
    }
  }

  exists(path: string): boolean {
    return exists(path);
  }

  remove(path: string): void {
    try {
      if (!mustKeepName(path)) patiently(() => fs.unlinkSync(path));
      // An empty WAL is as good as none.
      else if (path.endsWith('-shm') || fs.statSync(path).size > 0) throw new SqliteError('SQLITE_BUSY');
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') throw systemError(error, 'SQLITE_IOERR_DELETE');
    }
  }

  sleep(milliseconds: number): void {
    blockThread(milliseconds);
  }

  /** Follows symbolic links, even to a file yet to be made, so that journals and locks lie beside the real file. */
  fullPath(path: string): string {
    try {
      let current = path;
      for (let depth = 0; depth < MAXIMUM_LINK_DEPTH; depth++) {
        if (fs.existsSync(current)) return fs.realpathSync.native(current);
        const folder = fs.realpathSync.native(dirname(current));
        const link = unlessMissing(() => fs.lstatSync(current));
        if (!link?.isSymbolicLink()) return join(folder, basename(current));
        current = resolve(folder, fs.readlinkSync(current));
      }
    } catch (cause) {
      throw new SqliteError('SQLITE_CANTOPEN', undefined, { cause });
    }
    throw new SqliteError('SQLITE_CANTOPEN');
  }

  syncDirectory(path: string): void {
    let descriptor: number | undefined;
    try {
      descriptor = fs.openSync(dirname(path), 'r');
      fs.fsyncSync(descriptor);
    } catch (error) {
      // Windows and several file systems cannot sync a folder at all.
      if (errorCode(error) === 'EIO') throw systemError(error, 'SQLITE_IOERR_DIR_FSYNC');
    } finally {
      if (descriptor !== undefined) fs.closeSync(descriptor);
    }
  }

  lock(path: string, readonly: boolean, isBacked = false): VfsLock {
    return new NodeLock(path, readonly, isBacked);
  }

  watch(path: string): FileWatch {
    return new NodeWatch(path);
  }
}
