/** The process that sets the system's locks for Node. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { testFolder } from '../pager/folder.js';
import { HAS_SYSTEM_LOCKS, MODES } from '../support/locks.js';
import { programRunner } from '../support/programs.js';
import { onLinux } from '../vfs/support.js';
import { createDatabase, ROWS, SUM } from './support.js';

const run = await programRunner();

/** `kill` returns once the helper is dead, without letting the event loop turn. */
const TOOLS = `const read = (name) => fs.readFileSync(name, 'utf8');
  const isAlive = (id) => !/\\) Z /.test(read('/proc/' + id + '/stat'));
  const helpers = () => (read('/proc/thread-self/children').match(/\\d+/g) ?? []).map(Number).filter(isAlive);
  const kill = () => { for (const id of helpers()) for (process.kill(id, 'SIGKILL'); isAlive(id); ); };
  const { default: Native } = await import('libsql');
  const natively = (sql, timeout = 0) => {
    const native = new Native(file);
    try { return codeOf(() => native.exec('pragma busy_timeout = ' + timeout + ';' + sql)); } finally { native.close(); }
  };`;

const PROGRAMS = Object.entries({ perl: ['-e', 'print $^X'], python3: ['-c', 'import sys; print(sys.executable)'] })
  .map(([name, flags]) => ({ name, program: String(spawnSync(name, flags).stdout ?? '').trim() }))
  .filter(({ program }) => path.isAbsolute(program));

describe.runIf(onLinux && HAS_SYSTEM_LOCKS).each(PROGRAMS)('with $name', ({ name, program }) => {
  function runWithHelper(file: string, body: string) {
    const folder = testFolder();
    fs.symlinkSync(program, path.join(folder, name));
    return run(file, TOOLS + body, { env: { PATH: folder, CLUTCH_LOCKS: 'system', SECRET: 'hidden' } });
  }

  test('one helper serves every file, starts when the first needs it, and is told nothing of them', () => {
    const file = createDatabase('wal');
    const body = `open().exec('create table t (a)');
      open(file + '-own', { locks: 'own' }).exec('create table t (a)');
      const before = helpers().length;
      for (let index = 0; index < 5; index++) open(file + index).exec('pragma journal_mode = wal; create table t (a)');
      return [before, helpers(), helpers().map((id) => read('/proc/' + id + '/cmdline') + read('/proc/' + id + '/environ'))];`;
    const [before, helpers, [known]] = runWithHelper(file, body);
    expect([before, helpers.length]).toEqual([0, 1]);
    expect(known).not.toMatch(/test\.db|hidden/);
  });

  describe.each(MODES)('in %s mode', (mode) => {
    test('its death loses no lock and no commit', () => {
      const body = `const db = open(file);
        db.exec('begin; update t set v = 2');
        kill();
        const during = natively('update t set v = 3');
        db.exec('commit');
        return [during, natively('update t set v = v + 1'), db.queryvalue('${SUM}'), helpers().length];`;
      expect(runWithHelper(createDatabase(mode), body)).toEqual(['SQLITE_BUSY', 'ok', 3 * ROWS, 1]);
    });

    test('a lock that it was to give up after a run of commits is given up, even if it dies', () => {
      const body = `const db = open(file);
        db.exec('pragma synchronous = off');
        const update = db.prepare('update t set v = v + 1 where rowid = 1');
        const results = [];
        for (const next of [() => {}, kill]) {
          for (let index = 0; index < 300; index++) update.update();
          next();
          if (next === kill) await new Promise((resolve) => setTimeout(resolve, 200));
          results.push(natively('update t set v = v + 1 where rowid = 2', 30000));
        }
        return [...results, db.queryvalue('${SUM}')];`;
      expect(runWithHelper(createDatabase(mode), body)).toEqual(['ok', 'ok', ROWS + 602]);
    });
  });
});

test.runIf(onLinux)("with no program for a helper, the locks are our own, and 'system' says why", () => {
  const body = `const db = open(file, { locks: 'auto' });
    db.exec('update t set v = 2');
    try { open(file, { locks: 'system' }); } catch ({ code, message }) { return [db.locks, code, message]; }`;
  expect(run(createDatabase('wal'), body, { env: { PATH: testFolder() } })).toEqual([
    'own',
    'SQLITE_CANTOPEN',
    "unable to take the system's locks: the helper that sets locks needs perl or python3",
  ]);
});
