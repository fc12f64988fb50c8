/**
 * The write-ahead log: a header, then frames.
 *
 * - Header: magic, version, page size, checkpoint sequence, two salts, two checksums.
 * - Frame: page number, the database's page count (0 unless the frame commits), the salts, two checksums, the page.
 *
 * Each checksum continues the one before, over the frame's first eight bytes and its page. The magic number's low bit
 * tells whether the summed words are big-endian.
 */
import { readUint32, writeUint32 } from '../../value/bytes.js';
import { SqliteError } from '../../value/errors.js';
import { isValidPageSize } from '../header.js';
import { randomUint32 } from '../page-store.js';

export const WAL_HEADER_SIZE = 32;
export const FRAME_HEADER_SIZE = 24;
/** Where a frame's two checksums lie. */
export const FRAME_CHECKSUM = 16;

const MAGIC = 0x377f0682;
const VERSION = 3_007_000;
const HEADER_CHECKSUM = 24;

export class WalChecksum {
  first = 0;
  second = 0;

  copy(): WalChecksum {
    const copy = new WalChecksum();
    copy.first = this.first;
    copy.second = this.second;
    return copy;
  }

  add(view: DataView, start: number, end: number, littleEndian: boolean): void {
    let first = this.first | 0;
    let second = this.second | 0;
    for (let offset = start; offset < end; offset += 8) {
      first = (first + view.getInt32(offset, littleEndian) + second) | 0;
      second = (second + view.getInt32(offset + 4, littleEndian) + first) | 0;
    }
    this.first = first;
    this.second = second;
  }

  matches(data: Uint8Array, offset: number): boolean {
    return (readUint32(data, offset) | 0) === this.first && (readUint32(data, offset + 4) | 0) === this.second;
  }

  write(data: Uint8Array, offset: number): void {
    writeUint32(data, offset, this.first);
    writeUint32(data, offset + 4, this.second);
  }
}

const views = new WeakMap<Uint8Array, DataView>();

function viewOf(data: Uint8Array): DataView {
  let view = views.get(data);
  if (view === undefined) {
    view = new DataView(data.buffer, data.byteOffset, data.length);
    views.set(data, view);
  }
  return view;
}

export class WalHeader {
  readonly pageSize: number;
  readonly checksum = new WalChecksum();
  private readonly littleEndian: boolean;

  private constructor(readonly bytes: Uint8Array) {
    this.pageSize = readUint32(bytes, 8);
    this.littleEndian = (bytes[3] & 1) === 0;
    this.checksum.add(viewOf(bytes), 0, HEADER_CHECKSUM, this.littleEndian);
  }

  /** Null for bytes that are no header, which makes the log empty. */
  static parse(bytes: Uint8Array): WalHeader | null {
    const header = new WalHeader(bytes);
    if ((readUint32(bytes, 0) & ~1) !== MAGIC || !isValidPageSize(header.pageSize)) return null;
    if (!header.checksum.matches(bytes, HEADER_CHECKSUM)) return null;
    if (readUint32(bytes, 4) !== VERSION) throw new SqliteError('SQLITE_CANTOPEN');
    return header;
  }

  /** A header under which no frame of the previous one is valid. */
  static create(pageSize: number, previous: WalHeader | null): WalHeader {
    const bytes = new Uint8Array(WAL_HEADER_SIZE);
    writeUint32(bytes, 0, MAGIC);
    writeUint32(bytes, 4, VERSION);
    writeUint32(bytes, 8, pageSize);
    writeUint32(bytes, 12, previous === null ? 0 : readUint32(previous.bytes, 12) + 1);
    writeUint32(bytes, 16, previous === null ? randomUint32() : readUint32(previous.bytes, 16) + 1);
    writeUint32(bytes, 20, randomUint32());
    const header = new WalHeader(bytes);
    header.checksum.write(bytes, HEADER_CHECKSUM);
    return header;
  }

  /** Whether the frame at `offset` carries this header's salts. */
  ownsFrame(data: Uint8Array, offset: number): boolean {
    for (let index = 0; index < 8; index++) if (data[offset + 8 + index] !== this.bytes[16 + index]) return false;
    return readUint32(data, offset) !== 0;
  }

  /** Advances `checksum` over the frame at `offset`. */
  sumFrame(data: Uint8Array, offset: number, checksum: WalChecksum): void {
    const view = viewOf(data);
    const page = offset + FRAME_HEADER_SIZE;
    checksum.add(view, offset, offset + 8, this.littleEndian);
    checksum.add(view, page, page + this.pageSize, this.littleEndian);
  }

  /** Fills in the header of a frame whose page is already in place, and advances `checksum` over it. */
  sealFrame(data: Uint8Array, offset: number, pageNumber: number, pageCount: number, checksum: WalChecksum): void {
    writeUint32(data, offset, pageNumber);
    writeUint32(data, offset + 4, pageCount);
    for (let index = 0; index < 8; index++) data[offset + 8 + index] = this.bytes[16 + index];
    this.sumFrame(data, offset, checksum);
    checksum.write(data, offset + FRAME_CHECKSUM);
  }
}
