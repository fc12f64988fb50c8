import { expect, it } from 'vitest';
import { Catalog } from '../../src/schema/catalog.js';
import { ROWID, type Table } from '../../src/schema/objects.js';
import { Affinity } from '../../src/value/affinity.js';
import type { SqlValue } from '../../src/value/value.js';

type Row = [SqlValue, SqlValue, SqlValue, SqlValue, SqlValue];

const trigger = (name: string, table: string, step = 'select 1'): Row => [
  'trigger',
  name,
  table.replace(/.*\./, ''),
  0,
  `CREATE TRIGGER ${name} insert on ${table} begin ${step}; end`,
];

const ROWS: Row[] = [
  ['table', 'T', 'T', 2, 'CREATE TABLE T(a unique references p, b collate unknown references P)'],
  ['index', 'sqlite_autoindex_T_1', 'T', 3, null],
  ['index', 'i', 'T', 4, 'CREATE INDEX i on t(b desc, unknown(a)) where a'],
  ['table', 'w', 'w', 5, 'CREATE TABLE w(a references p, b primary key desc) without rowid'],
  ['view', 'v', 'v', 0, 'CREATE VIEW v(x) as select 0x10000000000000000 from missing'],
  ['table', 'm', 'm', 0, 'CREATE VIRTUAL TABLE m using unknown(a = 1, , (b, c))'],
  trigger('r1', 't'),
  trigger('r2', 'T'),
];

function load(rows = ROWS, format = 4, temporary = false) {
  const catalog = new Catalog(temporary);
  for (const row of rows) catalog.addRow(...row, format);
  return catalog;
}

const define = (body: string) => load([['table', 't', 't', 2, `CREATE TABLE t${body}`]]).findRelation('t') as Table;

it('takes in every kind of row, whatever collations, functions and modules they name', () => {
  const catalog = load();
  expect([...catalog.indexes].map(([key, index]) => [key, index.rootPage])).toEqual([
    ['sqlite_autoindex_t_1', 3],
    ['i', 4],
    ['sqlite_autoindex_w_1', 5],
  ]);
  expect(catalog.findRelation('v')).toMatchObject({ kind: 'view', columnNames: ['x'] });
  expect(catalog.findRelation('m')).toMatchObject({ module: 'unknown', arguments: ['a = 1', '(b, c)'] });
  expect(catalog.triggersOn('t').map(({ name }) => name)).toEqual(['r2', 'r1']);
  expect(catalog.foreignKeysTo('p').map((key) => key.child.name + key.childColumns)).toEqual(['w0', 'T1', 'T0']);
});

it('knows the names of the schema table', () => {
  const names = ['sqlite_master', 'sqlite_schema', 'sqlite_temp_master', 'sqlite_temp_schema'];
  const found = (temporary: boolean, qualified: boolean) =>
    names.filter((name) => (new Catalog(temporary).findRelation(name, qualified) as Table)?.rootPage === 1);
  expect(found(false, true)).toEqual(names.slice(0, 2));
  expect(found(true, false)).toEqual(names.slice(2));
  expect(found(true, true)).toEqual(names);
});

it.each([
  [4, true],
  [3, false],
])('in format %i heeds DESC: %s', (format, heeded) => {
  const { indexes } = load(ROWS, format);
  expect(['i', 'sqlite_autoindex_w_1'].map((key) => indexes.get(key)?.columns[0].descending)).toEqual([heeded, heeded]);
});

it('gives columns their fields', () => {
  const fields = (body: string) => define(body).columns.map(({ field }) => field);
  expect(fields('(a, b as (a), c as (a) stored, d)')).toEqual([0, -1, 1, 2]);
  expect(fields('(a, b as (a), c, d, primary key (d, c, d, d collate nocase)) without rowid')).toEqual([3, -1, 1, 0]);
});

it('finds the alias of the rowid', () => {
  expect(define('(a, b integer primary key on conflict fail)')).toMatchObject({ rowidAlias: 1, rowidPolicy: 'fail' });
  expect(define('(a integer, primary key (a desc))').rowidAlias).toBe(0);
  expect(define('(a integer primary key desc)').rowidAlias).toBe(ROWID);
  expect(define('(a integer primary key) without rowid').rowidAlias).toBe(ROWID);
});

