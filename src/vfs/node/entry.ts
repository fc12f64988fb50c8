/** A connection's own entry in the lock folder. */
import fs from 'node:fs';
import { WriteLock } from '../vfs.js';
import { patiently, unlessMissing } from './calls.js';
import { EntryFlag, hollowSize, newContent, writeState } from './entry-format.js';
import { isDiskFull, systemError } from './errors.js';
import { markUsed, probeUse } from './exclusive-open.js';

export class Entry {
  readonly content: Buffer;
  isHollow = false;
  /** As last posted. */
  level = WriteLock.None;
  private readonly descriptor: number;
  private readonly useMark: number | undefined;
  private readonly flags: number;

  constructor(
    readonly name: string,
    readonly path: string,
    isBacked: boolean,
  ) {
    this.descriptor = patiently(() => fs.openSync(path, 'wx'));
    this.useMark = markUsed(path);
    this.flags = (isBacked ? EntryFlag.Backed : 0) | (probeUse(path) === 'used' ? EntryFlag.KeptInUse : 0);
    this.content = newContent(name, this.flags);
  }

  /** The first post, which finds out whether the disk has room. */
  fill(): void {
    try {
      this.write();
    } catch (error) {
      if (!isDiskFull(error)) throw systemError(error, 'SQLITE_IOERR_LOCK');
      this.isHollow = true;
      fs.ftruncateSync(this.descriptor, 0);
      this.post(WriteLock.None, null);
    }
  }

  /** A hollow entry cannot show the mark. */
  post(level: WriteLock, mark: number | null): void {
    this.level = level;
    writeState(this.content, level, mark);
    try {
      if (this.isHollow) fs.ftruncateSync(this.descriptor, hollowSize(level, this.flags));
      else this.write();
    } catch (error) {
      throw systemError(error, 'SQLITE_IOERR_LOCK');
    }
  }

  /** Renews the lease, which goes by the change time: the system sets that, whatever times it is given. */
  touch(): void {
    const now = new Date();
    fs.utimesSync(this.path, now, now);
  }

  status(): fs.Stats {
    return fs.fstatSync(this.descriptor);
  }

  remove(): void {
    if (this.useMark !== undefined) fs.closeSync(this.useMark);
    fs.closeSync(this.descriptor);
    unlessMissing(() => fs.unlinkSync(this.path));
  }

  private write(): void {
    const { content } = this;
    for (let done = 0; done < content.length; ) {
      done += fs.writeSync(this.descriptor, content, done, content.length - done, done);
    }
  }
}
