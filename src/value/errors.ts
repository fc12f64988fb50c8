import { errorString, ResultCode, type ResultCodeName } from './result-code.js';

/**
 * An error from the engine, in SQLite's own wording.
 *
 * @example
 * try {
 *   db.update('insert into p (pnum) values (1)');
 * } catch (error) {
 *   if (error instanceof SqliteError && error.code === 'SQLITE_CONSTRAINT_PRIMARYKEY') console.log('taken');
 * }
 */
export class SqliteError extends Error {
  /** The extended result code's name. */
  readonly code: ResultCodeName;
  /** The extended result code's number. */
  readonly errcode: number;
  /** The index in the SQL string at which the fault lies, where there is one. */
  offset: number | undefined;

  constructor(code: ResultCodeName, message: string = errorString(ResultCode[code]), options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.errcode = ResultCode[code];
  }
}
SqliteError.prototype.name = 'SqliteError';

/** A plain SQLITE_ERROR, optionally at a place in the SQL. */
export function sqlError(message: string, offset?: number): SqliteError {
  const error = new SqliteError('SQLITE_ERROR', message);
  error.offset = offset;
  return error;
}

/** What to throw for an error that was caught: running out of stack becomes SQLite's `Recursion limit`. */
export function withoutOverflow(error: unknown, offset?: number): unknown {
  // A regular expression that is first used on a full stack fails to compile, so none can be used here.
  const isOverflow =
    error instanceof Error &&
    ['RangeError', 'SyntaxError', 'InternalError'].includes(error.name) &&
    ['call stack size exceeded', 'Stack overflow', 'too much recursion'].some((words) => error.message.includes(words));
  return isOverflow ? sqlError('Recursion limit', offset) : error;
}

/** SQLITE_CORRUPT. `detail` says what is wrong and where, such as `page 7: cell out of bounds`. */
export function corruptError(detail?: string): SqliteError {
  const message = errorString(ResultCode.SQLITE_CORRUPT);
  return new SqliteError('SQLITE_CORRUPT', detail === undefined ? message : `${message} (${detail})`);
}
