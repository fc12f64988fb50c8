/** Where its owner cannot be seen (another container, or no /proc), an entry lives for a lease after its last change. */
import fs from 'node:fs';
import { blockThread } from '../sleep.js';
import { unlessMissing } from './calls.js';
import { elapsed } from './clock.js';
import type { Entry } from './entry.js';
import { HEARTBEAT_MILLISECONDS } from './heartbeat.js';
import { StampAge } from './stamp-age.js';

const LEASE_MILLISECONDS = 15_000;

function changeTime(path: string): number {
  return unlessMissing(() => fs.statSync(path).ctimeMs) ?? 0;
}

export class Lease {
  private readonly age = new StampAge();

  constructor(private readonly path: string) {}

  /** An estimate, for a connection that has no entry. It is no ground for removing anything. */
  seemsOver(): boolean {
    const lookedAt = elapsed();
    return this.age.measure(changeTime(this.path), lookedAt) >= LEASE_MILLISECONDS;
  }

  /** By the file system's own clock, which `own` shows. */
  isOver(own: Entry, hasHeartbeat: boolean): boolean {
    const changed = changeTime(this.path);
    const isOverdue = (): boolean => Math.abs(own.status().ctimeMs - changed) >= LEASE_MILLISECONDS;
    if (!isOverdue()) return false;
    own.touch();
    if (!isOverdue()) return false;
    // The clock may just have been set, or the machine woken, in which case a live owner is about to show itself.
    if (hasHeartbeat) blockThread(2 * HEARTBEAT_MILLISECONDS);
    return changeTime(this.path) === changed;
  }
}
