/** What `readonly` promises beside writers. */
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../compiler/pragma-support.js';
import { copyDatabase } from '../durability/sqlite.js';
import { withConnection } from '../durability/support.js';
import { testFolder } from '../pager/folder.js';
import { folderContent } from '../support/folders.js';
import { SETTINGS } from '../support/locks.js';
import { programRunner } from '../support/programs.js';
import { listFolder, onLinux } from '../vfs/support.js';
import { connectNatively, createDatabase, ROWS, SUM } from './support.js';

const run = await programRunner();
const REST = new Array(ROWS - 1).fill(1);

describe.each(SETTINGS)('in $mode mode, with $locks locks', ({ mode, locks }) => {
  const writing = `() => codeOf(() => {
    const db = open(file, { locks: '${locks}', busyTimeout: 0 });
    try { db.exec('update t set v = 2; pragma wal_checkpoint(truncate)'); } finally { db.close(); }
  })`;
  const written = mode === 'wal' ? 'ok' : 'SQLITE_BUSY';

  function startReading(file: string) {
    const db = connect(file, { locks, readonly: true });
    db.exec('pragma cache_size = 10');
    const rows = db.query<{ v: number }>('select v from t');
    rows.next();
    return { db, rest: () => [...rows].map(({ v }) => v) };
  }

  test('a reader keeps its snapshot from a writer in another process', () => {
    const file = createDatabase(mode);
    const { db, rest } = startReading(file);
    expect(run(file, `return (${writing})()`)).toBe(written);
    expect(rest()).toEqual(REST);
    expect(db.queryvalue(SUM)).toBe(mode === 'wal' ? 2 * ROWS : ROWS);
  });

  test('a reader in a worker thread keeps its snapshot', () => {
    const reader = `const { parentPort, workerData: [file, library] } = require('node:worker_threads');
      import(library).then(({ open }) => {
        const rows = open(file, { locks: '${locks}', readonly: true }).query('select v from t');
        parentPort.postMessage(rows.next().value);
        parentPort.once('message', () => parentPort.postMessage([...rows].map(({ v }) => v)));
      });`;
    const program = `const [{ Worker }, { once }] = [await import('node:worker_threads'), await import('node:events')];
      const worker = new Worker(${JSON.stringify(reader)}, { eval: true, execArgv: [], workerData: [file, library] });
      await once(worker, 'message');
      const written = (${writing})();
      worker.postMessage('go');
      return [written, ...(await once(worker, 'message'))];`;
    expect(run(createDatabase(mode), program)).toEqual([written, REST]);
  });

  test.runIf(onLinux && locks === 'system')("a reader keeps its snapshot from the C library's writer", () => {
    const file = createDatabase(mode);
    const { rest } = startReading(file);
    const native = connectNatively(file);
    const write = () => native.exec('update t set v = 2; pragma wal_checkpoint(truncate)');
    if (mode === 'wal') write();
    else expect(write).toThrow('locked');
    native.close();
    expect(rest()).toEqual(REST);
  });

  /** As a crash leaves it: with a WAL and no index, or with a hot journal. */
  function crashedCopy() {
    const [file, copy] = [createDatabase(mode), path.join(testFolder(), 'test.db')];
    const native = connectNatively(file);
    native.exec('pragma cache_size = 5; update t set v = 2; begin; update t set v = 3');
    copyDatabase(file, copy);
    fs.rmSync(`${copy}-shm`, { force: true });
    expect(listFolder(copy)).toHaveLength(2);
    return copy;
  }

  test('a reader changes nothing and leaves nothing, even if it is never closed', () => {
    const file = crashedCopy();
    const before = folderContent(path.dirname(file));
    const read = `const db = open(file, { locks: '${locks}', readonly: true }); db.exec('begin'); const sum = db.queryvalue('${SUM}');`;
    for (const ending of ['db.close()', "db.exec('commit')", '']) {
      expect(run(file, `${read} ${ending}; return sum`)).toBe(2 * ROWS);
      expect(folderContent(path.dirname(file)), ending).toEqual(before);
    }
  });

  test.runIf(onLinux)('a reader works in a folder that it cannot write', () => {
    const file = crashedCopy();
    const folder = path.dirname(file);
    fs.chmodSync(folder, 0o555);
    onTestFinished(() => fs.chmodSync(folder, 0o755));
    const program = `if (process.geteuid() === 0) process.setuid(65534);
      const db = open(file, { locks: '${locks}', readonly: true });
      return [codeOf(() => fs.writeFileSync(file + '-new', '')), [...db.query('select v from t')].length, db.queryvalue('${SUM}')];`;
    expect(run(file, program)).toEqual(['EACCES', ROWS, 2 * ROWS]);
    fs.chmodSync(folder, 0o755);
    expect(withConnection(file, { locks }, (db) => db.queryvalue(SUM))).toBe(2 * ROWS);
  });
});
