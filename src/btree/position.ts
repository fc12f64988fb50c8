/** A place in a tree that outlasts changes to it: a path while it can be, and otherwise a key to search for. */
import { BINARY, type KeyOrder } from '../value/collation.js';
import { compareValues } from '../value/compare.js';
import { decodeRecord } from '../value/record.js';
import { type Integer, MIN_INTEGER, type SqlValue } from '../value/value.js';
import { PageFault } from '../vfs/page-fault.js';
import { leafRowid } from './cell.js';
import { Landing, locateKey } from './index-search.js';
import { isLeaf } from './node.js';
import { Path } from './path.js';
import { damage, NO_BYTES } from './store.js';
import { locateRowid } from './table-search.js';

export const ON_ENTRY = 0;
/** Closed, past an end, after a search that failed, or on the null row. */
export const NOWHERE = 1;
/** The remembered entry is gone. The path is at the cell of a leaf that followed it. */
export const IN_GAP = 2;
/** Only the remembered key counts. */
export const SAVED = 3;
/** The key could not be read when it had to be saved. */
const FAILED = 4;

/** Bits of `heading`. */
export const FORWARD = 1;
export const BACKWARD = 2;

/** The largest buffer for a remembered key that is made before it is needed. */
const SMALL_KEY_SIZE = 64;

export abstract class Position extends Path {
  protected state = NOWHERE;
  /** `cells` while on an entry of a leaf, else 0, so that one comparison tells whether a step is simple. */
  protected limit = 0;
  /** How many fields of the entry can be read straight off the page, or -1 until its header has been parsed. */
  protected readable = -1;
  /** The ways that it has moved since it last resumed. A jump counts as both. */
  protected heading = FORWARD | BACKWARD;
  /** Rowids start as bigints: a field that has held only small integers changes the object's shape for a large one. */
  protected savedRowid: Integer = MIN_INTEGER;
  private savedRecord = NO_BYTES;
  private savedSize = 0;
  private resumedRowid: Integer = MIN_INTEGER;
  private resumedKey: SqlValue[] | null = null;
  private failure: unknown = null;

  /** Unpins its pages and forgets its place. Any positioning call opens it again. */
  close(): void {
    this.leave();
    this.release();
  }

  save(): void {
    if (this.state === ON_ENTRY) {
      try {
        this.remember();
        this.suspend(SAVED);
      } catch (error) {
        if (error instanceof PageFault) throw error;
        this.failure = error;
        this.suspend(FAILED);
      }
    } else if (this.state === IN_GAP) this.state = SAVED;
    this.release();
  }

  protected suspend(state: number): void {
    this.state = state;
    this.limit = 0;
    this.readable = -1;
  }

  /** Starts a jump. */
  protected leave(): void {
    this.suspend(NOWHERE);
    this.heading = FORWARD | BACKWARD;
  }

  /** Ends a move, on the path's cell if it found one. */
  protected arrive(found: boolean): boolean {
    this.state = found ? ON_ENTRY : NOWHERE;
    this.limit = found && isLeaf(this.node) ? this.cells : 0;
    this.readable = -1;
    return found;
  }

  protected currentRowid(): Integer {
    return leafRowid(this.node, this.cellAt(this.index));
  }

  /** Notes the current entry's key. */
  protected remember(): void {
    if (this.isTable) {
      this.savedRowid = this.currentRowid();
      return;
    }
    const payload = this.payload;
    payload.load(this.node, this.cellAt(this.index));
    const size = payload.size;
    if (size > this.savedRecord.length && size <= SMALL_KEY_SIZE) this.savedRecord = new Uint8Array(SMALL_KEY_SIZE);
    if (size > this.savedRecord.length) this.savedRecord = payload.copy(0, size);
    else payload.read(0, size, this.savedRecord);
    this.savedSize = size;
  }

  protected rememberedKey(): SqlValue[] {
    const key = decodeRecord(this.savedRecord, 0, this.savedSize, this.store.encoding);
    key.length = Math.min(key.length, (this.order as KeyOrder).collations.length);
    return key;
  }

  /** Finds its place again if it was saved. Returns whether it is on an entry. */
  resume(): boolean {
    if (this.state === FAILED) throw this.failure;
    if (this.state !== SAVED) return this.state === ON_ENTRY;
    const key = this.isTable ? null : this.rememberedKey();
    this.checkProgress(key);
    const found =
      key === null ? locateRowid(this, this.savedRowid) : locateKey(this, key, 0, key.length, Landing.Anywhere);
    this.resumedRowid = this.savedRowid;
    this.resumedKey = key;
    this.heading = 0;
    if (this.arrive(found)) return true;
    if (this.depth >= 0) this.state = IN_GAP;
    return false;
  }

  /** Keys out of order could send a scan that keeps resuming round and round for ever. */
  private checkProgress(key: SqlValue[] | null): void {
    if (this.heading !== FORWARD && this.heading !== BACKWARD) return;
    let sign = compareValues(this.savedRowid, this.resumedRowid, BINARY['UTF-8']);
    if (key !== null) {
      const { collations, descending } = this.order as KeyOrder;
      const before = this.resumedKey as SqlValue[];
      for (let field = 0; sign === 0 && field < key.length && field < before.length; field++) {
        sign = compareValues(key[field], before[field], collations[field]) * (descending[field] ? -1 : 1);
      }
    }
    if (this.heading === FORWARD ? sign <= 0 : sign >= 0) throw damage(this.rootPage, 'keys out of order');
  }
}
