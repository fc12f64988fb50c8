/** Our connection and the C library's, step by step, under the system's locks. */
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { connect } from '../compiler/pragma-support.js';
import { numbers } from '../durability/support.js';
import { HAS_SYSTEM_LOCKS, MODES } from '../support/locks.js';
import { listFolder, onLinux } from '../vfs/support.js';
import { connectNatively, createDatabase, failsWith, ROWS, SUM } from './support.js';

const busy = failsWith('SQLITE_BUSY');
const INTEGRITY = 'select * from pragma_integrity_check';

function meet(mode: string) {
  const file = createDatabase(mode);
  const db = connect(file, { locks: 'system', busyTimeout: 0 });
  db.exec('pragma synchronous = off; pragma cache_size = 10');
  return { file, db, native: connectNatively(file) };
}

describe.runIf(onLinux && HAS_SYSTEM_LOCKS)("under the system's locks", () => {
  describe.each(MODES)('in %s mode', (mode) => {
    test("each keeps the other's writes out, and sees its commits", () => {
      const { db, native } = meet(mode);
      db.exec('begin; update t set v = 2 where rowid = 1');
      expect(() => native.exec('update t set v = 0')).toThrow(busy);
      native.expectValue(SUM, ROWS);
      db.exec('commit');
      native.exec('begin; update t set v = v + 1');
      expect(() => db.exec('update t set v = 0')).toThrow(busy);
      expect(db.queryvalue(SUM)).toBe(ROWS + 1);
      native.exec('commit');
      expect(db.queryvalue(SUM)).toBe(2 * ROWS + 1);
    });

    test('a visit during a transaction that has spilled undoes nothing', () => {
      const { db, native } = meet(mode);
      db.exec('begin; update t set v = 2');
      if (mode === 'wal') native.expectValue(SUM, ROWS);
      else expect(() => native.exec(SUM)).toThrow(busy);
      native.close();
      db.exec('commit');
      expect([db.queryvalue(SUM), db.queryvalue(INTEGRITY)]).toEqual([2 * ROWS, 'ok']);
    });
  });

  test("in rollback mode, each one's reader holds up the other's commit", () => {
    const { db, native } = meet('delete');
    db.exec(`begin; ${SUM}`);
    expect(() => native.exec('update t set v = 2')).toThrow(busy);
    db.exec('commit');
    native.exec(`begin; ${SUM}`);
    expect(() => db.exec('update t set v = 2')).toThrow(busy);
  });

  test("each one's snapshot outlasts the other's commits and checkpoints", () => {
    const { db, native } = meet('wal');
    const churn = 'update t set v = v + 1; pragma wal_checkpoint(truncate);'.repeat(3);
    const rows = db.query<{ v: number }>('select v from t');
    rows.next();
    native.exec(churn);
    expect([...rows].map(({ v }) => v)).toEqual(new Array(ROWS - 1).fill(1));
    native.exec('begin; select * from t limit 1');
    db.exec(churn);
    native.expectValue(SUM, 4 * ROWS);
    native.exec('commit');
    native.expectValue(SUM, 7 * ROWS);
  });

  test("each finds the other's frames in an index of several blocks", () => {
    const { file, db, native } = meet('wal');
    const grow = (pages: number) =>
      `pragma wal_autocheckpoint = 0; ${numbers(pages)} insert into t select 1, zeroblob(3000) from n; update t set v = v + 1 where rowid = 1`;
    let sum = ROWS;
    for (const [turn, pages] of [4000, 100, 4100, 1, 1, 100].entries()) {
      (turn % 2 === 0 ? db : native).exec(grow(pages));
      sum += pages + 1;
      native.expectValue(SUM, sum);
      expect(db.queryvalue(SUM)).toBe(sum);
    }
    expect(fs.statSync(`${file}-shm`).size).toBe(3 * 32_768);
    native.expectValue(INTEGRITY, 'ok');
  });

  test('frames that the other has rolled back do not show in a commit that takes their place', () => {
    const { db, native } = meet('wal');
    native.exec('pragma cache_size = 5');
    for (const [first, second] of [
      [native, db],
      [db, native],
    ]) {
      first.exec('update t set v = v + 1 where rowid = 1; begin; update t set v = 100; rollback');
      second.exec(`update t set v = v + 1 where rowid = ${ROWS}`);
    }
    native.expectValue(SUM, ROWS + 4);
    expect(db.queryvalue(SUM)).toBe(ROWS + 4);
  });

  test.each(['ours', 'native'])('the last to close removes the WAL (%s)', (last) => {
    const { file, db, native } = meet('wal');
    const [first, second] = last === 'ours' ? [native, db] : [db, native];
    for (const connection of [second, first]) connection.exec('update t set v = v + 1');
    first.close();
    expect(listFolder(file)).toEqual(['test.db', 'test.db-shm', 'test.db-wal']);
    second.exec('update t set v = v + 1');
    second.close();
    expect(listFolder(file)).toEqual(['test.db']);
    expect(connect(file).queryvalue(SUM)).toBe(4 * ROWS);
  });

  test('a -shm file that nobody is using is not believed', () => {
    const { file, db } = meet('wal');
    db.exec('update t set v = 2');
    const old = fs.readFileSync(`${file}-shm`);
    db.exec('update t set v = 3');
    const copy = `${file}-copy`;
    for (const suffix of ['', '-wal']) fs.copyFileSync(file + suffix, copy + suffix);
    fs.writeFileSync(`${copy}-shm`, old);
    for (const readonly of [true, false])
      expect(connect(copy, { readonly, locks: 'system' }).queryvalue(SUM)).toBe(3 * ROWS);
  });
});
