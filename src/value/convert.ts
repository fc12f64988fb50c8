/** Conversions between storage classes: by affinity, which loses nothing, and by CAST, which always succeeds. */
import { Affinity } from './affinity.js';
import { SqliteError } from './errors.js';
import { checkMemory, fitsInMemory, LIMITS } from './limits.js';
import { parseDoublePrefix, parseIntegerPrefix, parseNumber, parseNumericPrefix, realToText } from './number-text.js';
import { decodeText, type Encoding, encodeText } from './text.js';
import {
  type Integer,
  isInteger,
  isNumeric,
  MAX_INTEGER,
  MIN_INTEGER,
  makeReal,
  type Numeric,
  type SqlValue,
  WholeReal,
} from './value.js';

/** The longest string that V8 can hold, which is less than SQLite's limit. */
export const MAX_TEXT_UNITS: number = Math.min(LIMITS.length, 2 ** 29 - 24);

/** Call before building a text, so that the error is SQLite's rather than a `RangeError`. */
export function checkTextLength(units: number): void {
  if (units > MAX_TEXT_UNITS) throw new SqliteError('SQLITE_TOOBIG');
}

/**
 * As `checkTextLength`, for a text that is joined from pieces and so needs room twice. If any unit is past U+00FF, which
 * is judged by one `piece`, each takes two bytes, and three once encoded.
 */
export function checkJoinedLength(units: number, piece = ''): void {
  checkTextLength(units);
  if (fitsInMemory(5 * units)) return;
  checkMemory(2 * units);
  if (/[\u0100-\uffff]/.test(piece)) checkMemory(5 * units);
}

export function checkBlobLength(bytes: Integer): void {
  if (bytes > LIMITS.length) throw new SqliteError('SQLITE_TOOBIG');
}

/** A value that is not NULL as text. A blob is read in the database's encoding. */
export function toText(value: SqlValue, encoding: Encoding): string {
  return typeof value === 'string' ? value : nonTextToText(value, encoding);
}

function nonTextToText(value: SqlValue, encoding: Encoding): string {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? `${value}` : realToText(value);
  if (value instanceof WholeReal) return realToText(value.value);
  if (!(value instanceof Uint8Array)) return value === null ? '' : `${value}`;
  checkTextLength(encoding === 'UTF-8' ? value.length : value.length / 2);
  return decodeText(value, 0, value.length, encoding);
}

export function toBlob(value: SqlValue, encoding: Encoding): Uint8Array {
  return value instanceof Uint8Array ? value : encodeText(toText(value, encoding), encoding);
}

/** A value as an operand of arithmetic: text and blobs are read as far as they look like a number. */
export function toNumeric(value: SqlValue, encoding: Encoding = 'UTF-8'): Numeric | null {
  if (typeof value === 'number') return value;
  return typeof value === 'string' || value instanceof Uint8Array
    ? parseNumericPrefix(toText(value, encoding), 'operator')
    : value;
}

/** NULL is 0. */
export function toDouble(value: SqlValue, encoding: Encoding = 'UTF-8'): number {
  if (typeof value === 'number') return value;
  if (value instanceof WholeReal) return value.value;
  return value === null || typeof value === 'bigint' ? Number(value) : parseDoublePrefix(toText(value, encoding));
}

function truncateDouble(value: number): Integer {
  // Adding zero turns -0 into 0.
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return Math.trunc(value) + 0;
  return value >= 2 ** 63 ? MAX_INTEGER : value <= -(2 ** 63) ? MIN_INTEGER : BigInt(value);
}

/** As CAST gives it, but NULL is 0. */
export function toInteger(value: SqlValue, encoding: Encoding = 'UTF-8'): Integer {
  if (typeof value === 'number') return truncateDouble(value);
  if (typeof value === 'bigint') return value;
  if (value instanceof WholeReal) return value.value + 0;
  return value === null ? 0 : parseIntegerPrefix(toText(value, encoding));
}

/** False for NULL. */
export function isTrue(value: SqlValue, encoding: Encoding = 'UTF-8'): boolean {
  return typeof value === 'number' ? value !== 0 : value !== null && toDouble(value, encoding) !== 0;
}

function preferInteger(value: SqlValue): SqlValue {
  if (typeof value !== 'number') return value instanceof WholeReal ? value.value + 0 : value;
  const magnitude = Math.abs(value);
  return magnitude > Number.MAX_SAFE_INTEGER && magnitude < 2 ** 63 ? BigInt(value) : value;
}

/** The value as a column of that affinity stores it. */
export function applyAffinity(value: SqlValue, affinity: Affinity): SqlValue {
  if (affinity < Affinity.Numeric) {
    if (affinity !== Affinity.Text || typeof value === 'string') return value;
    return value === null || value instanceof Uint8Array ? value : nonTextToText(value, 'UTF-8');
  }
  const number = typeof value === 'string' ? (parseNumber(value) ?? value) : value;
  if (affinity !== Affinity.Real) return preferInteger(number);
  // A column has no negative zero.
  if (number instanceof WholeReal) return number.value === 0 ? new WholeReal(0) : number;
  return isInteger(number) ? makeReal(Number(number)) : number;
}

function castToNumeric(value: SqlValue, encoding: Encoding): SqlValue {
  if (isNumeric(value)) return value;
  const number = parseNumericPrefix(toText(value, encoding), 'cast');
  if (!(number instanceof WholeReal)) return number;
  return number.value >= -(2 ** 51) && number.value < 2 ** 51 ? number.value + 0 : number;
}

export function castValue(value: SqlValue, affinity: Affinity, encoding: Encoding): SqlValue {
  if (value === null) return null;
  switch (affinity) {
    case Affinity.Text:
      return toText(value, encoding);
    case Affinity.Integer:
      return toInteger(value, encoding);
    case Affinity.Real:
      return makeReal(toDouble(value, encoding));
    case Affinity.Numeric:
      return castToNumeric(value, encoding);
    default:
      return toBlob(value, encoding);
  }
}
