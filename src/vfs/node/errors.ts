/** Turns the operating system's errors into SQLite's, keeping the original as the cause. */
import { SqliteError } from '../../value/errors.js';
import type { ResultCodeName } from '../../value/result-code.js';

export function errorCode(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

export function isPermissionError(error: unknown): boolean {
  return ['EACCES', 'EPERM', 'EROFS', 'ERR_ACCESS_DENIED'].includes(errorCode(error));
}

export function isMissing(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR'].includes(errorCode(error));
}

export function isDiskFull(error: unknown): boolean {
  // Node has no name for EDQUOT, which is 122 on Linux and 69 on macOS and the BSDs.
  const overQuota = (error as NodeJS.ErrnoException).errno === (process.platform === 'linux' ? -122 : -69);
  return overQuota || ['ENOSPC', 'EFBIG'].includes(errorCode(error));
}

export function systemError(cause: unknown, code: ResultCodeName): SqliteError {
  if (cause instanceof SqliteError) return cause;
  return new SqliteError(isDiskFull(cause) ? 'SQLITE_FULL' : code, undefined, { cause });
}

/** For a failure to create a file beside a database. */
export function creationError(cause: unknown): SqliteError {
  return systemError(cause, isPermissionError(cause) ? 'SQLITE_READONLY_DIRECTORY' : 'SQLITE_CANTOPEN');
}
