import fs from 'node:fs';
import path from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { thisThread } from '../../src/vfs/node/owner.js';
import { Activity, WriteLock } from '../../src/vfs/vfs.js';
import { codeOf } from '../pager/support.js';
import {
  backdate,
  createFile,
  failure,
  listFolder,
  lockOn,
  onLinux,
  patch,
  plantWriter,
  useFakeTimers,
  vfs,
} from './support.js';

const { None, Reserved, Exclusive } = WriteLock;
const UNSEEN = 'othercontainer-1-1-1';
const BACKED_WRITER = [Exclusive, 0, 1, 1];

afterEach(() => {
  vi.restoreAllMocks();
});

test.each([true, false])("connections see each other's levels and marks (hard links: %s)", (links) => {
  if (!links) {
    vi.spyOn(fs, 'linkSync').mockImplementation(() => {
      throw Object.assign(new Error(), { code: 'EPERM' });
    });
  }
  const file = createFile();
  const [first, second] = [vfs.lock(file, false), vfs.lock(file, false)];
  expect([first.setWriter(WriteLock.Reserved), second.setWriter(WriteLock.Reserved)]).toEqual([true, false]);
  first.setWriter(WriteLock.Exclusive);
  second.setReader(70_000);
  expect([second.otherWriter(), first.oldestReader(), second.oldestReader()]).toEqual([
    WriteLock.Exclusive,
    70_000,
    Infinity,
  ]);
  first.setWriter(WriteLock.None);
  expect(second.setWriter(WriteLock.Reserved)).toBe(true);
  first.close();
  second.close();
  expect(fs.readdirSync(path.dirname(file))).toEqual(['test.db']);
});

test.runIf(process.platform === 'linux')('a process id that has been reused does not keep a lock alive', () => {
  const [live, reused] = [createFile(), createFile()];
  plantWriter(live, thisThread());
  plantWriter(reused, thisThread().replace(/\d+$/, '1'));
  const locks = [live, reused].map((file) => vfs.lock(file, false));
  expect(locks.map((lock) => lock.setWriter(WriteLock.Reserved))).toEqual([false, true]);
  for (const lock of locks) lock.close();
});

test.each([0, 1])("an unseen owner of version %i has a lease, by the file system's clock", (version) => {
  const file = createFile();
  const entry = plantWriter(file, UNSEEN, [version, 0, version, 0]);
  const lock = lockOn(file);
  useFakeTimers(3_600_000);
  expect([lock.activity?.(), lock.setWriter(Reserved)]).toEqual([Activity.Writing, false]);
  backdate(entry, 16_000);
  expect(lock.setWriter(Reserved)).toBe(true);
});

test('an owner that renews just after the clock has jumped keeps its lock', () => {
  const file = createFile();
  const entry = plantWriter(file, UNSEEN, [Reserved, 0, 1, 0]);
  let looks = 0;
  patch('statSync', (real, name, options) => {
    const stats = real(name, options);
    if (name === entry && looks++ === 0) stats.ctimeMs -= 3_600_000;
    return stats;
  });
  expect([lockOn(file).setWriter(Reserved), fs.existsSync(entry)]).toEqual([false, true]);
});

test("a writer's lease is renewed while its thread is blocked", () => {
  const file = createFile();
  lockOn(file).setWriter(Reserved);
  const changed = () => fs.statSync(`${file}.lock`).ctimeMs;
  const before = changed();
  for (let waits = 0; waits < 1000 && changed() === before; waits++) vfs.sleep(50);
  expect(changed()).toBeGreaterThan(before);
});

test("a connection that was taken for dead stops, and leaves its successor's lock alone", () => {
  const file = createFile();
  const [first, second] = [lockOn(file), lockOn(file)];
  first.setWriter(Reserved);
  fs.rmSync(`${file}-locks`, { recursive: true });
  expect(second.setWriter(Reserved)).toBe(true);
  expect(codeOf(() => first.setWriter(Exclusive))).toBe('SQLITE_IOERR_LOCK');
  expect(codeOf(() => first.confirm?.())).toBe('SQLITE_IOERR_LOCK');
  first.setWriter(None);
  expect(first.setWriter(Reserved)).toBe(false);
  second.close();
  expect(first.setWriter(Reserved)).toBe(true);
});

test('an idle connection leaves nothing in the folder, and no timer with the fake ones', async () => {
  const file = createFile();
  const lock = lockOn(file);
  useFakeTimers();
  lock.setWriter(Reserved);
  lock.setWriter(None);
  expect(vi.getTimerCount()).toBe(0);
  vi.useRealTimers();
  await expect.poll(() => listFolder(file), { timeout: 60_000 }).toEqual(['test.db']);
});

test.runIf(onLinux)('a FILE.lock that a power cut left blank is cleared', () => {
  const file = createFile();
  fs.truncateSync(plantWriter(file, thisThread().replace(/\d+$/, '1')));
  lockOn(file).close();
  expect(listFolder(file)).toEqual(['test.db']);
});

