/** Running the same SQL on a virtual table here and in real SQLite, with the two taking turns at one file. */
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import fc from 'fast-check';
import Native from 'libsql';
import { expect } from 'vitest';
import { openAsync } from '../../src/async/index.js';
import { open, SqliteError } from '../../src/node.js';
import { queryNatively } from '../durability/sqlite.js';
import type { Connection } from '../durability/support.js';
import { FaultVfs } from '../support/fault-vfs.js';
import { makeFolder, removeFolder } from '../support/folders.js';

type Ask = (sql: string) => unknown[][];

/** Lends a connection of a real SQLite to a file. */
export type Sqlite = <Result>(file: string, use: (ask: Ask) => Result) => Result;

const sqlJs = await createRequire(import.meta.url)('sql.js')();
let exports = 0;

/** The newest SQLite at hand that has FTS3. */
export const sqliteWithFts3: Sqlite = (file, use) => {
  const db = new sqlJs.Database(fs.existsSync(file) ? new Uint8Array(fs.readFileSync(file)) : undefined);
  try {
    const result = use((sql) => db.exec(sql)[0]?.values ?? []);
    // An export starts its change counter and schema cookie afresh, so an open connection would not notice it.
    const bytes = Buffer.from(db.export());
    exports++;
    for (const offset of [24, 40, 92]) bytes.writeUInt32BE(exports * 1000, offset);
    fs.writeFileSync(file, bytes);
    return result;
  } finally {
    db.close();
  }
};

/** The only one at hand that has R*Tree. */
export const sqliteWithRtree: Sqlite = (file, use) => {
  const db = new Native(file);
  try {
    // After a run of our transactions, the lock lingers for a moment.
    db.exec('pragma busy_timeout = 10000; pragma synchronous = off');
    return use((sql) => {
      if (/^select|^pragma \w+_check/.test(sql)) return queryNatively(db, sql);
      db.exec(sql);
      return [];
    });
  } finally {
    db.close();
  }
};

