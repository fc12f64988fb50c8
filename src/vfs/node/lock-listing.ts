/**
 * Finds the C library's POSIX locks in Linux's /proc/locks, whose lines read
 * `1: POSIX  ADVISORY  WRITE 4242 fe:00:1234 1073741825 1073741825`: owner, device and inode, first and last byte.
 * A lock of an open file description (`OFDLCK`) has the owner -1, and no other descriptor's closing drops it.
 * The kernel takes about 10 ms to start a listing, unless it has just made one.
 */
import fs from 'node:fs';
import { PENDING_BYTE } from '../range-locks.js';
import { ForeignLock } from '../vfs.js';

export const RESERVED_BYTE: number = PENDING_BYTE + 1;
export const FIRST_SHARED_BYTE: number = PENDING_BYTE + 2;
const LINE = /^\d+: (?:POSIX|OFDLCK) +\w+ +(READ|WRITE) +(-?\d+) +(\w+):(\w+):(\d+) (\d+) (\w+)$/gm;

function onDevice(device: bigint, major: string, minor: string): boolean {
  const deviceMajor = (device >> 8n) & 0xfffn;
  // Overlay and btrfs files report a made-up device (major 0) that need not be the one listed.
  if (deviceMajor === 0n) return true;
  const deviceMinor = (device & 0xffn) | ((device >> 12n) & 0xfff00n);
  return deviceMajor === BigInt(`0x${major}`) && deviceMinor === BigInt(`0x${minor}`);
}

interface ListedLock {
  readonly owner: number;
  /** None for a lock outside the bytes that the C library locks in a database. */
  readonly level: ForeignLock;
}

let chunk: Buffer | undefined;

/** Runs twice in each commit, for which `readFileSync` allocates too much. */
function readListing(): string {
  chunk ??= Buffer.alloc(16_384);
  const descriptor = fs.openSync('/proc/locks', 'r');
  try {
    let listing = '';
    for (;;) {
      const length = fs.readSync(descriptor, chunk, 0, chunk.length, null);
      if (length === 0) return listing;
      listing += chunk.toString('latin1', 0, length);
    }
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Null where locks cannot be listed. */
function listLocks(identify: () => fs.BigIntStats): ListedLock[] | null {
  let listing: string;
  let file: fs.BigIntStats;
  try {
    listing = readListing();
    if (listing === '') return [];
    file = identify();
  } catch {
    return null;
  }
  const locks: ListedLock[] = [];
  for (const [, kind, owner, major, minor, inode, , last] of listing.matchAll(LINE)) {
    const lastByte = last === 'EOF' ? Infinity : Number(last);
    if (BigInt(inode) !== file.ino || !onDevice(file.dev, major, minor)) continue;
    const written = lastByte >= FIRST_SHARED_BYTE ? ForeignLock.Exclusive : ForeignLock.Reserved;
    const level = kind === 'READ' ? ForeignLock.Shared : written;
    locks.push({ owner: Number(owner), level: lastByte < PENDING_BYTE ? ForeignLock.None : level });
  }
  return locks;
}

export function findListedLock(path: string): ForeignLock {
  const locks = listLocks(() => fs.statSync(path, { bigint: true }));
  return locks === null ? ForeignLock.Unknown : Math.max(ForeignLock.None, ...locks.map((lock) => lock.level));
}

/** Whether a native SQLite binding in this very process has a lock on the file. */
export function isListedForThisProcess(descriptor: number): boolean {
  const locks = listLocks(() => fs.fstatSync(descriptor, { bigint: true }));
  return locks?.some((lock) => lock.owner === process.pid) ?? false;
}
