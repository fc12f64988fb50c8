/**
 * Terms that have yet to be written to a segment, in no particular file format. Each term has a chain of postings in
 * the order in which they were added. A posting is three numbers in `postings`: where the term's next one is (0 at the
 * end), its field, and its offset in tokens. A field is one column of one row.
 */
import { fitsInMemory } from '../../value/limits.js';
import type { Integer } from '../../value/value.js';
import { ByteBuffer, binaryString } from './byte-buffer.js';

/** The offset of a posting that says that the row no longer has the term. */
export const DELETED = -1;

/** A term's numbers in `terms`: where its bytes start and end, its hash, its first and last postings, and their count. */
const TERM_WIDTH = 6;
/** A term's postings lie side by side in runs that double up to this length, so a chain seldom leaves the CPU's cache. */
const LONGEST_RUN = 32;
/** Sorting takes a quarter of this for each term. The rest is left to the merges that follow. */
const PENDING_TERM_BYTES = 600;

function doubled(numbers: Int32Array): Int32Array {
  const larger = new Int32Array(2 * numbers.length);
  larger.set(numbers);
  return larger;
}

export class PendingTerms {
  postings: Int32Array = new Int32Array(96);
  /** How many postings there are. */
  count = 0;
  /** By field. */
  readonly rowids: Integer[] = [];
  readonly columns: number[] = [];
  private readonly bytes = new ByteBuffer();
  private terms: Int32Array = new Int32Array(16 * TERM_WIDTH);
  private postingsEnd = 3;
  private termsEnd = TERM_WIDTH;
  /** An open hash table of places in `terms`, at most half full. */
  private slots: Int32Array = new Int32Array(32);

  /** Whether it should be written out, however few the postings. */
  get isCrowded(): boolean {
    return !fitsInMemory((this.termsEnd / TERM_WIDTH) * PENDING_TERM_BYTES);
  }

  /** Starts the field that the next postings are in. */
  startField(rowid: Integer, column: number): void {
    this.rowids.push(rowid);
    this.columns.push(column);
  }

  /** The term is the byte `tag`, which tells a table's indexes apart, and then the token. */
  add(tag: number, token: Uint8Array, length: number, offset: number): void {
    const term = this.locate(tag, token, length, true);
    const { terms } = this;
    const earlier = terms[term + 5]++;
    let posting = terms[term + 4] + 3;
    if ((earlier & (earlier - 1)) === 0 || earlier % LONGEST_RUN === 0) {
      posting = this.postingsEnd;
      this.postingsEnd += 3 * Math.min(earlier || 1, LONGEST_RUN);
      if (this.postingsEnd > this.postings.length) this.postings = doubled(this.postings);
    }
    const { postings } = this;
    this.count++;
    postings[posting + 1] = this.rowids.length - 1;
    postings[posting + 2] = offset;
    if (earlier === 0) terms[term + 3] = posting;
    else postings[terms[term + 4]] = posting;
    terms[term + 4] = posting;
  }

  /** A term's first posting, or 0. */
  find(tag: number, token: Uint8Array): number {
    return this.terms[this.locate(tag, token, token.length, false) + 3];
  }

  /** The terms that start with `prefix`, in order, as binary strings with their tags, and their first postings. */
  sorted(prefix: string): [term: string, posting: number][] {
    const { terms, bytes } = this;
    const found: [string, number][] = [];
    for (let term = TERM_WIDTH; term < this.termsEnd; term += TERM_WIDTH) {
      const start = terms[term];
      let shared = 0;
      while (shared < prefix.length && bytes.data[start + shared] === prefix.charCodeAt(shared)) shared++;
      if (shared === prefix.length && start + shared <= terms[term + 1]) {
        found.push([binaryString(bytes.data, start, terms[term + 1]), terms[term + 3]]);
      }
    }
    return found.sort((left, right) => (left[0] < right[0] ? -1 : 1));
  }

  /** Empties it, but keeps its memory. */
  clear(): void {
    this.postings.fill(0, 0, this.postingsEnd);
    this.terms.fill(0, 0, this.termsEnd);
    this.slots.fill(0);
    this.count = this.rowids.length = this.columns.length = this.bytes.length = 0;
    this.postingsEnd = 3;
    this.termsEnd = TERM_WIDTH;
  }

  private locate(tag: number, token: Uint8Array, length: number, create: boolean): number {
    let hash = tag;
    for (let index = 0; index < length; index++) hash = Math.imul(hash ^ token[index], 0x0100_0193);
    hash ^= hash >>> 15;
    const { slots, terms, bytes } = this;
    const { data } = bytes;
    for (let slot = hash; ; slot++) {
      const term = slots[slot & (slots.length - 1)];
      if (term === 0) return create ? this.create(tag, token, length, hash) : 0;
      const start = terms[term] + 1;
      if (terms[term + 2] !== hash || terms[term + 1] - start !== length || data[start - 1] !== tag) continue;
      let index = 0;
      while (index < length && data[start + index] === token[index]) index++;
      if (index === length) return term;
    }
  }

  private create(tag: number, token: Uint8Array, length: number, hash: number): number {
    const { bytes, termsEnd: term } = this;
    if (term === this.terms.length) {
      this.terms = doubled(this.terms);
      this.slots = new Int32Array(2 * this.slots.length);
      for (let old = TERM_WIDTH; old < term; old += TERM_WIDTH) this.place(old);
    }
    this.terms[term] = bytes.length;
    bytes.reserve(1)[bytes.length++] = tag;
    bytes.append(token, 0, length);
    this.terms[term + 1] = bytes.length;
    this.terms[term + 2] = hash;
    this.place(term);
    this.termsEnd += TERM_WIDTH;
    return term;
  }

  private place(term: number): void {
    const { slots } = this;
    let slot = this.terms[term + 2];
    while (slots[slot & (slots.length - 1)] !== 0) slot++;
    slots[slot & (slots.length - 1)] = term;
  }
}
