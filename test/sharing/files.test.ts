/** Files that are moved, deleted, linked and touched while they are open, and clocks that stand still. */
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { connect, scratchPath } from '../compiler/pragma-support.js';
import { withConnection } from '../durability/support.js';
import { testFolder } from '../pager/folder.js';
import { SETTINGS } from '../support/locks.js';
import { programRunner } from '../support/programs.js';
import { failure, listFolder, patch, useFakeTimers } from '../vfs/support.js';
import { createDatabase, failsWith, ROWS, SUM } from './support.js';

const run = await programRunner();
const hasPosixFiles = process.platform !== 'win32';

describe.each(SETTINGS)('in $mode mode, with $locks locks', ({ mode, locks }) => {
  function start() {
    const file = createDatabase(mode, { locks });
    const db = connect(file, { locks, busyTimeout: 0 });
    db.exec('pragma synchronous = off; pragma cache_size = 10; update t set v = 2');
    return { file, db };
  }

  test('the busy timeout runs out under fake timers, which are left with nothing to do', () => {
    useFakeTimers();
    const { file, db } = start();
    db.exec('begin immediate');
    expect(() => connect(file, { locks, busyTimeout: 30 }).exec('delete from t')).toThrow(failsWith('SQLITE_BUSY'));
    expect(vi.getTimerCount()).toBe(0);
  });

  test('a change of permissions or links fails no read and no commit', () => {
    const { file, db } = start();
    const touch = () => {
      fs.chmodSync(file, 0o600);
      fs.linkSync(file, `${file}-link`);
      fs.unlinkSync(`${file}-link`);
    };
    const rows = db.query('select v from t');
    rows.next();
    touch();
    expect([...rows]).toHaveLength(ROWS - 1);
    db.exec('begin; update t set v = 3 where rowid = 1');
    touch();
    db.exec('update t set v = 3; commit');
    expect(db.queryvalue(SUM)).toBe(3 * ROWS);
  });

  test('data_version stays when another connection only reads and closes', () => {
    const { file, db } = start();
    const before = db.queryvalue('pragma data_version');
    withConnection(file, { locks }, (other) => other.exec(SUM));
    expect(db.queryvalue('pragma data_version')).toBe(before);
  });

  test.runIf(hasPosixFiles)('a connection whose folder is renamed keeps its commits, and so do the files', () => {
    const { file, db } = start();
    const moved = path.join(testFolder(), 'moved');
    fs.renameSync(path.dirname(file), moved);
    expect(db.queryvalue(SUM)).toBe(2 * ROWS);
    db.close();
    expect(connect(path.join(moved, 'test.db'), { locks }).queryvalue(SUM)).toBe(2 * ROWS);
  });

  test.runIf(hasPosixFiles)('a connection whose files are deleted writes no more, and spares their successors', () => {
    const { file, db } = start();
    for (const suffix of ['', '-wal', '-shm']) fs.rmSync(file + suffix, { force: true });
    const successor = connect(file, { locks });
    successor.exec(`pragma journal_mode = ${mode}; create table t (v); insert into t values (7)`);
    expect(() => db.exec('update t set v = 3')).toThrow(failsWith('SQLITE_READONLY_DBMOVED'));
    db.close();
    expect(run(file, `return open(file, { locks: '${locks}' }).queryvalue('${SUM}')`)).toBe(7);
  });

  test.runIf(hasPosixFiles).each(['linkSync', 'symlinkSync'] as const)(
    'a second path by %s gives no second writer',
    (link) => {
      const { file, db } = start();
      const alias = scratchPath();
      fs[link](file, alias);
      db.exec('begin immediate');
      const program = `return codeOf(() => open(file, { locks: '${locks}', busyTimeout: 0 }).exec('delete from t'))`;
      expect(run(alias, program)).toBe('SQLITE_BUSY');
    },
  );

  test("the application's own FILE.lock stays, and stops no write", () => {
    const file = createDatabase(mode, { locks });
    fs.writeFileSync(`${file}.lock`, '4242\n');
    withConnection(file, { locks }, (db) => db.exec('update t set v = 2'));
    expect([listFolder(file), fs.readFileSync(`${file}.lock`, 'utf8')]).toEqual([
      ['test.db', 'test.db.lock'],
      '4242\n',
    ]);
  });

  test('a backup is in the same mode', async () => {
    const copy = scratchPath();
    await start().db.backup(copy);
    expect(connect(copy, { locks }).values(`select *, (${SUM}) from pragma_journal_mode`)).toEqual([[mode, 2 * ROWS]]);
  });

  test.runIf(hasPosixFiles)('on a full disk, reads work, and so do writes that need no room', () => {
    const file = createDatabase(mode, { locks });
    patch('writeSync', (real, descriptor, ...given) => {
      const stats = fs.fstatSync(descriptor);
      if (stats.isFile() && given[3] + given[2] > stats.size) throw failure('ENOSPC');
      return real(descriptor, ...given);
    });
    const db = connect(file, { locks });
    expect(db.queryvalue(SUM)).toBe(ROWS);
    expect(() => db.exec('delete from t where rowid > 1')).toThrow(failsWith('SQLITE_FULL'));
    if (mode === 'delete') db.exec('pragma journal_mode = memory; delete from t where rowid > 1');
    expect(db.queryvalue(SUM)).toBe(mode === 'delete' ? 1 : ROWS);
  });

  test.runIf(mode === 'wal')('a closed connection is let go before the event loop turns', () => {
    const program = `const cycle = () => { const db = open(file, { locks: '${locks}' }); db.exec('pragma synchronous = off; update t set v = 1'); db.close(); };
      const used = () => (gc(), gc(), process.memoryUsage().arrayBuffers);
      cycle();
      const before = used();
      for (let round = 0; round < 20; round++) cycle();
      return (used() - before) / 20;`;
    expect(run(createDatabase(mode, { locks }), program, { flags: ['--expose-gc'] })).toBeLessThan(4096);
  });
});
