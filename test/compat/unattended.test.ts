/** The drop-ins where nobody closes them, and where nobody advances the timers. */
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import Database from '../../src/compat/better-sqlite3/index.js';
import { backup, DatabaseSync } from '../../src/compat/node-sqlite/index.js';
import { testFolder } from '../pager/folder.js';
import { useFakeTimers } from '../vfs/support.js';
import { bundleDropIn } from './workers.js';

test('a DatabaseSync lets go of its lock when collected, and empties its log when left open', async () => {
  const folder = testFolder();
  const path = join(folder, 'unclosed.db');
  const program = `const { DatabaseSync } = require(process.argv[1]);
    new DatabaseSync(process.argv[2]).exec('pragma journal_mode = wal; create table t (a); begin immediate');
    globalThis.db = new DatabaseSync(process.argv[2]);
    (function retry(left) {
      gc();
      try { console.log(String(db.prepare('insert into t values (1)').run().changes)); }
      catch (error) { if (left === 0) throw error; setTimeout(retry, 10, left - 1); }
    })(100);`;
  const library = await bundleDropIn('node-sqlite', folder);
  const output = execFileSync(process.execPath, ['--expose-gc', '--eval', program, library, path], {
    encoding: 'utf8',
  });
  expect([Number(output), statSync(`${path}-wal`).size]).toEqual([1, 0]);
});

test('a backup ends under fake timers', async () => {
  const folder = testFolder();
  useFakeTimers();
  const { totalPages } = await new Database().exec('create table t (a)').backup(join(folder, 'first.db'));
  const db = new DatabaseSync(':memory:');
  db.exec('create table t (a)');
  expect([totalPages, await backup(db, join(folder, 'second.db'))]).toEqual([2, 2]);
});
