import { afterAll, expect, test } from 'vitest';
import { open } from '../../src/node.js';
import { makeFolder, removeFolder } from '../support/folders.js';
import { scaled } from '../support/property.js';
import { fileWith, ourOutcomes, SCHEMAS, STATEMENTS, sqliteOutcomes } from './unknown-names.js';

const folder = makeFolder();
afterAll(() => removeFolder(folder));

/** SQLite's plan happens to spare it the missing name: it deletes through the index, and drops the view's ORDER BY. */
const SPARED = [
  [/on t\(b, shout/, 'delete from t where b = 2'],
  [/order by a collate odd/, 'select b from v order by b'],
] as const;

/** One of each kind. With CLUTCH_RUNS, all are tried. */
const SAMPLE = [
  /regexp/,
  /unique index i on t\(shout/,
  /on t\(c\) where a collate/,
  /shout.*select old/,
  /create view u .* collate/,
  /^create table t\(a collate odd, b, c\)$/,
  /references far.*c\)$/,
];
const chosen = SCHEMAS.filter((schema) => scaled(1) > 1 || SAMPLE.some((pattern) => pattern.test(schema)));

test.each(chosen)('what SQLite can do, we do alike: %s', (schema) => {
  const bytes = fileWith(schema);
  const statements = STATEMENTS.filter(
    (sql) => !SPARED.some(([where, spared]) => where.test(schema) && sql === spared),
  );
  const ours = ourOutcomes(bytes, statements);
  for (const [at, theirs] of sqliteOutcomes(bytes, statements, folder).entries()) {
    const sql = statements[at];
    // SQLite lists no columns for some views that we can describe.
    if (typeof theirs !== 'string' && !(/table_list/.test(sql) && /view.*odd|odd.*view/s.test(schema))) {
      expect(ours[at], sql).toEqual(theirs);
    }
    if (/^(no such|unknown) function/.test(String(theirs)) && /^(insert|replace|update|delete|select)/.test(sql)) {
      expect(ours[at], sql).toMatch(/^no such function/);
    }
  }
});

test('a backup and a VACUUM need nothing that the schema names', async () => {
  const bytes = fileWith(`create table t(a collate odd primary key check (shout(a)), b, c, g as (shout(a)) stored);
    create index i on t(shout(a)); create virtual table far using fts5(a, b, c)`);
  using db = open(bytes);
  await db.backup(`${folder}/backup.db`);
  db.update('vacuum into ?', `${folder}/vacuumed.db`);
  for (const name of ['backup', 'vacuumed']) {
    using copy = open(`${folder}/${name}.db`);
    expect(copy.values('select a, g from t')).toEqual([
      ['x', '1'],
      ['y', '1'],
    ]);
  }
});

test.each([
  ['create table t(id integer primary key, a, b, c, check (rowid < 9))', 'update t set id = id + 9'],
  ['create table t(id integer primary key, a, b, c, check (t.id < 9))', 'update t set oid = oid + 9'],
  ['create table t(a, b, c, g as (b * 2), check ("G" < 9))', 'update t set b = 5'],
])('a CHECK is found by any name of a changed column: %s', (schema, sql) => {
  using db = open(fileWith(schema));
  expect(() => db.exec(sql)).toThrow('CHECK constraint failed');
});
