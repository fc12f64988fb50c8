/** What two connections to one file see of each other. */
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { connect, scratchPath } from '../compiler/pragma-support.js';
import { LOCKS_HERE, type Locks } from '../support/locks.js';
import { numbers } from './support.js';

const failsWith = (code: string) => expect.objectContaining({ code });
const SUM = 'select sum(v) from t';

function pair(mode: string, locks: Locks) {
  const file = scratchPath();
  const [writer, other] = [0, 1].map(() => connect(file, { locks, busyTimeout: 0 }));
  writer.exec(`pragma journal_mode = ${mode}; pragma synchronous = off; create table t (v, padding);
    ${numbers(200)} insert into t select 1, zeroblob(900) from n`);
  other.exec('pragma cache_size = 10');
  return { file, writer, other };
}

const settings = ['delete', 'persist', 'wal'].flatMap((mode) => LOCKS_HERE.map((locks) => ({ mode, locks })));

describe.each(settings)('in $mode mode, with $locks locks', ({ mode, locks }) => {
  test("prepared statements follow the other's commits and schema changes", () => {
    const { writer, other } = pair(mode, locks);
    const [rows, version] = ['select * from t limit 1', 'pragma data_version'].map((sql) => other.prepare(sql));
    const before = version.queryvalue();
    other.exec('update t set v = 2');
    expect(version.queryvalue()).toBe(before);
    writer.exec('alter table t drop column padding; alter table t add w default 7');
    expect(rows.queryall()).toEqual([{ v: 2, w: 7 }]);
    expect(version.queryvalue()).not.toBe(before);
    writer.exec('drop table t; create table u (a)');
    expect(() => rows.queryall()).toThrow('no such table: t');
    expect(other.queryall('select * from u')).toEqual([]);
  });

  test('a second writer waits out its busyTimeout, and sees nothing uncommitted', () => {
    const { file, writer, other } = pair(mode, locks);
    writer.exec('begin; update t set v = 2');
    const started = Date.now();
    expect(() => connect(file, { locks, busyTimeout: 60 }).exec('delete from t')).toThrow(failsWith('SQLITE_BUSY'));
    expect(Date.now() - started).toBeGreaterThanOrEqual(60);
    expect(other.queryvalue(SUM)).toBe(200);
    writer.exec('commit');
    expect(other.queryvalue(SUM)).toBe(400);
  });

  test('a transaction larger than the cache spills, to the shared files only under their locks', () => {
    const { file, other } = pair(mode, locks);
    other.exec('begin; insert into t select 0, zeroblob(9000) from t');
    expect(fs.statSync(mode === 'wal' ? `${file}-wal` : file).size > 1_700_000).toBe(locks === 'system');
    other.exec('rollback');
    expect(other.values('select count(*), (select * from pragma_integrity_check) from t')).toEqual([[200, 'ok']]);
  });

  test('exclusive locking keeps the other out until it is turned off', () => {
    const { writer, other } = pair(mode, locks);
    writer.exec('pragma locking_mode = exclusive; update t set v = 2');
    expect(() => other.exec(SUM)).toThrow(failsWith('SQLITE_BUSY'));
    writer.exec(`pragma locking_mode = normal; ${SUM}`);
    expect(other.queryvalue(SUM)).toBe(400);
  });
});

describe.each(LOCKS_HERE)('with %s locks', (locks) => {
  test('in rollback mode an open iterator holds up a commit, until it is left or its connection writes', () => {
    const { writer, other } = pair('delete', locks);
    for (const release of [(rows: Iterator<unknown>) => rows.return?.(), () => other.exec('vacuum')]) {
      const rows = other.query('select v from t');
      rows.next();
      writer.exec('begin; update t set v = v + 1');
      expect(() => writer.exec('commit')).toThrow(failsWith('SQLITE_BUSY'));
      writer.exec('rollback');
      release(rows);
      writer.exec('update t set v = v + 1');
    }
    expect(other.queryvalue(SUM)).toBe(600);
  });

  test('in WAL mode an iterator keeps its snapshot through commits and checkpoints', () => {
    const { file, writer, other } = pair('wal', locks);
    writer.exec('pragma wal_checkpoint(truncate)');
    const rows = other.query<{ v: number }>('select v from t');
    rows.next();
    writer.exec('update t set v = 2');
    const busy = ['passive', 'full', 'restart', 'truncate'].map((mode) =>
      writer.queryvalue(`pragma wal_checkpoint(${mode})`),
    );
    expect(busy).toEqual([0, 1, 1, 1]);
    expect([...rows].map(({ v }) => v)).toEqual(new Array(199).fill(1));
    expect(writer.values('pragma wal_checkpoint(truncate)')).toEqual([[0, 0, 0]]);
    expect([other.queryvalue(SUM), fs.statSync(`${file}-wal`).size]).toEqual([400, 0]);
  });

  test('in WAL mode a transaction whose snapshot is old cannot write, but an abandoned iterator is no obstacle', () => {
    const { writer, other } = pair('wal', locks);
    other.exec(`begin; ${SUM}`);
    writer.exec('update t set v = 2');
    expect(() => other.exec('update t set v = v + 1')).toThrow(failsWith('SQLITE_BUSY_SNAPSHOT'));
    other.exec('rollback');
    other.query('select v from t').next();
    writer.exec('update t set v = 3');
    other.exec('update t set v = v + 1');
    expect(writer.queryvalue(SUM)).toBe(800);
  });

  test('wal_checkpoint(noop) counts frames, and copies none', () => {
    const { file, writer, other } = pair('wal', locks);
    writer.exec('pragma wal_checkpoint(truncate); update t set v = 2 where rowid = 1');
    const before = fs.readFileSync(file);
    for (const db of [writer, other]) expect(db.values('pragma wal_checkpoint(noop)')).toEqual([[0, 2, 0]]);
    expect(fs.readFileSync(file).equals(before)).toBe(true);
  });
});
