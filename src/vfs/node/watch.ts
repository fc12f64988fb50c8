/** Notices changes to a file from its timestamps, with one system call where nothing has happened. */
import fs from 'node:fs';
import { dirname } from 'node:path';
import { FileChange, type FileWatch } from '../vfs.js';
import { patiently } from './calls.js';
import { elapsed } from './clock.js';
import { errorCode, isMissing, systemError } from './errors.js';
import { StampAge } from './stamp-age.js';

const MISSING_IS_FINE = { throwIfNoEntry: false } as const;

function status(path: string): fs.Stats | undefined {
  try {
    return patiently(() => fs.statSync(path, MISSING_IS_FINE));
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw systemError(error, 'SQLITE_IOERR_FSTAT');
  }
}

/** Whether the file system's clock had moved on by `lookedAt`, so that any further write must change the timestamps. */
function isSettled(stats: fs.Stats, age: StampAge, lookedAt: number): boolean {
  // Windows may put off updating the timestamps of a file that is open.
  if (process.platform === 'win32') return false;
  const tick = stats.mtimeMs % 1000 === 0 ? 2100 : 50;
  return age.measure(Math.max(stats.mtimeMs, stats.ctimeMs), lookedAt) > tick;
}

function sameStamp(left: fs.Stats, right: fs.Stats): boolean {
  return left.mtimeMs === right.mtimeMs && left.ctimeMs === right.ctimeMs && left.size === right.size;
}

function isSameFile(left: fs.Stats, right: fs.Stats): boolean {
  if (left.ino === right.ino) return true;
  // Outside Linux, FAT numbers a file by its first cluster, which an empty one lacks.
  return (
    process.platform !== 'linux' && (left.size === 0 || right.size === 0) && left.birthtimeMs === right.birthtimeMs
  );
}

export class NodeWatch implements FileWatch {
  /** Null where Node's permission model keeps it from being looked at. */
  private folderPath: string | null;
  private readonly fileAge = new StampAge();
  private readonly folderAge = new StampAge();
  private file: fs.Stats | undefined = undefined;
  private settled = false;
  /** When the file was last looked at while it had not settled. */
  private lookedAt = 0;
  /** While the file is missing, its settled folder stands in: that also shows a file that came and went. */
  private folder: fs.Stats | undefined = undefined;

  constructor(private readonly path: string) {
    this.folderPath = dirname(path);
  }

  poll(): FileChange {
    const { file: previous, settled } = this;
    if (previous === undefined && this.folderIsUnchanged()) return FileChange.Unchanged;
    if (!settled) this.lookedAt = elapsed();
    const file = status(this.path);
    if (settled && file !== undefined && file.ino === previous?.ino && sameStamp(previous, file)) {
      return FileChange.Unchanged;
    }
    this.file = file;
    this.settled = file !== undefined && isSettled(file, this.fileAge, this.lookedAt);
    if (file === undefined) return previous === undefined ? FileChange.Unsure : FileChange.Replaced;
    this.folder = undefined;
    if (previous === undefined || !isSameFile(previous, file)) return FileChange.Replaced;
    // The change time alone also moves with the permissions, the owner, the links and the attributes.
    return previous.mtimeMs === file.mtimeMs && previous.size === file.size ? FileChange.Unsure : FileChange.Modified;
  }

  private folderIsUnchanged(): boolean {
    if (this.folderPath === null) return false;
    const lookedAt = elapsed();
    let folder: fs.Stats | undefined;
    try {
      folder = fs.statSync(this.folderPath, MISSING_IS_FINE);
    } catch (error) {
      if (errorCode(error) === 'ERR_ACCESS_DENIED') this.folderPath = null;
    }
    if (folder !== undefined && this.folder !== undefined && sameStamp(folder, this.folder)) return true;
    this.folder = folder !== undefined && isSettled(folder, this.folderAge, lookedAt) ? folder : undefined;
    return false;
  }
}
