/** Callbacks that use their connection in the middle of a statement find it whole, and leave it so. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open, SqliteError } from '../../src/node.js';
import { propertyOptions } from '../support/property.js';

function filled(options = {}) {
  const db = open(':memory:', options);
  db.function('poke', () => 1);
  db.exec(`pragma page_size = 512; pragma foreign_keys = on;
    create table t(id integer primary key autoincrement, a, u unique, check (poke() > 0));
    create index t_a on t(a);
    create table child(parent references t(u) on delete set null on update cascade);
    create table w(k primary key, a) without rowid;
    create index w_a on w(a);
    create virtual table f using fts5(body);
    insert into t select value, value % 7, value from generate_series(1, 40);
    insert into child select value * 3 from generate_series(1, 12);
    insert into w select id, a from t;
    insert into f select 'word' || a from t`);
  return db;
}

const STATEMENTS = [
  'update t set a = a + 1',
  'update t set a = a + poke(), u = u + 100 where a < 5',
  'update or replace t set u = u + 1 where poke()',
  'update t set a = (select count(*) from w where w.a + 0 = t.a)',
  'update w set a = a + poke()',
  'delete from t where id % 3 and poke()',
  'delete from w where a > 1 and a + poke() > 0',
  'insert into t(a, u) select a, k + 200 from w',
  'insert or replace into t select k + 1, a, k from w',
  'insert into t select k, a, k from w where true on conflict do update set a = poke()',
  'select t.id, u from t where a > 0 and a + poke() > 0',
  'select k from w',
  'create index t_both on t(u, a)',
  'reindex t',
  'alter table child add spare; alter table child drop spare',
  "insert into f select 'more' || a from w; insert into f(f) values ('optimize')",
];

const WRITES = [
  'delete from t where id between ?1 and ?1 + 3',
  'update t set a = a + 3 where id between ?1 and ?1 + 3',
  'update or ignore t set u = ?1 + 200 where id = ?1',
  'insert or ignore into t(a, u) values (?1, ?1 + 200)',
  'insert or replace into t values (?1, 1, ?1)',
  'delete from w where k between ?1 and ?1 + 3',
  'update w set a = 9 where k = ?1',
  'insert into child values (null)',
  "insert into f values ('word' || ?1)",
  'create index if not exists w_both on w(a, k)',
  'drop index if exists t_a',
];

const ROWS = ['select id, a from t %s order by id', 'select k, a from w %s order by k'];

test('whatever callbacks write, indexes match their tables', () => {
  const property = fc.property(
    fc.constantFrom(...STATEMENTS),
    fc.constantFrom('progress', 'update hook', 'function'),
    fc.integer({ min: 1, max: 9 }),
    fc.array(fc.tuple(fc.constantFrom(...WRITES), fc.integer({ min: 1, max: 12 })), { maxLength: 12, size: 'max' }),
    fc.constantFrom(false, 'always'),
    (statement, caller, interval, writes, codegen) => {
      const db = filled({ codegen });
      const pending = [...writes];
      let isInside = false;
      const callback = () => {
        if (isInside || pending.length === 0) return 1;
        isInside = true;
        try {
          for (const sql of ROWS) {
            expect(db.values(sql.replace('%s', 'where a >= 0'))).toEqual(db.values(sql.replace('%s', 'not indexed')));
          }
          db.update(...pending.pop());
        } catch (error) {
          // Only a CHECK's function comes between the steps of a row, and only a change of schema is always refused.
          const mayBeRefused = caller === 'function' || /index/.test(writes[pending.length][0]);
          if (!(mayBeRefused && error.code === 'SQLITE_LOCKED')) throw error;
        } finally {
          isInside = false;
        }
        return 1;
      };
      if (caller === 'progress') db.progress(interval, callback);
      else if (caller === 'update hook') db.onUpdate(callback);
      else db.function('poke', callback);
      try {
        db.exec(statement, (row) => expect(Object.keys(row)).not.toEqual([]));
      } catch (error) {
        // A statement may end when a change of schema is undone.
        if (!(error instanceof SqliteError && /^SQLITE_(CONSTRAINT|ABORT_ROLLBACK|SCHEMA)/.test(error.code)))
          throw error;
      }
      pending.length = 0;
      expect(db.pragma('integrity_check')).toEqual(['ok']);
      expect(db.values('pragma foreign_key_check')).toEqual([]);
      expect(db.values('select count(*), seq >= ifnull((select max(id) from t), 0) from sqlite_sequence')).toEqual([
        [1, 1],
      ]);
      db.close();
    },
  );
  fc.assert(property, propertyOptions(80));
});

test('the progress hook is not called by what it runs', () => {
  const db = filled();
  let [depth, deepest] = [0, 0];
  db.progress(5, () => {
    deepest = Math.max(deepest, ++depth);
    db.queryvalue('select sum(a) from t');
    depth--;
  });
  expect(db.queryvalue('select max(id + 1) from t')).toBe(41);
  expect(deepest).toBe(1);
});

test('the progress hook can stop a write whose loops all lie within its rows', () => {
  const db = filled();
  db.progress(3, () => true);
  expect(() => db.update('delete from t where id = 40')).toThrow('interrupted');
});

test('a statement that was prepared earlier learns of the progress hook', () => {
  const db = filled();
  db.removeFunction('poke');
  const statement = db.prepare('delete from w where k < 30');
  const counts = [];
  db.progress(10, () =>
    counts.push(db.queryvalue('select count(*) - (select count(*) from w where a >= 0) from w where k > 0')),
  );
  statement.update();
  expect(new Set(counts)).toEqual(new Set([0]));
});

test('a function cannot drop the table that its statement is writing', () => {
  const db = filled();
  db.function('poke', () => void db.exec('drop table w'));
  expect(() => db.update('update w set a = poke()')).toThrow('locked');
  expect(db.queryvalue('select count(*) from w')).toBe(40);
});
