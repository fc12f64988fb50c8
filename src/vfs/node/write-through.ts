/** Node's permission model refuses `fsync` and `fdatasync`. There, files are opened so that each write is synced. */
import fs from 'node:fs';
import { errorCode } from './errors.js';

const WINDOWS_WRITE_THROUGH = 0x0400_0000;
const NO_DESCRIPTOR = 0x7fff_ffff;

let isRefused: boolean | undefined;

export function isSyncRefused(): boolean {
  if (isRefused !== undefined) return isRefused;
  isRefused = false;
  try {
    if ('permission' in process) fs.fdatasyncSync(NO_DESCRIPTOR);
  } catch (error) {
    isRefused = errorCode(error) === 'ERR_ACCESS_DENIED';
  }
  return isRefused;
}

export function writeThroughFlag(): number {
  return process.platform === 'win32' ? WINDOWS_WRITE_THROUGH : fs.constants.O_DSYNC;
}

/**
 * The flag does not cover truncation, but a write takes the file's size to the disk with it. An emptied file has no
 * byte to write again, so a power cut may leave it one zero, which is as empty a database, journal or WAL.
 */
export function settleSize(descriptor: number, size: number): void {
  const last = new Uint8Array(1);
  const position = Math.max(0, size - 1);
  fs.readSync(descriptor, last, 0, 1, position);
  fs.writeSync(descriptor, last, 0, 1, position);
  if (size === 0) fs.ftruncateSync(descriptor, 0);
}
