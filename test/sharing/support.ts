import Native from 'libsql';
import { expect, onTestFinished } from 'vitest';
import type { Options } from '../../src/node.js';
import { scratchPath } from '../compiler/pragma-support.js';
import { numbers, withConnection } from '../durability/support.js';

export const SUM = 'select sum(v) from t';
export const ROWS = 200;

export const failsWith = (code: string) => expect.objectContaining({ code });

/** A closed database whose table `t` has `ROWS` rows, each with `v` at 1, in 50 pages. */
export function createDatabase(mode: string, options: Options = {}): string {
  const file = scratchPath();
  withConnection(file, options, (db) =>
    db.exec(`pragma synchronous = off; pragma journal_mode = ${mode}; create table t (v, padding);
      ${numbers(ROWS)} insert into t select 1, zeroblob(900) from n`),
  );
  return file;
}

/** The C library, in this process. It does not wait for locks, and is closed with the test. */
export function connectNatively(file: string) {
  const native = new Native(file);
  onTestFinished(() => void (native.open && native.close()));
  native.exec('pragma synchronous = off; pragma busy_timeout = 0');
  return {
    exec: (sql: string) => void native.exec(sql),
    close: () => void native.close(),
    /** Uses no prepared statement, which would keep the file open until it is collected. */
    expectValue: (query: string, value: number | string) =>
      native.exec(`select iif((${query}) is ${JSON.stringify(value).replaceAll('"', "'")}, 0, abs(1 << 63))`),
  };
}
