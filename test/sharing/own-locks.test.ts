/** Under our own locks, a C program may come and go at any moment. */
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { SqliteError } from '../../src/node.js';
import { connect } from '../compiler/pragma-support.js';
import { attempt, withConnection } from '../durability/support.js';
import { MODES } from '../support/locks.js';
import { onLinux, patch } from '../vfs/support.js';
import { connectNatively, createDatabase, ROWS, SUM } from './support.js';

const locks = 'own';

function expectOnDisk(file: string, sum: number) {
  const native = connectNatively(file);
  native.expectValue('select * from pragma_integrity_check', 'ok');
  native.expectValue(SUM, sum);
  native.close();
}

describe.runIf(onLinux).each(MODES)('in %s mode', (mode) => {
  test('a large transaction keeps its pages from a visitor until it commits', () => {
    const file = createDatabase(mode, { locks });
    const before = fs.readFileSync(file);
    const db = connect(file, { locks });
    db.exec('pragma cache_size = 10; begin; update t set v = 2; update t set v = v + 1');
    expect(fs.readFileSync(file).equals(before)).toBe(true);
    expectOnDisk(file, ROWS);
    db.exec('commit');
    db.close();
    expectOnDisk(file, 3 * ROWS);
  });

  test('a commit is reported as done only if it outlasts a visit, around whichever of its writes', () => {
    const outcomes = new Set<string>();
    for (let visitAt = 0, writes = Infinity; visitAt < writes; visitAt++) {
      const file = createDatabase(mode, { locks });
      const sum = withConnection(file, { locks }, (db) => {
        db.exec('pragma synchronous = off; update t set v = 1 + (rowid = 1)');
        writes = 0;
        const restore = patch('writeSync', (real, ...given) => {
          const visitor = writes++ === visitAt ? connectNatively(file) : undefined;
          visitor?.exec(SUM);
          const written = real(...given);
          visitor?.close();
          return written;
        });
        const result = attempt(() => db.exec('begin; update t set v = v + 1 where rowid in (1, 100, 200); commit'));
        restore();
        if (db.inTransaction) db.exec('rollback');
        const isDone = !(result instanceof SqliteError);
        outcomes.add(isDone ? 'done' : result.code);
        expect(db.queryvalue(SUM), `at write ${visitAt}`).toBe(ROWS + (isDone ? 4 : 1));
        db.exec('update t set v = v + 10 where rowid = 50');
        return ROWS + (isDone ? 14 : 11);
      });
      expectOnDisk(file, sum);
    }
    expect(outcomes).toEqual(
      new Set(['done', 'SQLITE_BUSY_SNAPSHOT', ...(mode === 'wal' ? ['SQLITE_IOERR_LOCK'] : [])]),
    );
  });
});
