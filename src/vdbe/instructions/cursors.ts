/** Methods that move B-tree cursors. Each is described as: inputs -> outputs, and its condition. */
import { Bound, type Cursor } from '../../btree/cursor.js';
import { lacksBytes } from '../../btree/text-screen.js';
import type { StoredJson } from '../../functions/json/document.js';
import { Affinity } from '../../value/affinity.js';
import { applyAffinity, toDouble } from '../../value/convert.js';
import { corruptError } from '../../value/errors.js';
import { isInteger, isNumeric, makeInteger, type SqlValue } from '../../value/value.js';
import { type PatternKind, prefixRange } from '../prefix-range.js';
import { findRow } from '../reading.js';
import { type Operation, reader } from './operation.js';

/** True if there is a first entry. */
export const First = reader<Cursor>('First', (cursor) => cursor.first());
/** True if there is a last entry. */
export const Last = reader<Cursor>('Last', (cursor) => cursor.last());
/** True unless a callback has deleted the current entry. */
export const IsThere = reader<Cursor>('IsThere', (cursor) => cursor.resume());
/** Makes every column read as NULL. */
export const NullRow = reader<Cursor>('NullRow', (cursor) => cursor.setNullRow());
/** -> the number of entries. */
export const Count = reader<Cursor>('Count', (cursor, row) => {
  row[0] = cursor.count();
});
/** key… ->. True if some entry starts with the key. */
export const FindKey = reader<Cursor>('FindKey', (cursor, row, _frame, count) => cursor.findKey(row, 0, count));

function seekRowid(cursor: Cursor, value: SqlValue, bound: Bound): boolean {
  const limit = applyAffinity(value, Affinity.Numeric);
  if (limit === null) return false;
  if (isInteger(limit)) return cursor.seekRowid(limit, bound);
  const forward = bound === Bound.Greater || bound === Bound.GreaterOrEqual;
  const real = isNumeric(limit) ? toDouble(limit) : Number.POSITIVE_INFINITY;
  if (real >= 2 ** 63) return !forward && cursor.last();
  if (real < -(2 ** 63)) return forward && cursor.first();
  const below = makeInteger(BigInt(Math.floor(real)));
  if (Number.isInteger(real)) return cursor.seekRowid(below, bound);
  return cursor.seekRowid(below, forward ? Bound.Greater : Bound.LessOrEqual);
}

function forEachBound(
  prefix: string,
  seek: (cursor: Cursor, row: SqlValue[], count: number, bound: Bound) => boolean,
): Record<Bound, Operation<Cursor>> {
  const define = (suffix: string, bound: Bound): Operation<Cursor> =>
    reader<Cursor>(prefix + suffix, (cursor, row, _frame, count) => seek(cursor, row, count, bound));
  return {
    [Bound.GreaterOrEqual]: define('AtOrAfter', Bound.GreaterOrEqual),
    [Bound.Greater]: define('After', Bound.Greater),
    [Bound.LessOrEqual]: define('AtOrBefore', Bound.LessOrEqual),
    [Bound.Less]: define('Before', Bound.Less),
  };
}

/** value ->. Moves to the nearest row on that side of the value; true if there is one. */
export const SeekRow = forEachBound('SeekRow', (cursor, row, _count, bound) => seekRowid(cursor, row[0], bound));
/** key… ->. Moves to the nearest entry on that side of the key; true if there is one. */
export const SeekKey = forEachBound('SeekKey', (cursor, row, count, bound) => cursor.seekKey(row, 0, count, bound));

/** key… ->. True if the current entry is on that side of the key. */
export const IsKey: Record<Bound, Operation<Cursor>> = {
  [Bound.GreaterOrEqual]: reader('IsAtOrAfter', (cursor, row, _frame, count) => cursor.compareKey(row, 0, count) >= 0),
  [Bound.Greater]: reader('IsAfter', (cursor, row, _frame, count) => cursor.compareKey(row, 0, count) > 0),
  [Bound.LessOrEqual]: reader('IsAtOrBefore', (cursor, row, _frame, count) => cursor.compareKey(row, 0, count) <= 0),
  [Bound.Less]: reader('IsBefore', (cursor, row, _frame, count) => cursor.compareKey(row, 0, count) < 0),
};

/** pattern, whether for blobs -> lower bound, upper bound. */
export const PrefixRange = reader<PatternKind>('PrefixRange', (kind, row) => {
  [row[0], row[1]] = prefixRange(row[0], kind, row[1] === 1);
});

/** field, bytes ->. True if the field is text without those bytes, so that a pattern which needs them cannot match. */
export const LacksText = reader<Cursor>('LacksText', (cursor, row) => {
  const field = row[0] as number;
  const length = cursor.textLength(field);
  return (
    length >= 0 && lacksBytes(cursor.words, cursor.node.origin + cursor.fieldStart(field), length, row[1] as Uint8Array)
  );
});

/** field -> the slot's document. True if the field is JSON text that could be parsed straight from its page. */
export const ParseColumn = reader<{ cursor: Cursor; json: StoredJson }>('ParseColumn', ({ cursor, json }, row) => {
  const field = row[0] as number;
  const length = cursor.textLength(field);
  (row as unknown[])[0] = json;
  return length >= 0 && json.parse(cursor.data, cursor.fieldStart(field), length);
});

const ORPHANED_ENTRY = 'an index entry has no row';

/** rowid ->. Moves a table's cursor to the row of an index entry. */
export const FollowRowid = reader<Cursor>('FollowRowid', (cursor, row) => {
  if (!findRow(cursor, row[0])) throw corruptError(ORPHANED_ENTRY);
});
/** key… ->. The same for a WITHOUT ROWID table. */
export const FollowKey = reader<Cursor>('FollowKey', (cursor, row, _frame, count) => {
  if (!cursor.findKey(row, 0, count)) throw corruptError(ORPHANED_ENTRY);
});
