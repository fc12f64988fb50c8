/**
 * Keeps apart the writers of a file that has several hard links, each with a lock folder of its own. They also take a
 * lock named after the device and inode, in a folder under the temporary one that only this user can enter.
 */
import fs from 'node:fs';
import os from 'node:os';
import { join } from 'node:path';
import { attempt } from './calls.js';
import { elapsed } from './clock.js';
import { LockFolder } from './lock-folder.js';
import { Presence } from './presence.js';
import { WriteClaim } from './write-claim.js';

const EXACT = { bigint: true, throwIfNoEntry: false } as const;
/** How long a count of the links holds good, which spares a run of quick commits the call. */
const COUNTED_MILLISECONDS = 2;

/** This thread's writers, including those whose file had one link when they began. */
const writers = new Set<InodeClaim>();

/** Undefined where somebody else could have prepared it. */
function privateFolder(): string | undefined {
  const user = process.geteuid?.();
  const path = join(os.tmpdir(), `clutch-locks-${user ?? 'user'}`);
  fs.mkdirSync(path, { recursive: true, mode: 0o700 });
  const stats = fs.lstatSync(path);
  // Windows has no user ids, and a temporary folder for each user.
  const isPrivate = user === undefined || (stats.uid === user && (stats.mode & 0o077) === 0);
  return stats.isDirectory() && isPrivate ? path : undefined;
}

export class InodeClaim {
  private file: fs.BigIntStats | undefined = undefined;
  private countedAt = -Infinity;
  private shared: { readonly presence: Presence; readonly claim: WriteClaim } | null = null;

  constructor(private readonly path: string) {}

  take(): boolean {
    const now = elapsed();
    if (now - this.countedAt >= COUNTED_MILLISECONDS) {
      this.countedAt = now;
      this.file = attempt(() => fs.statSync(this.path, EXACT));
    }
    const { file } = this;
    if (file !== undefined && file.nlink > 1n) {
      for (const other of writers) if (other.file?.ino === file.ino && other.file.dev === file.dev) return false;
      // A temporary folder that cannot be used must not stop every write.
      if (attempt(() => this.takeShared(`${file.dev}-${file.ino}`)) === false) return false;
    }
    writers.add(this);
    return true;
  }

  release(): void {
    const { shared } = this;
    writers.delete(this);
    if (shared === null) return;
    this.shared = null;
    attempt(() => shared.claim.release());
    shared.presence.leave();
  }

  private takeShared(name: string): boolean {
    const folder = privateFolder();
    if (folder === undefined) return true;
    const base = join(folder, name);
    const presence = new Presence(new LockFolder(base, this.path, false), false, () => this.release());
    this.shared = { presence, claim: new WriteClaim(base, presence) };
    const isTaken = this.shared.claim.take();
    if (isTaken) presence.keepAlive();
    else this.release();
    return isTaken;
  }
}
