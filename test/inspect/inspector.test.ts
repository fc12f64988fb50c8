import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { dump, inspect, PAGE_KINDS, recover } from '../../src/inspect/index.js';
import { MemoryVfs, open } from '../../src/node.js';
import { folder, made, newPath, SAMPLE, text, withSqlite } from './support.js';

const sample = made(`pragma page_size = 512; pragma auto_vacuum = incremental; pragma user_version = -3; ${SAMPLE}`);
const ask = (sql) => withSqlite(sample, ({ all }) => all(sql));

test('the header', () => {
  using file = inspect(pathToFileURL(newPath(sample)));
  const [[freePages]] = ask('pragma freelist_count');
  const expected = { pageSize: 512, pageCount: sample.length / 512, autoVacuum: 'incremental', userVersion: -3 };
  expect(file.header()).toMatchObject({ ...expected, freePages, encoding: 'UTF-8', problem: null });
  expect(inspect(sample).header()).toEqual(file.header());
});

test('the schema', () => {
  const { tables, views, problems } = inspect(sample).schema();
  for (const { name, rowCount } of tables) expect([[rowCount]]).toEqual(ask(`select count(*) from ${name}`));
  expect(tables[0].indexes).toMatchObject([{ name: 'by_name', columns: [{ name: 'name', descending: true }] }]);
  expect(tables[2].foreignKeys).toMatchObject([
    { columns: ['person'], parent: 'people', parentColumns: ['id'], onDelete: 'cascade' },
  ]);
  expect([views.map(({ name }) => name), problems]).toEqual([['names'], []]);
});

test('space and the page map agree with real SQLite', () => {
  const file = inspect(sample);
  const { trees, freePages, lostPages, problems } = file.space();
  expect(
    trees.map((tree) => [tree.name, tree.pages, tree.payloadBytes, tree.unusedBytes, tree.largestPayload]),
  ).toEqual(ask('select name, pageno, payload, unused, mx_payload from dbstat where aggregate = 1'));
  expect([[[freePages]], lostPages, problems]).toEqual([ask('pragma freelist_count'), 0, []]);
  const { kinds, owners, names } = file.pageMap();
  expect(kinds[1]).toBe('p');
  for (const [name, page, type] of ask('select name, pageno, pagetype from dbstat')) {
    expect(names[owners[page - 1]]).toBe(name);
    expect(PAGE_KINDS[kinds[page - 1]]).toContain(type.replace('internal', 'interior'));
  }
});

test('the parts of each page cover it exactly, and survive JSON', () => {
  const file = inspect(sample);
  for (let number = 1; number <= sample.length / 512; number++) {
    const page = file.page(number);
    const parts = [...page.regions, ...page.cells];
    expect(parts.reduce((sum, { size }) => sum + size, page.fragmentedBytes)).toBe(512);
    expect(JSON.parse(JSON.stringify(page))).toEqual(page);
  }
  const [cell] = inspect(made("create table t (a, b); insert into t values (300, 'hi')")).page(2).cells;
  expect(cell).toMatchObject({ offset: 4087, size: 9, rowid: 1, payload: { offset: 4089, size: 7 } });
  expect(cell.fields).toMatchObject([
    { offset: 4092, size: 2, value: 300 },
    { offset: 4094, size: 2, value: 'hi' },
  ]);
  expect(() => file.page(0)).toThrow(RangeError);
});

/** The files that a program leaves when it dies after running `sql`. */
function crashed(sql, suffix) {
  const copy = newPath();
  const run = ({ exec, path }) => {
    exec(sql);
    for (const end of ['', suffix]) copyFileSync(path + end, copy + end);
  };
  withSqlite(undefined, run, true);
  return copy;
}

const SPILL = "pragma cache_size = 1; begin; update t set a = 'lost'; insert into t values (zeroblob(200000))";

test.each([
  ['-wal', 'pragma journal_mode = wal'],
  ['-journal', 'pragma journal_mode = delete'],
])('only committed content is seen beside a %s file, and no file changes', (suffix, mode) => {
  const path = crashed(`${mode}; create table t (a); insert into t values ('kept'); ${SPILL}`, suffix);
  const state = () => [readdirSync(folder), ...['', suffix].map((end) => readFileSync(path + end, 'latin1'))];
  const before = state();
  using file = inspect(path);
  expect(file.schema().tables[0].rowCount).toBe(1);
  expect(text(dump(path))).toContain("VALUES('kept');\nCOMMIT");
  expect([...recover(path)].slice(1)).toMatchObject([{ values: ['kept'] }]);
  if (suffix === '-wal') {
    expect([file.wal(), file.journal()]).toMatchObject([{ commits: 2, committedFrames: 3 }, null]);
    expect(file.wal().frames[3].state).toBe('uncommitted');
  } else expect([file.wal(), file.journal()]).toMatchObject([null, { hot: true, originalPageCount: 2 }]);
  file.close();
  expect(state()).toEqual(before);
});

test('a frame that fails its checksum ends the log', () => {
  const path = crashed('pragma journal_mode = wal; create table t (a); insert into t values (1)', '-wal');
  const log = readFileSync(`${path}-wal`);
  log[log.length - 1] ^= 1;
  writeFileSync(`${path}-wal`, log);
  using file = inspect(path);
  expect(file.wal().frames.map(({ state }) => state)).toEqual(['committed', 'committed', 'invalid']);
});

test('it follows a file that changes, through any Vfs, and holds no lock between calls', () => {
  const vfs = new MemoryVfs();
  using database = open('a.db', { vfs, busyTimeout: 0 });
  using file = inspect('a.db', { vfs });
  expect(file.space().trees).toEqual([]);
  database.exec('create table t (a)');
  expect(file.space().trees[1].entries).toBe(0);
  database.exec('insert into t values (1)');
  expect(file.space().trees[1].entries).toBe(1);
  expect(() => inspect('missing.db', { vfs })).toThrow('unable to open database file');
  expect(vfs.exists('missing.db')).toBe(false);
  file.close();
  expect(() => file.header()).toThrow('closed');
});

test('a file that is cut short is described as far as it goes', () => {
  using file = inspect(newPath(sample.subarray(0, 100 * 512)));
  expect(file.header()).toMatchObject({ pageCount: 100, problem: expect.stringContaining('cut short') });
  expect(file.space().problems.at(1).message).toMatch(/is not in the file/);
});
