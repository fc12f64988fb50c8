/** Files with something amiss in their length, header or schema, which SQLite uses all the same. */
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openAsync } from '../../src/async/index.js';
import { open } from '../../src/node.js';
import { connect, oracleRows, scratchPath } from '../compiler/pragma-support.js';

function build(change = '', mode = 'delete'): Buffer {
  const path = scratchPath();
  const db = open(path);
  db.exec(`pragma synchronous = off; pragma page_size = 1024; pragma journal_mode = ${mode};
    create table kept(a); insert into kept values (1); create table lost(a); insert into lost values (2);
    pragma writable_schema = on; ${change}`);
  db.close();
  return readFileSync(path);
}

function stored(bytes: Uint8Array): string {
  const path = scratchPath();
  writeFileSync(path, bytes);
  return path;
}

const cut = (mode?: string) => build('', mode).subarray(0, -1024);

test.each([
  ['bytes', () => cut()],
  ['a file', () => stored(cut())],
  ['a file in WAL mode', () => stored(cut('wal'))],
])('without their end, %s can be read and mended under writable_schema', (_, make) => {
  using db = open(make());
  expect(() => db.values('select * from kept')).toThrow('cut short: it has 2 of 3 pages');
  db.exec('pragma writable_schema = on');
  expect(db.values('select * from kept, pragma_page_count')).toEqual([[1, 2]]);
  expect(() => db.values('select * from lost')).toThrow('malformed');
  db.exec('pragma writable_schema = off');
  expect(() => db.values('select * from kept')).toThrow('cut short');
  expect(() => db.exec('insert into kept values (3)')).toThrow('cut short');
  db.exec("pragma writable_schema = on; delete from sqlite_schema where name = 'lost'; pragma writable_schema = reset");
  expect(db.values('select * from kept, pragma_integrity_check')).toEqual([[1, 'ok']]);
  db.exec('pragma journal_mode = delete');
  expect(oracleRows(db.serialize(), 'pragma integrity_check')).toEqual([['ok']]);
});

test('so can one that is attached, or on asynchronous storage', async () => {
  const bytes = cut();
  const db = connect(scratchPath());
  expect(() => db.update('attach ? as other', stored(bytes))).toThrow('cut short');
  db.exec('pragma writable_schema = on');
  db.update('attach ? as other', stored(bytes));
  expect(db.values('select * from kept')).toEqual([[1]]);

  const read = async (offset: number, length: number) => ({
    bytes: bytes.subarray(offset, offset + length),
    size: bytes.length,
    version: '1',
  });
  await using remote = await openAsync({ read });
  await expect(remote.values('select * from kept')).rejects.toThrow('cut short');
  await remote.exec('pragma writable_schema = on');
  expect(await remote.values('select * from kept')).toEqual([[1]]);
});

test.each(["type = 'index'", 'type = null', "name = 'other'", 'name = null', "tbl_name = 'other'"])(
  'under writable_schema, a table whose row has %s is what its SQL says',
  (change) => {
    using db = open(build(`update sqlite_schema set ${change} where name = 'kept'`));
    expect(() => db.values('select * from kept')).toThrow('malformed database schema');
    db.exec('pragma writable_schema = on');
    expect(db.values('select * from kept')).toEqual([[1]]);
  },
);

test('the start of an empty free list means nothing', () => {
  const bytes = build();
  bytes.writeUInt32BE(2, 32);
  using db = open(bytes);
  db.exec('insert into kept values (zeroblob(5000))');
  expect(db.values('select length(a) from kept')).toEqual([[1], [5000]]);
});

test.each([
  ['table', 'old', 'create table old(a, b references kept(a collate nocase desc))'],
  ['table', 'old', 'create table old(a, b default (?))'],
  ['view', 'old', 'create view old(a desc, b collate nocase) as select 1, 2'],
  ['trigger', 'kept', 'create trigger old after insert on kept when :x is null begin update kept set a = ?1; end'],
])('what old releases stored is still taken, though not as new SQL: %s %s %s', (type, table, sql) => {
  const root = type === 'table' ? 'rootpage' : 0;
  const bytes = build(`update sqlite_schema set (type, name, tbl_name, rootpage, sql) =
    ('${type}', 'old', '${table}', ${root}, '${sql}') where name = 'lost'`);
  using db = open(bytes);
  expect(db.values(`select * from ${table}`)).toEqual(oracleRows(bytes, `select * from ${table}`));
  db.exec('insert into kept values (5); alter table kept rename a to z');
  expect(db.queryvalue('select sum(z) from kept')).toBe(type === 'trigger' ? null : 6);
  expect(() => db.exec(sql.replace('old', 'fresh'))).toThrow(/syntax error|not constant|cannot use variables/);
});
