/**
 * Locks between threads and processes, without fcntl. Each connection posts its level and its reader's mark in an
 * entry of the folder `FILE-locks`, and the writer also has `FILE.lock`.
 *
 * A backed connection has the C library's lock too. It takes this one only to keep out those that have no other, so
 * it goes ahead where it cannot post, and is never stopped by losing it.
 */
import fs from 'node:fs';
import { SqliteError } from '../../value/errors.js';
import { LocalLock, type LockTable } from '../local-lock.js';
import { Activity, FileChange, type ForeignLock, type VfsLock, WriteLock } from '../vfs.js';
import { attempt, exists } from './calls.js';
import { elapsed } from './clock.js';
import { findForeignLock } from './foreign-locks.js';
import { InodeClaim } from './inode-claim.js';
import { LockFolder } from './lock-folder.js';
import { Presence } from './presence.js';
import { NodeWatch } from './watch.js';
import { isHeld, WriteClaim } from './write-claim.js';

/** How long a reader that could not make an entry goes without one, on Windows, where failing is slow. */
const RETRY_MILLISECONDS = 10_000;
const VERIFIED_MILLISECONDS = 1;

/** A folder made by a user who cannot write the database would keep out those who can, so such readers post here. */
const unpostedReaders: LockTable = new Map();

function isWritable(path: string): boolean {
  return attempt(() => fs.accessSync(path, fs.constants.W_OK) === undefined) ?? false;
}

export class NodeLock implements VfsLock {
  private readonly folder: LockFolder;
  private readonly presence: Presence;
  private readonly claim: WriteClaim;
  private readonly inodeClaim: InodeClaim | null;
  private readonly local: LocalLock;
  private readonly folderWatch: NodeWatch;
  /** Whether the folder had no other entry when it was last listed. */
  private isAlone = false;
  private mayPost: boolean | undefined;
  private postsAgainAt = 0;
  private verifiedAt = 0;

  constructor(
    private readonly path: string,
    private readonly readonly: boolean,
    private readonly isBacked: boolean,
  ) {
    this.folder = new LockFolder(path, path, readonly);
    this.presence = new Presence(this.folder, isBacked, () => this.close());
    this.claim = new WriteClaim(path, this.presence);
    this.inodeClaim = isBacked ? null : new InodeClaim(path);
    this.local = new LocalLock(unpostedReaders, path);
    this.folderWatch = new NodeWatch(this.folder.path);
  }

  setWriter(level: WriteLock): boolean {
    const { presence } = this;
    if (level === presence.level) return true;
    if (!this.isBacked) return this.changeLevel(level);
    try {
      return this.changeLevel(level);
    } catch {
      if (presence.level === WriteLock.None && level !== WriteLock.None && attempt(() => this.claim.hasRival())) {
        return false;
      }
      presence.level = level;
      return true;
    }
  }

  setReader(mark: number | null): boolean {
    const { presence } = this;
    this.mayPost ??= !this.readonly || isWritable(this.path);
    if (!this.mayPost) {
      this.local.setReader(mark);
      return false;
    }
    if (mark === presence.mark) return true;
    if (this.postsAgainAt !== 0 && presence.entry === null && elapsed() < this.postsAgainAt) return false;
    try {
      if (mark !== null && presence.enter().isHollow) {
        if (!presence.holdsAnything) presence.leave();
        return false;
      }
      if (presence.level !== WriteLock.None) this.claim.verify();
      presence.mark = mark;
      presence.post(presence.level);
      return true;
    } catch {
      // A full disk or a read-only folder must not stop a reader.
      presence.mark = null;
      if (process.platform === 'win32') this.postsAgainAt = elapsed() + RETRY_MILLISECONDS;
      return false;
    }
  }

  otherWriter(): WriteLock {
    if (this.presence.level !== WriteLock.None || !this.claim.isPosted) return WriteLock.None;
    return Math.max(WriteLock.None, ...this.claim.peers().map((peer) => peer.level));
  }

  oldestReader(): number {
    const { folder, presence } = this;
    const isUnchanged = this.folderWatch.poll() === FileChange.Unchanged;
    if (!isUnchanged) this.isAlone = false;
    this.isAlone ||= folder.names().every((name) => name === presence.entry?.name);
    const peers = this.isAlone ? [] : folder.peers(presence.entry);
    return Math.min(this.local.oldestReader(), ...peers.map((peer) => peer.mark));
  }

  activity(): Activity {
    const { link } = this.claim;
    if (!exists(link.path) && !exists(this.folder.path)) return Activity.None;
    const occupant = link.occupant();
    const peers = this.folder.peers(this.presence.entry).filter((peer) => !peer.isBacked);
    if (isHeld(occupant, peers)) return Activity.Writing;
    return peers.length > 0 ? Activity.Near : Activity.None;
  }

  foreignLock(): ForeignLock {
    return findForeignLock(this.path);
  }

  confirm(): void {
    const { presence } = this;
    if (!presence.holdsAnything) return;
    presence.renew();
    if (!this.isBacked && presence.level !== WriteLock.None) this.verifyNowAndThen();
    if (presence.isLost && !this.isBacked) {
      throw new SqliteError('SQLITE_IOERR_LOCK', 'disk I/O error (the lock on the database was lost)');
    }
  }

  close(): void {
    this.local.close();
    this.presence.mark = null;
    // Once the entry is gone, the next writer takes over whatever is left.
    attempt(() => this.setWriter(WriteLock.None));
    this.presence.leave();
    if (!this.readonly) attempt(() => this.sweep());
  }

  /** A commit to a WAL changes no level, so this is what checks a transaction that has lasted. */
  private verifyNowAndThen(): void {
    const now = elapsed();
    if (now - this.verifiedAt < VERIFIED_MILLISECONDS) return;
    this.verifiedAt = now;
    this.claim.verify();
  }

  private changeLevel(level: WriteLock): boolean {
    const { presence, claim, inodeClaim } = this;
    const previous = presence.level;
    if (level === WriteLock.None) {
      inodeClaim?.release();
      claim.release();
      return true;
    }
    if (previous === WriteLock.None) {
      this.confirm();
      if (!claim.take()) return false;
      if (inodeClaim?.take() === false) {
        claim.release();
        return false;
      }
      presence.keepAlive();
    } else {
      // A backed writer is in no danger, and looks at the link before it removes it.
      if (!this.isBacked) claim.verify();
      if (level > previous) this.confirm();
    }
    if (level !== presence.level) presence.post(level);
    return true;
  }

  /** Removes what dead owners left. It has none of the system's locks, so it acts as an unbacked connection. */
  private sweep(): void {
    const { folder } = this;
    const presence = new Presence(folder, false, () => presence.leave());
    const claim = new WriteClaim(this.path, presence);
    try {
      if (claim.isAbandoned && claim.take()) claim.release();
      // It takes an entry to judge a lease by the file system's clock.
      else if (exists(folder.path) && folder.peers(null).length === 0 && folder.names().length > 0) presence.enter();
    } finally {
      presence.leave();
      folder.removeIfEmpty();
    }
  }
}
