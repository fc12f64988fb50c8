import Database from 'libsql';
import { afterAll, describe, expect, test } from 'vitest';
import { MemoryVfs, open, SqliteError } from '../../src/node.js';
import { Share, Workspace } from '../../src/pager/workspace.js';
import { measureMemory, useMemoryGauge } from '../../src/value/heap.js';
import { referenceDigests } from './reference.js';
import { digest, tableOf, WORKLOADS } from './workloads.js';

const TABLE = tableOf(1500, 100);
const reference = new Database(':memory:');
reference.exec(TABLE);
afterAll(() => reference.close());

const source = new MemoryVfs();
open('test.db', { vfs: source }).exec(TABLE);

/** A copy of the table, under a budget of a tenth of its text. */
function connect(hasFolder: boolean) {
  const vfs = new MemoryVfs();
  const files = { opened: 0, open: 0 };
  vfs.writeFile('test.db', source.readFile('test.db'));
  vfs.openTemporary = () => {
    if (!hasFolder) throw new SqliteError('SQLITE_CANTOPEN');
    files.opened++;
    files.open++;
    return Object.assign(MemoryVfs.prototype.openTemporary(), { close: () => files.open-- });
  };
  const db = open('test.db', { vfs, rows: 'array', memoryBudget: 15_000 });
  db.exec('pragma temp.cache_size = 10');
  const run = (statements) => statements.map((sql) => digest(db.query(sql)));
  return { db, files, run };
}

describe.each(Object.entries(WORKLOADS))('%s', (_name, statements) => {
  test('spills, gives the answers of SQLite, and leaves no file open', () => {
    const { db, files, run } = connect(true);
    db.exec('begin');
    expect(run(statements)).toEqual(referenceDigests(reference, statements));
    expect(files.opened).toBeGreaterThan(0);
    db.close();
    expect(files.open).toBe(0);
  });

  test('is SQLITE_NOMEM with nowhere to spill, and then works with temp_store = memory', () => {
    const { db, run } = connect(false);
    const before = db.serialize();
    db.exec('begin');
    expect(() => run(statements)).toThrow(expect.objectContaining({ code: 'SQLITE_NOMEM' }));
    if (db.inTransaction) db.exec('rollback');
    expect(Buffer.compare(db.serialize(), before)).toBe(0);
    db.exec('pragma temp_store = memory; begin');
    expect(run(statements)).toEqual(referenceDigests(reference, statements));
  });
});

test('a write whose RETURNING rows find no room changes nothing', () => {
  const { db } = connect(false);
  expect(() => db.queryall('delete from t returning name')).toThrow('out of memory');
  expect(db.queryvalue('select count(*) from t')).toBe(1500);
});

test('closing a connection closes the file of rows that were never read', () => {
  const { db, files } = connect(true);
  db.prepare('delete from t returning name').query().next();
  expect(files.open).toBe(1);
  db.close();
  expect(files.open).toBe(0);
});

test('files in memory grow only as far as the runtime allows', () => {
  const { db } = connect(true);
  const gauge = measureMemory;
  useMemoryGauge(() => ({ ...gauge(), buffers: 100_000 }));
  try {
    expect(() => db.queryall('select name from t order by name')).toThrow('out of memory');
    expect(db.queryall('select name from t where id <= 200 order by name')).toHaveLength(200);
  } finally {
    useMemoryGauge(gauge);
  }
});

test('stores share one budget, and each finds some room', () => {
  const workspace = new Workspace(null);
  workspace.chosenBudget = 1_000_000;
  const fill = () => {
    const share = new Share(workspace);
    while (!share.isFull) share.bytes += 100;
    return share;
  };
  const shares = Array.from({ length: 50 }, fill);
  expect(shares.slice(0, 3).map(({ granted }) => granted)).toEqual([500_000, 250_000, 125_000]);
  expect(shares.reduce((sum, { granted }) => sum + granted, 0)).toBeLessThan(1_200_000);
  expect(shares[49].granted).toBeGreaterThan(1000);
  for (const share of shares) share.release();
  expect(fill().granted).toBe(500_000);
});
