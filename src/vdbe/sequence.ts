import type { Btree } from '../btree/btree.js';
import { Cursor } from '../btree/cursor.js';
import { toInteger } from '../value/convert.js';
import { SqliteError } from '../value/errors.js';
import { type Integer, MAX_INTEGER, MIN_INTEGER, makeInteger } from '../value/value.js';
import type { Resource } from './program.js';
import { Stamp } from './stamp.js';

const RANDOM_ATTEMPTS = 100;

function successor(rowid: Integer): Integer {
  return typeof rowid === 'number' && rowid < Number.MAX_SAFE_INTEGER ? rowid + 1 : makeInteger(BigInt(rowid) + 1n);
}

/** One more than the largest rowid or, when that is the largest integer, an unused one. */
export function nextRowid(cursor: Cursor): Integer {
  if (!cursor.last()) return 1;
  const largest = cursor.rowid() as Integer;
  if (largest !== MAX_INTEGER) return successor(largest);
  for (let attempt = 0; attempt < RANDOM_ATTEMPTS; attempt++) {
    const candidate = 1 + Math.floor(Math.random() * Number.MAX_SAFE_INTEGER);
    if (!cursor.findRowid(candidate)) return candidate;
  }
  throw new SqliteError('SQLITE_FULL');
}

/** An AUTOINCREMENT table's row of `sqlite_sequence`: read at first use in a statement, and written at its end. */
export class Sequence implements Resource {
  private readonly cursor: Cursor;
  private readonly stamp: Stamp;
  private loaded = false;
  private rowid: Integer | null = null;
  private stored: Integer = 0;
  private largest: Integer = MIN_INTEGER;

  constructor(
    btree: Btree,
    rootPage: number,
    private readonly tableName: string,
  ) {
    this.cursor = new Cursor(btree, rootPage, null);
    this.stamp = new Stamp([btree.treeAt(rootPage)]);
  }

  next(table: Cursor): Integer {
    this.load();
    const inTable = table.last() ? (table.rowid() as Integer) : 0;
    const largest = inTable > this.largest ? inTable : this.largest;
    if (largest === MAX_INTEGER) throw new SqliteError('SQLITE_FULL');
    return successor(largest);
  }

  note(rowid: Integer): void {
    this.load();
    if (rowid > this.largest) this.largest = rowid;
  }

  save(): void {
    // A statement that a callback ran may have written the row meanwhile.
    if (!this.stamp.check()) this.read();
    if (this.rowid !== null && this.largest <= this.stored) return;
    this.cursor.insertRow(this.rowid ?? nextRowid(this.cursor), [this.tableName, this.largest], 0, 2);
  }

  close(): void {
    this.cursor.close();
    this.stamp.close();
    this.loaded = false;
    this.largest = MIN_INTEGER;
  }

  private load(): void {
    if (!this.loaded) this.read();
  }

  private read(): void {
    const { cursor } = this;
    let found = cursor.first();
    while (found && cursor.column(0) !== this.tableName) found = cursor.next();
    this.rowid = found ? cursor.rowid() : null;
    this.stored = found ? toInteger(cursor.column(1) ?? null) : 0;
    if (this.stored > this.largest) this.largest = this.stored;
    this.loaded = true;
    this.stamp.check();
  }
}