it('gives ANY no affinity only in a strict table', () => {
  expect(define('(a any) strict').columns[0]).toMatchObject({ affinity: Affinity.Blob, strictType: 'ANY' });
  expect(define('(a any)').columns[0]).toMatchObject({ affinity: Affinity.Numeric, strictType: null });
});

it('applies DEFERRABLE to the last foreign key, even from another column', () => {
  const { foreignKeys } = define('(a references p, b references q, c deferrable initially deferred)');
  expect(foreignKeys.map(({ parent, deferred }) => `${parent} ${deferred}`)).toEqual(['q true', 'p false']);
});

it.each<[Row, string]>([
  [['table', 'x', 'x', 9, 'CREATE TABLE x('], '(x) - incomplete input'],
  [['table', 'x', 'x', 9, 'CREATE TABLE x(a, a)'], '(x) - duplicate column name: a'],
  [['table', 'x', 'x', 9, 'CREATE TABLE x as select 1'], '(x)'],
  [['table', 'x', 'x', 9, 'select 1'], '(x)'],
  [['table', 'x', 'x', null, 'CREATE TABLE x(a)'], '(x)'],
  [['table', 'x', 'x', -1, 'CREATE TABLE x(a)'], '(x) - invalid rootpage'],
  [['table', 't', 't', 9, 'CREATE TABLE t(a)'], '(t) - table t already exists'],
  [['index', 'x', 'y', 9, 'CREATE INDEX x on y(a)'], '(x) - no such table: main.y'],
  [['index', 'x', 'v', 9, 'CREATE INDEX x on v(x)'], '(x) - views may not be indexed'],
  [['index', 'x', 't', 9, 'CREATE INDEX x on t(z)'], '(x) - no such column: z'],
  [['index', 'x', 't', 4, 'CREATE INDEX x on t(a)'], '(x) - invalid rootpage'],
  [['index', 'x', 't', 9, null], '(x) - orphan index'],
  [[1.5, null, 2n ** 60n, 9, new Uint8Array(1)], '(?)'],
  [trigger('x', 'y'), '(x) - no such table: main.y'],
  [trigger('x', 'v'), '(x) - cannot create BEFORE trigger on view: v'],
  [
    trigger('x', 't', 'delete from main.t'),
    '(x) - qualified table names are not allowed on INSERT, UPDATE, and DELETE statements within triggers',
  ],
])('refuses bad row %#, and keeps nothing of it', (row, detail) => {
  const catalog = load();
  const message = `malformed database schema ${detail}`;
  expect(() => catalog.addRow(...row, 4)).toThrow(expect.objectContaining({ code: 'SQLITE_CORRUPT', message }));
  expect(catalog).toEqual(load());
});

it('removes a table with all that hangs on it', () => {
  const catalog = load();
  catalog.remove(catalog.findRelation('t') as Table);
  expect(catalog).toEqual(load(ROWS.slice(3, 6)));
});

it('removes an index from its table', () => {
  const catalog = load();
  catalog.remove(catalog.indexes.get('i') ?? expect.fail());
  expect(catalog).toEqual(load(ROWS.toSpliced(2, 1)));
});

it("keeps a temporary trigger on another schema's table of the same name", () => {
  const catalog = load([ROWS[0], trigger('near', 't'), trigger('far', 'main.t', 'delete from main.u')], 4, true);
  catalog.remove(catalog.findRelation('t') as Table);
  expect([...catalog.triggers.keys()]).toEqual(['far']);
});

it('moves roots', () => {
  const catalog = load();
  catalog.moveRoot(5, 8);
  catalog.moveRoot(4, 5);
  expect(catalog.findRelation('w')).toMatchObject({ rootPage: 8, clusteredIndex: { rootPage: 8 } });
  expect(catalog.indexes.get('i')?.rootPage).toBe(5);
});

it('takes in statistics', () => {
  const catalog = load();
  catalog.addStatistics('T', null, '1000');
  catalog.addStatistics('t', 'I', '50 4 unordered');
  catalog.addStatistics('w', 'w', '70 1 1');
  catalog.addStatistics('w', null, 'junk');
  catalog.addStatistics('missing', null, '1');
  expect(catalog.findRelation('t')).toMatchObject({ estimatedRows: 1000 });
  expect(catalog.indexes.get('i')?.statistics).toEqual([50, 4, 4]);
  expect(catalog.findRelation('w')).toMatchObject({ estimatedRows: 70, clusteredIndex: { statistics: [70, 1] } });
});
