/**
 * Tells whether a file is in use by opening it exclusively. On Windows any handle refuses that. On macOS any lock
 * does, `fcntl`'s included, so an open that succeeds can be closed without dropping a lock of this process.
 */
import fs from 'node:fs';
import { attempt } from './calls.js';
import { errorCode } from './errors.js';

const MACOS_SHARED = 0x10 | fs.constants.O_NONBLOCK;
const MACOS_EXCLUSIVE = 0x20 | fs.constants.O_NONBLOCK;
const WINDOWS_EXCLUSIVE = 0x1000_0000;

export type Use = 'used' | 'unused' | 'unknown';

function refusal(error: unknown): Use {
  return errorCode(error) === (process.platform === 'win32' ? 'EBUSY' : 'EAGAIN') ? 'used' : 'unknown';
}

export function probeUse(path: string): Use {
  if (process.platform !== 'win32' && process.platform !== 'darwin') return 'unknown';
  const flags = process.platform === 'win32' ? WINDOWS_EXCLUSIVE : MACOS_EXCLUSIVE;
  let descriptor: number;
  try {
    descriptor = fs.openSync(path, flags);
  } catch (error) {
    return refusal(error);
  }
  try {
    // A runtime or a file system that ignores the flag lets a second open through as well.
    fs.closeSync(fs.openSync(path, flags));
    return 'unknown';
  } catch (error) {
    return refusal(error) === 'used' ? 'unused' : 'unknown';
  } finally {
    fs.closeSync(descriptor);
  }
}

/** A descriptor that makes the file count as used, where being open is not enough for that. */
export function markUsed(path: string): number | undefined {
  return process.platform === 'darwin' ? attempt(() => fs.openSync(path, MACOS_SHARED)) : undefined;
}