describe('a backed connection', () => {
  test('excludes unbacked ones, and is excluded by them', () => {
    const file = createFile();
    const [backed, plain] = [lockOn(file, true), lockOn(file)];
    expect([backed.setWriter(Reserved), plain.setWriter(Reserved)]).toEqual([true, false]);
    backed.setWriter(Exclusive);
    expect(plain.otherWriter()).toBe(Exclusive);
    backed.setWriter(None);
    expect([plain.setWriter(Exclusive), backed.setWriter(Reserved)]).toEqual([true, false]);
    expect(backed.otherWriter()).toBe(Exclusive);
  });

  test("takes over another backed one's lock at once, though not when it only closes", () => {
    const file = createFile();
    const entry = plantWriter(file, UNSEEN, BACKED_WRITER);
    lockOn(file, true).close();
    expect([fs.existsSync(entry), fs.existsSync(`${file}.lock`)]).toEqual([true, true]);
    const lock = lockOn(file, true);
    expect([lock.otherWriter(), lock.activity?.(), lock.setWriter(Reserved)]).toEqual([None, Activity.None, true]);
    lock.close();
    expect(listFolder(file)).toEqual(['test.db']);
  });

  test.each(['EROFS', 'ENOSPC'])('goes ahead without an entry (%s), unless another has FILE.lock', (code) => {
    const [free, held, dotted] = [createFile(), createFile(), createFile()];
    plantWriter(held, UNSEEN);
    fs.mkdirSync(`${dotted}.lock`);
    patch('mkdirSync', () => {
      throw failure(code);
    });
    const locks = [free, held, dotted].map((file) => lockOn(file, true));
    expect(locks.map((lock) => lock.setWriter(Reserved))).toEqual([true, false, false]);
    expect([locks[0].setWriter(Exclusive), locks[0].setWriter(None)]).toEqual([true, true]);
  });

  test('is not stopped by losing its entry', () => {
    const file = createFile();
    const lock = lockOn(file, true);
    lock.setWriter(Reserved);
    fs.rmSync(`${file}-locks`, { recursive: true });
    fs.rmSync(`${file}.lock`);
    expect([lock.setWriter(Exclusive), codeOf(() => lock.confirm?.())]).toEqual([true, 'ok']);
  });

  test('sees what unbacked ones are doing, and makes nothing', () => {
    const file = createFile();
    const [backed, plain] = [lockOn(file, true), lockOn(file)];
    const spies = (['existsSync', 'lstatSync', 'readdirSync'] as const).map((name) => vi.spyOn(fs, name));
    const seen = [backed.activity?.()];
    expect(spies.map((spy) => spy.mock.calls.length)).toEqual([2, 0, 0]);
    for (const step of [() => plain.setReader(1), () => plain.setWriter(Reserved), () => plain.close()]) {
      step();
      seen.push(backed.activity?.());
    }
    expect(listFolder(file)).toEqual(['test.db']);
    fs.mkdirSync(`${file}.lock`);
    seen.push(backed.activity?.());
    expect(seen).toEqual([Activity.None, Activity.Near, Activity.Writing, Activity.None, Activity.Writing]);
  });

  test.each([false, true])('sweeps up after the dead when it closes (readonly: %s)', (readonly) => {
    const file = createFile();
    backdate(plantWriter(file, UNSEEN, BACKED_WRITER), 16_000);
    vfs.lock(file, readonly, true).close();
    expect(listFolder(file)).toEqual(readonly ? ['test.db', 'test.db-locks', 'test.db.lock'] : ['test.db']);
  });
});

describe('on a full disk', () => {
  const fillDisk = () =>
    patch('writeSync', () => {
      throw failure('ENOSPC');
    });

  test.runIf(onLinux)('a writer excludes others, shows its level, and leaves nothing', () => {
    const file = createFile();
    const [first, second] = [lockOn(file), lockOn(file)];
    const freeDisk = fillDisk();
    expect([first.setReader(1), first.setWriter(Exclusive), second.setWriter(Reserved)]).toEqual([false, true, false]);
    freeDisk();
    expect([second.otherWriter(), second.setWriter(Reserved)]).toEqual([Exclusive, false]);
    // Version 0 takes a regular file that names no entry for abandoned, and leaves anything else.
    expect([fs.existsSync(`${file}.lock`), fs.lstatSync(`${file}.lock`).isFile()]).toEqual([true, false]);
    first.setWriter(None);
    second.close();
    expect(listFolder(file)).toEqual(['test.db']);
  });

  test.runIf(onLinux)("a dead writer's lock is taken over", () => {
    const file = createFile();
    fs.symlinkSync('./test.db-locks', `${file}.lock`);
    const lock = lockOn(file);
    fillDisk();
    expect(lock.setWriter(Reserved)).toBe(true);
    lock.close();
    expect(listFolder(file)).toEqual(['test.db']);
  });
});

test.each(['before', 'during'])('a hard link made %s a transaction gives no second writer', (when) => {
  const [file, alias] = [createFile(), `${createFile()}.alias`];
  const [first, second] = [lockOn(file), lockOn(alias)];
  if (when === 'before') fs.linkSync(file, alias);
  first.setWriter(Reserved);
  if (when === 'during') fs.linkSync(file, alias);
  expect(second.setWriter(Reserved)).toBe(false);
  first.setWriter(None);
  expect(second.setWriter(Reserved)).toBe(true);
});
