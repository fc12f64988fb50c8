/** Finds the locks of programs built on the C library, by whatever means the system has. */
import fs from 'node:fs';
import { blockThread } from '../sleep.js';
import { ForeignLock } from '../vfs.js';
import { attempt } from './calls.js';
import { errorCode } from './errors.js';
import { probeUse } from './exclusive-open.js';
import { FIRST_SHARED_BYTE, findListedLock, RESERVED_BYTE } from './lock-listing.js';

/** `level` is what it means for the database that the file at `path` is in use. */
function probe(database: string, path: string, level: ForeignLock): ForeignLock {
  let use = probeUse(path);
  if (use === 'used') {
    // That may have been another connection's probe.
    blockThread(1);
    use = probeUse(path);
  }
  if (use === 'unknown') return findListedLock(database);
  return use === 'used' ? level : ForeignLock.None;
}

function isUnreadable(descriptor: number, position: number): boolean {
  try {
    fs.readSync(descriptor, new Uint8Array(1), 0, 1, position);
    return false;
  } catch (error) {
    return errorCode(error) === 'EBUSY';
  }
}

/** Locks are mandatory there, so a writer's refuses a read. A reader shows only by keeping `-shm` open. */
function findWindowsLock(path: string): ForeignLock {
  const descriptor = attempt(() => fs.openSync(path, 'r'));
  if (descriptor === undefined) return ForeignLock.Unknown;
  try {
    if (isUnreadable(descriptor, FIRST_SHARED_BYTE)) return ForeignLock.Exclusive;
    if (isUnreadable(descriptor, RESERVED_BYTE)) return ForeignLock.Reserved;
  } finally {
    fs.closeSync(descriptor);
  }
  const sharedMemory = `${path}-shm`;
  return attempt(() => fs.existsSync(sharedMemory))
    ? probe(path, sharedMemory, ForeignLock.Shared)
    : ForeignLock.Unknown;
}

export function findForeignLock(path: string): ForeignLock {
  // An exclusive open cannot tell a reader's lock from a writer's.
  return process.platform === 'win32' ? findWindowsLock(path) : probe(path, path, ForeignLock.Reserved);
}
