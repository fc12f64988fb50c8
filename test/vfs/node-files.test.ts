/** The Node back end's files and watches, with the habits of macOS and Windows imitated. */
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { FileChange, ForeignLock, type VfsFile, WriteLock } from '../../src/vfs/vfs.js';
import { codeOf } from '../pager/support.js';
import { createFile, failure, lockOn, onLinux, patch, pretendPlatform, useFakeTimers, vfs } from './support.js';

/** Refuses an open with `flag` while any such descriptor is open, or while the path is in the set returned. */
function imitateExclusiveOpen(flag: number, code: string) {
  const used = new Set<string>();
  const held = new Map<number, string>();
  patch('openSync', (real, name, flags, mode) => {
    if (typeof flags !== 'number' || !(flags & flag)) return real(name, flags, mode);
    if (used.has(name) || [...held.values()].includes(name)) throw failure(code);
    const descriptor = real(name, 'r');
    held.set(descriptor, name);
    return descriptor;
  });
  patch('closeSync', (real, descriptor) => {
    held.delete(descriptor);
    real(descriptor);
  });
  return used;
}

describe('a watch', () => {
  test.each([
    ['permissions', (file: string) => fs.chmodSync(file, 0o600)],
    ['links', (file: string) => fs.linkSync(file, `${file}.alias`)],
  ])('is only unsure after a change of %s', (_what, change) => {
    const file = createFile();
    const watch = vfs.watch(file);
    vfs.sleep(60);
    watch.poll();
    change(file);
    expect(watch.poll()).toBe(FileChange.Unsure);
  });

  test('trusts no stamp from ahead of the real clock, until it has stood still', () => {
    const file = createFile();
    const stamp = Date.now() + 600_000.5;
    patch('statSync', (real, ...given) => Object.assign(real(...given), { mtimeMs: stamp, ctimeMs: stamp }));
    useFakeTimers(3_600_000);
    const watch = vfs.watch(file);
    watch.poll();
    expect(watch.poll()).toBe(FileChange.Unsure);
    vfs.sleep(60);
    watch.poll();
    expect(watch.poll()).toBe(process.platform === 'win32' ? FileChange.Unsure : FileChange.Unchanged);
  });

  test.each([
    ['darwin', FileChange.Modified],
    ['linux', FileChange.Replaced],
  ])("on %s, judges an empty file's new inode number", (platform, expected) => {
    const file = createFile();
    pretendPlatform(platform);
    patch('statSync', (real, ...given) => {
      const stats = real(...given);
      return Object.assign(stats, { birthtimeMs: 1 }, stats.size === 0 && { ino: 7 });
    });
    const watch = vfs.watch(file);
    watch.poll();
    fs.appendFileSync(file, 'content');
    expect(watch.poll()).toBe(expected);
  });
});

describe.runIf(onLinux)('closing', () => {
  test.each([
    ['', 1],
    ['-shm', 1],
    ['-wal', 0],
  ])("FILE%s lists the system's locks only if someone else has it open, and may have locked it", (suffix, expected) => {
    const file = createFile();
    const [first, second] = [0, 1].map(() => vfs.open(file + suffix, 'create', suffix ? file : undefined) as VfsFile);
    let listings = 0;
    patch('openSync', (real, name, ...rest) => {
      if (name === '/proc/locks') listings++;
      return real(name, ...rest);
    });
    first.close();
    expect(listings).toBe(0);
    const other = fs.openSync(file + suffix, 'r');
    second.close();
    fs.closeSync(other);
    expect(listings).toBe(expected);
  });

  test.each([
    [`POSIX  ADVISORY  READ ${process.pid}`, 'ok'],
    ['OFDLCK ADVISORY  READ -1', 'EBADF'],
  ])('a -shm file keeps its descriptor only if that would drop a lock (%s)', (lock, expected) => {
    const file = createFile();
    const shared = vfs.open(`${file}-shm`, 'create', file) as VfsFile;
    const { descriptor } = shared as unknown as { descriptor: number };
    const other = fs.openSync(`${file}-shm`, 'r');
    const { dev, ino } = fs.fstatSync(other);
    const device = [(dev >> 8) & 0xfff, (dev & 0xff) | ((dev >> 12) & 0xfff00)].map((part) => part.toString(16));
    fs.writeFileSync(`${file}.listing`, `1: ${lock} ${device.join(':')}:${ino} 128 128\n`);
    patch('openSync', (real, name, ...rest) => real(name === '/proc/locks' ? `${file}.listing` : name, ...rest));
    shared.close();
    const state = fs.existsSync(`/proc/self/fd/${descriptor}`) ? 'ok' : 'EBADF';
    fs.closeSync(other);
    expect(state).toBe(expected);
  });
});

