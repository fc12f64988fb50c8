import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open } from '../../src/node.js';
import { numbers, oracleRows } from '../compiler/pragma-support.js';
import { FaultVfs } from '../support/fault-vfs.js';
import { propertyOptions } from '../support/property.js';

const SETUP = 'pragma page_size = 512; pragma auto_vacuum = incremental; create table t(id integer primary key, a);';

/** The file operations of 60 steps with a tiny cache, after some that may sort the list. */
function costOfSteps(rows: number, deletion: string): number {
  using maker = open();
  maker.exec(`${SETUP} ${numbers(rows)} insert into t select i, zeroblob(5000) from n; ${deletion};
    pragma incremental_vacuum(12)`);
  const freePages = maker.queryvalue('pragma freelist_count') as number;
  const vfs = new FaultVfs(new Map([['test.db', maker.serialize()]]));
  using db = open('test.db', { vfs });
  db.exec('pragma synchronous = off; pragma cache_size = 10; pragma incremental_vacuum(1)');
  let operations = 0;
  vfs.beforeOperation = () => operations++;
  for (let step = 0; step < 60; step++) db.exec('pragma incremental_vacuum(1)');
  const cost = operations;
  expect(db.values('select * from pragma_freelist_count, pragma_integrity_check')).toEqual([[freePages - 61, 'ok']]);
  return cost;
}

test.each([
  'delete from t',
  'delete from t where id % 2 = 0; delete from t where id % 10 <> 1',
  'delete from t where id < (select max(id) - 20 from t)',
])('a step reads and writes no more for a longer free list: %s', (deletion) => {
  expect(costOfSteps(600, deletion)).toBeLessThan(1.3 * costOfSteps(100, deletion));
});

test('steps among other changes leave a sound file', () => {
  const change = fc.oneof(
    {
      weight: 4,
      arbitrary: fc.constantFrom(1, 1, 2, 7, 20, 150).map((count) => `pragma incremental_vacuum(${count})`),
    },
    fc.nat(300).map((id) => `delete from t where id > ${id} and id % 7 = ${id % 7}`),
    fc.nat(300).map((id) => `replace into t values (${id}, zeroblob(${id * 50}))`),
    fc.nat(5).map((name) => `create table if not exists u${name}(a)`),
    fc.nat(5).map((name) => `drop table if exists u${name}`),
    fc.constant('savepoint s; pragma incremental_vacuum(3); rollback to s; release s'),
  );
  const property = fc.property(fc.array(change, { minLength: 30, maxLength: 60 }), fc.nat(9), (changes, kept) => {
    using db = open('test.db', { vfs: new FaultVfs(new Map()) });
    db.exec(`${SETUP} pragma cache_size = 10; ${numbers(300)} insert into t select i, zeroblob(5000) from n;
      delete from t where id % 2 = 0 and id % 10 <> ${kept}; delete from t where id % 10 <> ${kept}`);
    for (const sql of changes) db.exec(sql);
    expect(oracleRows(db.serialize(), 'pragma integrity_check')).toEqual([['ok']]);
  });
  fc.assert(property, propertyOptions(3));
});
