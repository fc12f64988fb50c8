import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { connect, testPath } from './support.js';

function create(mode: string, path = testPath()) {
  const db = connect(path);
  db.exec(`pragma journal_mode = ${mode}; create table t (a); insert into t values ('${mode}')`);
  return db;
}

test.each([
  ['wal', 'nothing', 'wal'],
  ['wal', 'wal', 'wal'],
  ['wal', 'delete', 'wal'],
  ['delete', 'nothing', 'delete'],
  ['delete', 'wal', 'wal'],
  ['delete', 'delete', 'delete'],
])('a backup in %s mode over %s is in %s mode, as in SQLite', (source, before, expected) => {
  const path = testPath();
  if (before !== 'nothing') create(before, path).close();
  create(source).backup(path);
  const copy = connect(path);
  expect([copy.pragma('journal_mode'), copy.values('select a from t')]).toEqual([expected, [[source]]]);
});

test('an open destination goes on in WAL mode, unless it is in memory', () => {
  const path = testPath();
  const destinations = [create('delete', path), connect()];
  for (const destination of destinations) {
    create('wal').backup(destination);
    destination.exec("insert into t values ('more')");
  }
  expect(destinations.map((db) => db.pragma('journal_mode'))).toEqual(['wal', 'memory']);
  expect([existsSync(`${path}-wal`), connect(path).values('select a from t')]).toEqual([true, [['wal'], ['more']]]);
});
