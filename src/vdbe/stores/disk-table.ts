/**
 * The rows of a hash table that found no room in memory: a temporary B-tree of (hash, serial number, encoded row).
 * Ordering on the hash keeps collations and encodings out of the tree. Equal keys stay in the order of their arrival.
 * A long row is in a second tree, under its serial number, so that the first stays shallow and mostly cached.
 */
import { Btree } from '../../btree/btree.js';
import { Bound, Cursor } from '../../btree/cursor.js';
import { Pager } from '../../pager/pager.js';
import { Share, type Workspace } from '../../pager/workspace.js';
import type { Collation } from '../../value/collation.js';
import { type SqlValue, WholeReal } from '../../value/value.js';
import { hashKeys, sameKeys } from './key-hash.js';
import { NUMBER_KEY } from './keys.js';
import { createValues } from './row-buffer.js';
import { RowDecoder, RowEncoder } from './row-codec.js';

const HASH = 0;
const SERIAL = 1;
const ROW = 2;
const LONGEST_INLINE_ROW = 80;

export class DiskTable {
  /** The current row. */
  readonly row: SqlValue[] = createValues();
  private readonly pager: Pager;
  private readonly cache: Share;
  private readonly cursor: Cursor;
  private readonly longRows: Cursor;
  private readonly encoder: RowEncoder;
  private readonly decoder: RowDecoder;
  private readonly entry: SqlValue[] = [null, null, null];
  /** The keys last given to `find`. */
  private readonly sought: SqlValue[] = createValues();
  private arrivals = 0;

  constructor(
    workspace: Workspace,
    private readonly collations: readonly Collation[],
    private readonly width: number,
  ) {
    this.cache = new Share(workspace);
    workspace.grant(this.cache, workspace.allowance(this.cache));
    this.pager = Pager.openTemporary(workspace);
    this.pager.cacheSize = -Math.max(1, Math.floor(this.cache.granted / 1024));
    const btree = new Btree(this.pager);
    btree.beginWrite(true);
    const order = { collations: [NUMBER_KEY.collation, NUMBER_KEY.collation], descending: [false, false] };
    this.cursor = new Cursor(btree, btree.createTree('index'), order);
    this.longRows = new Cursor(btree, btree.createTree('table'), null);
    this.encoder = new RowEncoder(width);
    this.decoder = new RowDecoder(width);
  }

  /** How many rows were added before the current one. */
  get serial(): number {
    return this.cursor.column(SERIAL) as number;
  }

  /** A lone integer stands for itself, so that keys which come in order use the tree's pages in order. */
  private hashOf(keys: SqlValue[]): number {
    if (this.collations.length === 1) {
      const key = keys[0];
      if (typeof key === 'number' && Number.isSafeInteger(key)) return key;
      if (key instanceof WholeReal) return key.value + 0;
    }
    return hashKeys(keys, this.collations);
  }

  add(row: SqlValue[]): void {
    this.write(row, this.arrivals++);
  }

  /** Replaces the current row with one that has equal keys. */
  replace(row: SqlValue[]): void {
    this.write(row, this.serial);
  }

  private write(row: SqlValue[], serial: number): void {
    const { entry, encoder } = this;
    encoder.length = 0;
    encoder.encode(row, 0);
    entry[HASH] = this.hashOf(row);
    entry[SERIAL] = serial;
    entry[ROW] = encoder.bytes.subarray(0, encoder.length);
    if (encoder.length > LONGEST_INLINE_ROW) {
      this.longRows.insertRow(serial, entry, ROW, 1);
      entry[ROW] = null;
    }
    this.cursor.insertKey(entry, 0, entry.length);
  }

  /** Removes the current row. */
  remove(): void {
    this.cursor.delete();
  }

  /** Goes to the first row with these keys. */
  find(keys: SqlValue[]): boolean {
    for (let field = 0; field < this.collations.length; field++) this.sought[field] = keys[field];
    this.entry[HASH] = this.hashOf(keys);
    return this.cursor.seekKey(this.entry, 0, 1, Bound.GreaterOrEqual) && this.skipToMatch();
  }

  findNext(): boolean {
    return this.cursor.next() && this.skipToMatch();
  }

  private skipToMatch(): boolean {
    while (this.cursor.column(HASH) === this.entry[HASH]) {
      this.decode();
      if (sameKeys(this.sought, this.row, 0, this.collations)) return true;
      if (!this.cursor.next()) break;
    }
    return false;
  }

  private decode(): void {
    const inline = this.cursor.column(ROW);
    if (inline === null) this.longRows.findRowid(this.serial);
    const bytes = (inline ?? this.longRows.column(0)) as Uint8Array;
    this.decoder.reset(bytes.length).set(bytes);
    this.decoder.decode(this.row, 0);
  }

  /** Copies out the current row. */
  read(row: SqlValue[]): void {
    for (let field = 0; field < this.width; field++) row[field] = this.row[field];
  }

  /** Makes each row current in turn, in no useful order. */
  visitRows(visit: () => void): void {
    for (let more = this.cursor.first(); more; more = this.cursor.next()) {
      this.decode();
      visit();
    }
  }

  close(): void {
    this.cache.release();
    this.cursor.close();
    this.longRows.close();
    this.pager.close();
  }
}
