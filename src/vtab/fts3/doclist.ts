/**
 * A doclist is a run of varints, which here hold seven bits to a byte, low bits first. For each row it has the docid
 * (after the first, its distance from the one before), the term's positions, and 0. A position is 2 more than its
 * distance in tokens from the one before; 1 and a number start a column. A row with no positions has been deleted.
 */
import { checkMemory } from '../../value/limits.js';
import { type Integer, makeInteger, type SqlValue } from '../../value/value.js';
import { corruptIndexError } from '../shadow-tables.js';
import { ByteBuffer } from '../text/byte-buffer.js';
import { COLUMN_SPAN, type Positions } from '../text/positions.js';

/** One row of a doclist. Its positions are the bytes from `start` to `end`. */
export interface Entry {
  readonly docid: Integer;
  readonly data: Uint8Array;
  readonly start: number;
  readonly end: number;
}

/** A term's entries are all in the heap at once, with the copies that merging makes. */
const ENTRY_BYTES = 120;

export function checkEntries(count: number): void {
  checkMemory(count * ENTRY_BYTES);
}

/** `left` + `sign` × `right`, wrapping at 64 bits. */
function offsetBy(left: Integer, sign: number, right: Integer): Integer {
  const sum = typeof left === 'number' && typeof right === 'number' && left + sign * right;
  return Number.isSafeInteger(sum)
    ? (sum as number)
    : makeInteger(BigInt.asIntN(64, BigInt(left) + BigInt(sign) * BigInt(right)));
}

export class Reader {
  readonly data: Uint8Array;

  constructor(
    blob: SqlValue | undefined,
    public at = 0,
  ) {
    if (!(blob instanceof Uint8Array)) throw corruptIndexError();
    this.data = blob;
  }

  varint(): Integer {
    const { data, at: start } = this;
    let value = 0;
    let byte = 0x80;
    for (let scale = 1; byte >= 0x80; scale *= 0x80) {
      if (this.at >= data.length || this.at > start + 9) throw corruptIndexError();
      byte = data[this.at++];
      value += (byte & 0x7f) * scale;
    }
    if (value <= Number.MAX_SAFE_INTEGER) return value;
    const exact = data.subarray(start, this.at).reduceRight((high, low) => (high << 7n) | BigInt(low & 0x7f), 0n);
    return makeInteger(BigInt.asIntN(64, exact));
  }

  /** A varint that counts something. */
  size(): number {
    const value = this.varint();
    if (typeof value !== 'number' || value < 0) throw corruptIndexError();
    return value;
  }

  /** Passes over bytes that follow their length, and returns where they start. */
  skipBytes(): number {
    const length = this.size();
    this.at += length;
    if (length === 0 || this.at > this.data.length) throw corruptIndexError();
    return this.at - length;
  }
}

export function putVarint(buffer: ByteBuffer, value: Integer): void {
  const data = buffer.reserve(10);
  let rest = value;
  if (rest < 0 || rest > 0x7fff_ffff) {
    for (rest = BigInt.asUintN(64, BigInt(rest)); rest > 0x7f; rest >>= 7n) {
      data[buffer.length++] = Number(rest & 0x7fn) | 0x80;
    }
  }
  for (rest = Number(rest); rest > 0x7f; rest >>= 7) data[buffer.length++] = rest | 0x80;
  data[buffer.length++] = rest;
}

export function packSizes(sizes: readonly number[]): Uint8Array {
  const buffer = new ByteBuffer();
  for (const size of sizes) putVarint(buffer, size);
  return buffer.copy();
}

export function unpackSizes(blob: SqlValue | undefined): number[] {
  const sizes: number[] = [];
  for (const reader = new Reader(blob); reader.at < reader.data.length; ) sizes.push(reader.size());
  return sizes;
}

/** In ascending order. `direction` is -1 where the table stores them descending, and otherwise 1. */
export function readDoclist(data: Uint8Array, offset: number, end: number, direction: number): Entry[] {
  const entries: Entry[] = [];
  const reader = new Reader(data, offset);
  let previous: Integer | undefined;
  while (reader.at < end) {
    const docid = offsetBy(previous ?? 0, previous === undefined ? 1 : direction, reader.varint());
    const start = reader.at;
    let at = start;
    for (let continues = 0; at < end && (data[at] | continues) !== 0; ) continues = data[at++] & 0x80;
    const isInOrder = previous === undefined || (direction > 0 ? docid > previous : docid < previous);
    if (at >= end || !isInOrder) throw corruptIndexError();
    checkEntries(entries.push({ docid, data, start, end: at }));
    reader.at = at + 1;
    previous = docid;
  }
  return direction > 0 ? entries : entries.reverse();
}

export function writeDoclist(buffer: ByteBuffer, entries: Entry[], direction: number): void {
  let previous: Integer | undefined;
  for (const { docid, data, start, end } of direction > 0 ? entries : entries.reverse()) {
    if (previous === undefined) putVarint(buffer, docid);
    else putVarint(buffer, direction > 0 ? offsetBy(docid, -1, previous) : offsetBy(previous, -1, docid));
    buffer.append(data, start, end);
    putVarint(buffer, 0);
    previous = docid;
  }
}

export function readPositions({ data, start, end }: Entry, into: Positions): void {
  let position = 0;
  for (const reader = new Reader(data, start); reader.at < end; ) {
    const step = reader.size();
    if (step === 1) position = reader.size() * COLUMN_SPAN;
    else {
      position += step - 2;
      into.add(position);
    }
  }
}

/** Sorts in place, keeping the order of entries for one row. */
export function sortEntries(entries: Entry[]): Entry[] {
  return entries.sort(({ docid: left }, { docid: right }) => (left < right ? -1 : left > right ? 1 : 0));
}

export function isLive({ start, end }: Entry): boolean {
  return start < end;
}
