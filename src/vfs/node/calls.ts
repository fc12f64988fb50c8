/** Calls on a path, with the failures that are no failures taken out. */
import fs from 'node:fs';
import { blockThread } from '../sleep.js';
import { errorCode, isMissing, systemError } from './errors.js';

/** The longest pause, in milliseconds, by error. The last two are also what a lasting refusal gives. */
const PATIENCE: ReadonlyMap<string, number> = new Map([
  ['EBUSY', 512],
  ['EPERM', 128],
  ['EACCES', 128],
]);

/** Windows refuses a call for a moment while a scanner or an indexer has the file open, or its removal is pending. */
export function patiently<Result>(action: () => Result): Result {
  for (let pause = 1; ; pause *= 2) {
    try {
      return action();
    } catch (error) {
      if (process.platform !== 'win32' || pause > (PATIENCE.get(errorCode(error)) ?? 0)) throw error;
      blockThread(pause);
    }
  }
}

/** Runs a call of the lock protocol, for which a file that has just gone is no error. */
export function unlessMissing<Result>(action: () => Result): Result | undefined {
  try {
    return patiently(action);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw systemError(error, 'SQLITE_IOERR_LOCK');
  }
}

/** Under a permission model the question itself may be refused, and a journal must not then pass for missing. */
export function exists(path: string): boolean {
  try {
    return fs.existsSync(path);
  } catch (error) {
    throw systemError(error, 'SQLITE_CANTOPEN');
  }
}

/** For work that only tidies up or helps, and whose failure harms nothing. */
export function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
