/** Callbacks that watch or restrain a connection. */
import { sqlError } from '../value/errors.js';
import type { Action, RowEvent, Verdict } from '../vdbe/hooks.js';
import type { Connection } from './connection.js';
import { CALLBACK, COUNT, check } from './options.js';

/**
 * Is asked about each action of a statement as it is compiled. `first` and `second` depend on the action, and
 * `accessor` is the innermost trigger or view. SQLite's numbers 0, 1 and 2 stand for the three verdicts too.
 */
export type Authorizer = (
  action: Action,
  first: string | null,
  second: string | null,
  database: string | null,
  accessor: string | null,
) => Verdict | 0 | 1 | 2;

/** Is told of each row that is changed in a table with rowids. */
export type UpdateHook = (event: RowEvent, database: string, table: string, rowid: number | bigint) => void;

const VERDICTS: readonly Verdict[] = ['allow', 'deny', 'ignore'];

/** @internal */
export function checkCallback<Given>(connection: Connection, callback: Given): Given {
  connection.requireOpen();
  return check('the callback', callback, CALLBACK);
}

/** @internal */
export function setAuthorizer(connection: Connection, ask: Authorizer | null): void {
  const { session } = connection;
  session.hooks.authorize =
    checkCallback(connection, ask) &&
    ((...request) => {
      const answer = session.transaction.withoutChanges(() => (ask as Authorizer)(...request));
      const verdict = typeof answer === 'number' ? VERDICTS[answer] : answer;
      if (!VERDICTS.includes(verdict)) throw sqlError('authorizer malfunction');
      return verdict;
    });
  session.expirePrograms();
}

/** @internal */
export function setProgress(connection: Connection, interval: number, call: (() => unknown) | null): void {
  const { session } = connection;
  const hadHook = session.hooks.progress !== null;
  session.hooks.progress = checkCallback(connection, call) && {
    interval: Math.min(check('the interval', interval, COUNT), 0x3fff_ffff),
    call: () => call?.() === true,
  };
  session.resetTurns();
  if (hadHook !== (call !== null)) session.expirePrograms();
}

/**
 * Adds and removes the listeners to changes of rows. Programs report them only while there is one.
 * @internal
 */
export function watchRows(connection: Connection, added: UpdateHook | null, removed: UpdateHook | null): void {
  const { session, rowWatchers } = connection;
  const wasWatched = rowWatchers.size > 0;
  if (removed !== null) rowWatchers.delete(removed);
  if (added !== null) rowWatchers.add(added);
  if (wasWatched === rowWatchers.size > 0) return;
  session.hooks.update = wasWatched
    ? null
    : (...change) => {
        for (const watcher of [...rowWatchers]) watcher(...change);
      };
  session.expirePrograms();
}

/**
 * Shared memory is made only on request, since browsers withhold it from most pages.
 * @internal
 */
export function sharedInterruptFlag({ session: { hooks } }: Connection): Int32Array {
  if (typeof SharedArrayBuffer === 'undefined') {
    throw sqlError('interruptFlag needs SharedArrayBuffer, which a browser gives only to cross-origin isolated pages');
  }
  if (!(hooks.interruptFlag.buffer instanceof SharedArrayBuffer)) {
    const shared = new Int32Array(new SharedArrayBuffer(4));
    shared.set(hooks.interruptFlag);
    hooks.interruptFlag = shared;
  }
  return hooks.interruptFlag;
}
