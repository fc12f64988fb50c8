/** Keeps a connection's entry: makes it when first needed, renews its lease, and removes it after a second of idling. */
import fs from 'node:fs';
import { WriteLock } from '../vfs.js';
import { attempt } from './calls.js';
import { elapsed, every } from './clock.js';
import type { Entry } from './entry.js';
import { startBeating, stopBeating } from './heartbeat.js';
import type { LockFolder } from './lock-folder.js';

const RENEWAL_MILLISECONDS = 1000;

/** What each connection that has an entry does when the thread ends. */
const farewells = new Set<() => void>();

function sayFarewells(): void {
  for (const farewell of farewells) farewell();
}

export class Presence {
  entry: Entry | null = null;
  level = WriteLock.None;
  mark: number | null = null;
  /** Set once others have taken this connection for dead, until it has let go of everything. */
  isLost = false;
  private stopTimer: (() => void) | undefined = undefined;
  private renewedAt = 0;

  constructor(
    readonly folder: LockFolder,
    readonly isBacked: boolean,
    private readonly farewell: () => void,
  ) {}

  get holdsAnything(): boolean {
    return this.level !== WriteLock.None || this.mark !== null;
  }

  enter(): Entry {
    this.renew();
    if (this.isLost && !this.holdsAnything) this.leave();
    if (this.entry !== null) return this.entry;
    this.entry = this.folder.createEntry(this.isBacked);
    this.renewedAt = elapsed();
    this.stopTimer = every(RENEWAL_MILLISECONDS, () => (this.holdsAnything ? this.renew() : this.leave()));
    if (farewells.size === 0) process.on('exit', sayFarewells);
    farewells.add(this.farewell);
    return this.entry;
  }

  post(level: WriteLock): void {
    this.level = level;
    this.entry?.post(level, this.mark);
  }

  /** For a writer, whose lease must outlast a long call unless the system's lock stands behind it. */
  keepAlive(): void {
    if (!this.isBacked && this.entry !== null) startBeating(this.entry.path);
  }

  renew(): void {
    const { entry } = this;
    const now = elapsed();
    if (entry === null || now - this.renewedAt < RENEWAL_MILLISECONDS) return;
    this.renewedAt = now;
    // If this fails the lease runs on, and the check below tells when it has run out.
    attempt(() => entry.touch());
    if (!fs.existsSync(entry.path)) this.isLost = true;
  }

  /** Also sweeps the folder. What cannot be removed now is swept up once this thread has ended. */
  leave(): void {
    const { entry, folder } = this;
    this.entry = null;
    this.isLost = false;
    if (entry === null) return;
    this.stopTimer?.();
    stopBeating(entry.path);
    if (farewells.delete(this.farewell) && farewells.size === 0) process.off('exit', sayFarewells);
    attempt(() => folder.peers(entry));
    attempt(() => entry.remove());
    folder.removeIfEmpty();
  }

  /** Moves what is posted to a fresh entry. */
  replaceEntry(): void {
    const { entry } = this;
    if (entry === null) return;
    const fresh = this.folder.createEntry(this.isBacked);
    this.entry = fresh;
    stopBeating(entry.path);
    try {
      this.post(this.level);
    } finally {
      entry.remove();
    }
  }
}