test.runIf(onLinux)("a -shm file takes the database's permissions", () => {
  const file = createFile();
  fs.chmodSync(file, 0o660);
  vfs.open(`${file}-shm`, 'create', file)?.close();
  expect(fs.statSync(`${file}-shm`).mode & 0o777).toBe(0o660);
});

describe.runIf(onLinux)('as on Windows', () => {
  const calls = [
    'openSync',
    'statSync',
    'lstatSync',
    'unlinkSync',
    'linkSync',
    'mkdirSync',
    'rmdirSync',
    'readdirSync',
  ];

  test.each(['EBUSY', 'EPERM', 'EACCES'])('a passing %s fails no call', (code) => {
    const file = createFile();
    pretendPlatform('win32');
    const restores = calls.map((name) => {
      let count = 0;
      return patch(name, (real, ...given) => {
        if (count++ % 2 === 0) throw failure(code);
        return real(...given);
      });
    });
    const lock = lockOn(file);
    expect([lock.setWriter(WriteLock.Exclusive), lock.oldestReader()]).toEqual([true, Infinity]);
    vfs.open(`${file}-journal`, 'create', file)?.close();
    vfs.watch(file).poll();
    vfs.remove(`${file}-journal`);
    lock.close();
    for (const restore of restores) restore();
    expect(['-journal', '.lock', '-locks'].filter((suffix) => fs.existsSync(file + suffix))).toEqual([]);
  });

  test('a lasting refusal is an error', () => {
    const file = createFile();
    pretendPlatform('win32');
    const restore = patch('unlinkSync', () => {
      throw failure('EPERM');
    });
    const code = codeOf(() => vfs.remove(file));
    restore();
    expect(code).toBe('SQLITE_IOERR_DELETE');
  });

  test.each([
    ['-wal', '', 'ok'],
    ['-wal', 'frames', 'SQLITE_BUSY'],
    ['-shm', '', 'SQLITE_BUSY'],
  ])('FILE%s holding "%s" keeps its name while it is open', (suffix, content, expected) => {
    const name = createFile() + suffix;
    fs.writeFileSync(name, content);
    pretendPlatform('win32');
    const used = imitateExclusiveOpen(0x1000_0000, 'EBUSY');
    const remove = () => [codeOf(() => vfs.remove(name)), fs.existsSync(name)];
    const own = vfs.open(name, 'read');
    expect(remove()).toEqual([expected, true]);
    own?.close();
    used.add(name);
    expect(remove()).toEqual([expected, true]);
    used.clear();
    expect(remove()).toEqual(['ok', false]);
  });

  test('a removed FILE.lock that stays while the entry is open keeps nobody out', () => {
    const file = createFile();
    pretendPlatform('win32');
    let pending = 0;
    patch('unlinkSync', (real, name) => {
      const { ino, nlink } = fs.statSync(name);
      if (name === `${file}.lock` && nlink > 1) pending = ino;
      else real(name);
      if (name !== `${file}.lock` && ino === pending) real(`${file}.lock`);
    });
    const [first, second] = [lockOn(file), lockOn(file)];
    const turns = [first, second, first, second].map(
      (lock) => lock.setWriter(WriteLock.Reserved) && lock.setWriter(WriteLock.None),
    );
    expect(turns).toEqual([true, true, true, true]);
  });

  test('the C library shows by its mandatory locks, and by keeping -shm open', () => {
    const file = createFile();
    pretendPlatform('win32');
    const used = imitateExclusiveOpen(0x1000_0000, 'EBUSY');
    let lockedByte = -1;
    patch('readSync', (real, ...given) => {
      if (given[4] === lockedByte) throw failure('EBUSY');
      return real(...given);
    });
    const steps = [
      () => {},
      () => fs.writeFileSync(`${file}-shm`, ''),
      () => used.add(`${file}-shm`),
      () => (lockedByte = 0x4000_0001),
      () => (lockedByte = 0x4000_0002),
    ];
    const lock = lockOn(file);
    const seen = steps.map((step) => {
      step();
      return ForeignLock[lock.foreignLock?.() as ForeignLock];
    });
    expect(seen).toEqual(['Unknown', 'None', 'Shared', 'Reserved', 'Exclusive']);
  });
});

test.runIf(onLinux)('as on macOS, an exclusive open shows a lock, and is believed only if it works', () => {
  const file = createFile();
  pretendPlatform('darwin');
  patch('openSync', (real, name, ...rest) => real(name === '/proc/locks' ? `${file}.missing` : name, ...rest));
  const lock = lockOn(file);
  expect(lock.foreignLock?.()).toBe(ForeignLock.Unknown);
  const used = imitateExclusiveOpen(0x20, 'EAGAIN');
  expect(lock.foreignLock?.()).toBe(ForeignLock.None);
  used.add(file);
  expect(lock.foreignLock?.()).toBe(ForeignLock.Reserved);
});
