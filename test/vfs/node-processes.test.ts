/** What needs a process of its own: another platform's name, the permission model, and fakes that come before the import. */
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { WriteLock } from '../../src/vfs/vfs.js';
import { programRunner } from '../support/programs.js';
import { createFile, listFolder, lockOn, onLinux } from './support.js';

const run = await programRunner();

test('a writer by another hard link, in another process, is kept out', () => {
  const [file, alias] = [createFile(), `${createFile()}.alias`];
  fs.linkSync(file, alias);
  const lock = lockOn(file);
  lock.setWriter(WriteLock.Reserved);
  expect(run(alias, 'return lock().setWriter(1)')).toBe(false);
  lock.setWriter(WriteLock.None);
  expect(run(alias, 'return lock().setWriter(1)')).toBe(true);
});

test('timers that were fakes before the import are given nothing', () => {
  const first = 'let timers = 0; globalThis.setInterval = globalThis.setTimeout = () => ++timers';
  expect(run(createFile(), "open(file).exec('create table t (a); begin immediate'); return timers", { first })).toBe(0);
});

describe.runIf(onLinux)('as on macOS, a writer whose process id is in use', () => {
  const first = `Object.defineProperty(process, 'platform', { value: 'darwin' }); const real = { ...fs };
    const backdate = (milliseconds) => fs.statSync = (name, options) => {
      const stats = real.statSync(name, options);
      if (name.includes('-locks/')) stats.ctimeMs -= milliseconds;
      return stats;
    }`;

  test.each([
    ['keeps its lock past the lease', '20_000', false],
    [
      'loses it if its entry is older than the boot',
      "process.getBuiltinModule('node:os').uptime() * 1000 + 120_000",
      true,
    ],
  ])('%s', (_what, age, isTaken) => {
    const program = `lock().setWriter(1); backdate(${age}); return lock().setWriter(1)`;
    expect(run(createFile(), program, { first })).toBe(isTaken);
  });

  test('loses it once its thread no longer has the entry locked', () => {
    const program = `const locked = new Map();
      fs.openSync = (name, flags, mode) => {
        if (flags & 0x20 && [...locked.values()].includes(name)) throw Object.assign(new Error(), { code: 'EAGAIN' });
        const descriptor = real.openSync(name, flags, mode);
        if (flags & 0x30) locked.set(descriptor, name);
        return descriptor;
      };
      fs.closeSync = (descriptor) => { locked.delete(descriptor); real.closeSync(descriptor); };
      lock().setWriter(1);
      const before = lock().setWriter(1);
      locked.clear();
      return [before, lock().setWriter(1)]`;
    expect(run(createFile(), program, { first })).toEqual([false, true]);
  });
});

describe.runIf(onLinux)("under Node's permission model", () => {
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const allow = (read: string, write: string) => ({
    flags: [
      permission,
      `--allow-fs-read=${path.dirname(run.library)}/*`,
      `--allow-fs-read=${read}`,
      `--allow-fs-write=${write}`,
    ],
  });

  test.each([
    ['delete', true],
    ['truncate', false],
    ['wal', false],
  ])('%s mode writes through to the disk (every path allowed: %s)', (mode, everywhere) => {
    const file = createFile();
    const allowed = everywhere ? '*' : `${path.dirname(file)}/*`;
    const program = `const { openSync } = fs; const opens = new Set();
      fs.openSync = (name, flags, mode) => {
        if (/db(-journal|-wal)?$/.test(name) && flags & fs.constants.O_RDWR) opens.add((flags & fs.constants.O_DSYNC) !== 0);
        return openSync(name, flags, mode);
      };
      const db = open(file);
      db.exec(\`pragma journal_mode = ${mode}; pragma cache_size = 5; create table t (a);
        insert into t select randomblob(3000) from generate_series(1, 30); delete from t where rowid > 10; vacuum\`);
      const vfs = new NodeVfs();
      vfs.open(file, 'write').close();
      const outcome = [db.queryvalue('select count(*) from t'), db.queryvalue('pragma integrity_check')];
      db.close();
      return [...outcome, [...opens], codeOf(() => vfs.openTemporary().close())]`;
    expect(run(file, program, allow(allowed, allowed))).toEqual([10, 'ok', [true], 'ok']);
    expect(listFolder(file).filter((name) => name !== 'test.db-journal')).toEqual(['test.db']);
  });

  test("what is refused gives SQLite's errors", () => {
    const file = createFile();
    run(file, "open(file).exec('create table t (a)'); return 0");
    const program = `const db = open(file);
      return [() => db.queryall('select * from t'), () => db.exec('insert into t values (1)'),
        () => db.backup('/elsewhere/copy.db'), () => open('/elsewhere/other.db')].map(codeOf)`;
    const codes = run(file, program, allow(`${path.dirname(file)}/*`, `${path.dirname(run.library)}/*`));
    expect(codes).toEqual(['ok', 'SQLITE_READONLY', 'SQLITE_CANTOPEN', 'SQLITE_CANTOPEN']);
  });
});
