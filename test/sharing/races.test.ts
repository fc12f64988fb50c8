/** Another connection works between any two of a reader's calls on the file system. */
import { describe, expect, test } from 'vitest';
import { connect } from '../compiler/pragma-support.js';
import { attempt, numbers, withConnection } from '../durability/support.js';
import { LOCKS_HERE } from '../support/locks.js';
import { patch } from '../vfs/support.js';
import { createDatabase, ROWS } from './support.js';

const CALLS = ['readSync', 'fstatSync', 'statSync', 'existsSync', 'openSync'];
const STATE = 'select count(*), sum(v) from t';
const CHECKPOINT = 'pragma wal_checkpoint(restart)';

/** Runs `intrude` before that call of `action`, and tells whether there were so many. */
function interrupt(moment: number, intrude: () => void, action: () => void): boolean {
  let calls = 0;
  const restorers = CALLS.map((name) =>
    patch(name, (real, ...given) => {
      // The helper's socket and pipe have no position, and a call to it cannot be interrupted.
      if (given[4] !== null && calls++ === moment) intrude();
      return real(...given);
    }),
  );
  try {
    action();
  } finally {
    for (const restore of restorers) restore();
  }
  return calls > moment;
}

describe.each(LOCKS_HERE)('in WAL mode, with %s locks', (locks) => {
  test.each([false, true])('a first read sees one state of a file that shrinks (readonly: %s)', (readonly) => {
    const file = createDatabase('wal', { locks });
    const writer = connect(file, { locks, busyTimeout: 0 });
    writer.exec('pragma synchronous = off; pragma auto_vacuum = full; delete from t where rowid > 8; vacuum');
    const refill = `delete from t; ${numbers(ROWS / 10)} insert into t select 1, zeroblob(900) from n; ${CHECKPOINT}`;
    const shrink = () => attempt(() => writer.exec(`delete from t where rowid > 1; ${CHECKPOINT}`));
    const seen = new Set<string>();
    const read = () => seen.add(String(withConnection(file, { locks, readonly }, (db) => db.values(STATE))));
    for (let moment = 0, isReached = true; isReached; moment++) {
      writer.exec(refill);
      isReached = interrupt(moment, shrink, read);
    }
    expect(seen).toEqual(new Set(['1,1', '20,20']));
  });
});
