/**
 * One connection's locks on one file. Every change to them goes through here. Their state has two parts:
 *
 * - The snapshot is free or held. A free one costs no lock, and each read from disk is checked. So is one that is held
 *   but not heeded.
 * - The write level goes None, Reserved, Pending, Exclusive, and may skip any of them on the way up or down.
 */
import { WriteLock } from '../../vfs/vfs.js';
import { Grant, type Locks } from './locks.js';

export class Sharing {
  level = WriteLock.None;
  isHeld = false;
  /** Whether every writer and checkpoint since the snapshot must have seen that it is held. */
  isHeeded = false;

  constructor(public locks: Locks) {}

  /** False where a writer is in the way. Either way, `release` must follow. */
  hold(frames: number, isLate: boolean): boolean {
    if (this.isHeld) return true;
    this.isHeld = true;
    const grant = this.locks.hold(frames, isLate);
    this.isHeeded = grant === Grant.Heeded;
    return grant !== Grant.Refused;
  }

  /** For a held snapshot that may have been overtaken before it was held. */
  doubt(): void {
    this.isHeeded = false;
  }

  advance(frames: number): void {
    if (this.isHeld) this.locks.advance?.(frames);
  }

  release(): void {
    if (!this.isHeld) return;
    this.isHeld = this.isHeeded = false;
    this.locks.release();
  }

  reserve(): boolean {
    if (this.level === WriteLock.None && this.locks.reserve()) this.level = WriteLock.Reserved;
    return this.level !== WriteLock.None;
  }

  /** Keeps new readers out until `lower`, and tells whether the others have left. */
  exclude(level = WriteLock.Exclusive): boolean {
    const from = this.level;
    this.level = Math.max(from, level);
    return this.locks.exclude(from, this.level);
  }

  lower(level: WriteLock): void {
    if (level >= this.level) return;
    this.level = level;
    this.locks.lower(level);
  }

  unlock(): void {
    try {
      this.lower(WriteLock.None);
    } finally {
      this.release();
    }
  }

  /** Changes to the locks of another journal. The caller has handed over what is held: the level stays as it is. */
  use(locks: Locks, isHeld: boolean): void {
    this.locks = locks;
    this.isHeld = this.isHeeded = isHeld;
  }
}
