/**
 * The descriptors that this thread's files have open. Closing any descriptor of a file drops every POSIX lock that the
 * process has on it, so one whose file a native binding has locked stays open until the lock has gone.
 */
import fs from 'node:fs';
import { isListedForThisProcess } from './lock-listing.js';

const MOST_DESCRIPTORS_TO_CHECK = 256;

const paths = new Map<number, string>();
/** Oldest first. */
const parked: number[] = [];

export function adoptDescriptor(descriptor: number, path: string): void {
  paths.set(descriptor, path);
}

export function isOpenInThisThread(path: string): boolean {
  return [...paths.values()].includes(path);
}

export function closeDescriptor(descriptor: number): void {
  paths.delete(descriptor);
  fs.closeSync(descriptor);
}

/** A native binding needs a descriptor for its lock. True also where finding out would take longer than a listing. */
function mayBeOpenElsewhere(descriptor: number): boolean {
  try {
    const others = fs.readdirSync('/proc/self/fd').filter((name) => !paths.has(Number(name)));
    if (others.length > MOST_DESCRIPTORS_TO_CHECK) return true;
    const { ino } = fs.fstatSync(descriptor);
    return others.some((name) => fs.statSync(`/proc/self/fd/${name}`, { throwIfNoEntry: false })?.ino === ino);
  } catch {
    return true;
  }
}

function closeUnlessLocked(descriptor: number): boolean {
  const locked = process.platform === 'linux' && mayBeOpenElsewhere(descriptor) && isListedForThisProcess(descriptor);
  if (locked) parked.push(descriptor);
  else closeDescriptor(descriptor);
  return !locked;
}

/** For a database or its `-shm`, which are the files that the C library locks. */
export function closeLockable(descriptor: number): void {
  while (parked.length > 0 && closeUnlessLocked(parked.shift() as number));
  closeUnlessLocked(descriptor);
}
