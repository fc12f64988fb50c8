import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { thisThread } from '../../src/vfs/node/owner.js';
import { NodeVfs } from '../../src/vfs/node.js';
import { testFolder } from '../pager/folder.js';

export const vfs = new NodeVfs();
export const onLinux = process.platform === 'linux';

export function createFile() {
  const file = path.join(testFolder(), 'test.db');
  fs.writeFileSync(file, '');
  return file;
}

export function listFolder(file: string) {
  return fs.readdirSync(path.dirname(file)).sort();
}

/** A lock that is closed when the test ends. */
export function lockOn(file: string, isBacked = false) {
  const lock = vfs.lock(file, false, isBacked);
  onTestFinished(() => lock.close());
  return lock;
}

/** Leaves what a writer in the named thread would. `state` is the entry's level, reading, version and flags. */
export function plantWriter(file: string, thread: string, state = [0, 0, 0, 0]) {
  fs.mkdirSync(`${file}-locks`, { recursive: true });
  const name = `${thread}-${fs.statSync(`${file}-locks`, { bigint: true }).ino}-planted`;
  const entry = `${file}-locks/${name}`;
  fs.writeFileSync(entry, Buffer.concat([Uint8Array.of(...state, 0, 0, 0, 0), Buffer.from(name)]));
  fs.linkSync(entry, `${file}.lock`);
  return entry;
}

export function failure(code: string) {
  return Object.assign(new Error(code), { code });
}

/** Replaces a function of `node:fs` until the test ends. */
export function patch(name: string, replacement: (real, ...given) => unknown) {
  const real = fs[name];
  fs[name] = Object.assign((...given) => replacement(real, ...given), real);
  const restore = () => {
    fs[name] = real;
  };
  onTestFinished(restore);
  return restore;
}

/** Makes a file look as if it last changed that much earlier. */
export function backdate(file: string, milliseconds: number) {
  patch('statSync', (real, name, options) => {
    const stats = real(name, options);
    if (name === file && stats !== undefined) stats.ctimeMs -= milliseconds;
    return stats;
  });
}

export function pretendPlatform(platform: string) {
  // A thread names itself once, and later tests need its true name.
  thisThread();
  const real = Object.getOwnPropertyDescriptor(process, 'platform') as PropertyDescriptor;
  Object.defineProperty(process, 'platform', { value: platform });
  onTestFinished(() => {
    Object.defineProperty(process, 'platform', real);
  });
}

export function useFakeTimers(offset = 0) {
  vi.useFakeTimers({ now: Date.now() + offset });
  onTestFinished(() => {
    vi.useRealTimers();
  });
}