function plain(value: unknown) {
  if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`;
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** Each statement with its rows or its error's message. */
function outcomes(ask: Ask, statements: readonly string[], isRefusal = (_error: unknown) => true) {
  return statements.map((sql) => {
    try {
      return [sql, ask(sql).map((row) => row.map(plain))];
    } catch (error) {
      if (!isRefusal(error)) throw error;
      return [sql, (error as Error).message];
    }
  });
}

export interface Turn {
  ours: boolean;
  statements: string[];
}

/**
 * One file is changed by whoever's turn it is, and another by SQLite alone. Every statement must have the same outcome
 * in both, and after each turn `probes` must too, whichever engine asks. Our connection stays open all the while.
 */
export function expectSameHistory(sqlite: Sqlite, turns: readonly Turn[], probes: readonly string[]) {
  const folder = makeFolder();
  const [shared, reference] = ['shared.db', 'reference.db'].map((name) => path.join(folder, name));
  const db = open(shared);
  const here = (statements: readonly string[]) =>
    outcomes(
      (sql) => db.values(sql),
      statements,
      (error) => error instanceof SqliteError,
    );
  const there = (file: string, statements: readonly string[]) => sqlite(file, (ask) => outcomes(ask, statements));
  const expectEqual = (got: unknown[], wanted: unknown[]) => {
    for (const [index, outcome] of wanted.entries()) expect(got[index]).toEqual(outcome);
  };
  try {
    db.exec('pragma synchronous = off');
    for (const { ours, statements } of turns) {
      expectEqual(ours ? here(statements) : there(shared, statements), there(reference, statements));
      const wanted = there(reference, probes);
      expectEqual(here(probes), wanted);
      expectEqual(there(shared, probes), wanted);
    }
  } finally {
    db.close();
    removeFolder(folder);
  }
}

/** One statement to a line, all run here. */
export function expectSameScript(
  sqlite: Sqlite,
  script: string,
  probes: readonly string[] = ['pragma integrity_check'],
) {
  const statements = script.trim().split(/\s*\n\s*/);
  expectSameHistory(sqlite, [{ ours: true, statements }], probes);
}

export const POLICIES = fc.constantFrom('', '', 'or replace', 'or replace', 'or ignore', 'or fail', 'or rollback');

/** Turns of `change`s among transactions and savepoints, some ending in VACUUM or in renaming table `t` and back. */
export function histories(setup: readonly string[], change: fc.Arbitrary<string>): fc.Arbitrary<Turn[]> {
  const control = fc.constantFrom(
    'begin',
    'begin',
    'savepoint s',
    'savepoint s',
    'rollback to s',
    'release s',
    'rollback',
  );
  const body = fc.array(fc.oneof({ arbitrary: change, weight: 4 }, control), { maxLength: 20, size: 'max' });
  const ending = fc.constantFrom(
    [],
    [],
    ['vacuum'],
    ['alter table t rename to "t 2"', 'alter table "t 2" rename to t'],
  );
  const turn = fc
    .tuple(fc.constantFrom(true, true, false), body, ending)
    .map(([ours, statements, last]) => ({ ours, statements: [...statements, 'commit', ...last] }));
  return fc
    .tuple(fc.boolean(), fc.array(turn, { minLength: 2, maxLength: 4 }))
    .map(([ours, turns]) => [{ ours, statements: [...setup] }, ...turns]);
}

/** The bytes of a database that `script` makes. */
export function build(script: string): Uint8Array {
  using db = open();
  db.exec(script);
  return db.serialize();
}

/** How many pages a query reads on a new connection, besides the schema. */
export function pagesRead(bytes: Uint8Array, sql: string): number {
  const vfs = new FaultVfs(new Map([['test.db', bytes]]));
  using db = open('test.db', { vfs });
  db.values('select count(*) from sqlite_schema');
  let count = 0;
  vfs.beforeOperation = () => count++;
  db.values(sql);
  return count;
}

/** Compares a query's rows with those that it gives on asynchronous storage, where a tiny cache keeps it faulting. */
export async function expectSameWithFaults(bytes: Uint8Array, sql: string) {
  using db = open(bytes);
  const read = async (offset: number, length: number) => ({
    bytes: bytes.slice(offset, offset + length),
    size: bytes.length,
    version: '1',
  });
  const remote = await openAsync({ read }, { cacheSize: 2048 });
  try {
    const rows = await remote.values(sql);
    expect(rows.length).toBeGreaterThan(0);
    expect(rows).toEqual(db.values(sql));
  } finally {
    await remote.close();
  }
}

/** Changes one stored value in a shadow table: some bytes of a blob, its length, or the whole value. */
export function damage(db: Connection, table: string, column: string, random: () => number) {
  const below = (limit: number) => Math.floor(random() * limit);
  const rows = db.values(`select rowid, ${column} from ${table}`);
  const [rowid, old] = rows[random() < 0.3 ? 0 : below(rows.length)];
  let value = [null, 'text', 1.5, -1, 0, 1, 2, below(100), 2n ** 62n, new Uint8Array()][below(10)];
  if (old instanceof Uint8Array && random() < 0.85) {
    value = old.slice(0, random() < 0.15 ? below(old.length) : old.length);
    for (let count = 1 + below(4); count > 0; count--) {
      value[below(random() < 0.5 ? 16 : value.length)] = [0, 1, 2, 0x7f, 0x80, 0xff, below(256)][below(7)];
    }
  }
  if (random() < 0.1) db.update(`delete from ${table} where rowid = ?`, rowid);
  else db.update(`update or ignore ${table} set ${column} = ? where rowid = ?`, value, rowid);
}

/** The code of each statement's error, or 'ok'. An error that is not SQLite's is passed on. */
export function codesOf(db: Connection, statements: readonly string[]): string[] {
  return statements.map((sql) => {
    try {
      db.values(sql);
      return 'ok';
    } catch (error) {
      if (error instanceof SqliteError) return error.code;
      throw error;
    }
  });
}
