/** What SQLite computes once is computed once here, and what is kept only for speed never outlives a change. */
import { expect, test } from 'vitest';
import { open } from '../../src/node.js';
import { expectSameAsSqlite, lines } from './schema-oracle.js';

const TABLES = lines(`
  create table t(id integer primary key, g, a)
  insert into t values (1, 1, 1), (2, 1, 2), (3, 1, 3), (4, 2, 4), (5, 2, 5)
  create table o(id integer primary key, g)
  insert into o select id, g from t
  create table log(x)
  create view totals as select g, sum(a) s from t group by g`);

test.each([
  'update t set a = (select s from totals r where r.g = t.g)',
  'update t set a = (select s from totals r where r.g is t.g)',
  'update t set a = (select s from totals r where r.g >= t.g)',
  'update t set a = (select s + t.id from totals r where r.g = 1)',
  'update t set a = (select s from totals r join o on r.g = o.g where o.id = t.id)',
  'update t set a = (select s from o left join totals r on r.g >= o.g where o.id = t.id)',
  'update t set a = (select s + t.id from (select sum(a) s from t))',
  'update t set a = (select n from (select id, rank() over (order by a desc) n from t) r where r.id = t.id)',
  'update t set a = (select sum(a) from (select distinct g, a from t) r where r.g = t.g)',
  'update t set a = (select sum(a) from (select g, a from t union all select g, id from o) r where r.g = t.g)',
  'update t set a = (select a + 9 from (select id, a from t union all select id + 9, g from o) r where r.id = t.id - 1) where id > 1',
  'update t set a = (select a + 9 from (select id, a from t union all select id, g from o where 0) r where r.id = t.id - 1) where id > 1',
  'update t set a = (select sum(a) from t r where r.g = t.g)',
  'update t set a = (select sum(r.a) from o left join (select g, a + 1 a from t) r on r.g = o.g where o.id = t.id)',
  'update t set a = a + 10 * exists (select 1 from totals r where r.g = t.g and s < 10)',
  'update t set a = a * 2 returning (select sum(a) from t)',
  'insert into t values (1, 1, 1), (2, 1, 1) on conflict do update set a = (select s from totals r where r.g = excluded.g)',
  `create trigger r instead of update on totals begin update t set a = new.s where g = old.g; end
   update totals set s = (select sum(a) from t where t.g <= totals.g)`,
  `pragma foreign_keys = on
   create table c(k references t on delete cascade)
   insert into c select id from t
   insert or replace into t select id, 0, (select count(*) from c where c.k <= o.id) from o`,
  'update t set g = 9, a = (select count(*) from totals) + nullif(id, 1)',
  'update t set g = 9, a = iif((select count(*) from totals) > nullif(id, 1), 1, 0)',
  `create trigger r after update on t begin insert into log values (1); end
   insert into t select id + 3, 0, (select count(*) from log where x <= o.id) from o where true on conflict do update set a = (select max(a) from t)`,
  `create index t_a on t(a)
   update t set a = 1 + (select count(*) from t r indexed by t_a where r.a <= t.a)`,
  `create trigger r after insert on log begin update t set a = (select sum(a) from t where g = new.x); end
   insert into log values (1), (2)`,
  `create trigger r after update on o begin update t set a = a + 1 where id = new.id; end
   update o set g = (select sum(a) from t where t.g = o.g)`,
])('%s', (script) => expectSameAsSqlite([...TABLES, ...lines(script)]));

const UNSEEN = 'select k from wanted w where not exists (select 1 from seen s where s.k = w.k)';

function withSeen(definition = 'create table seen(k)') {
  const db = open();
  db.exec(`create table wanted(k); insert into wanted select value % 4 from generate_series(0, 19); ${definition}`);
  return db;
}

test.each(['create table seen(k)', 'create table seen(k primary key) without rowid', 'create temp table seen(k)'])(
  'a subquery sees what is written between rows, after %s',
  (definition) => {
    const db = withSeen(definition);
    for (const { k } of db.query(UNSEEN)) db.update('insert into seen values (?)', k);
    expect(db.values('select k from seen').flat()).toEqual([0, 1, 2, 3]);
  },
);

test.each(['rollback', 'rollback to s', 'delete from seen'])('a subquery sees a %s between rows', (undo) => {
  const db = withSeen();
  db.exec('savepoint s; insert into seen values (1), (2), (3)');
  const keys = [];
  for (const { k } of db.query(UNSEEN)) if (keys.push(k) === 2) db.exec(undo);
  expect(keys.slice(0, 6)).toEqual([0, 0, 1, 2, 3, 0]);
});

test('a subquery sees a write through a blob handle', () => {
  const db = withSeen("create table seen(k, b); insert into seen select value, x'00' from generate_series(0, 3)");
  const found = [];
  for (const { b } of db.query('select (select hex(b) from seen s where s.k = w.k) b from wanted w where k = 0')) {
    const blob = db.openBlob('seen', 'b', 1);
    blob.write(Uint8Array.of(found.push(b)));
    blob.close();
  }
  expect(found).toEqual(['00', '01', '02', '03', '04']);
});

test('writes to other tables, kept or undone, cost a subquery nothing', () => {
  const db = withSeen('create table seen(k); create table other(n unique)');
  let reads = 0;
  db.function('counted', { deterministic: true }, (k) => (reads++ < 0 ? null : k));
  db.exec('begin; insert into seen values (7), (8), (9)');
  for (const _ of db.query(UNSEEN.replace('s.k', 'counted(s.k)'))) {
    db.update('insert into other values (null)');
    expect(() => db.update('insert into other values (1), (1)')).toThrow('UNIQUE');
  }
  expect(reads).toBe(3);
});
