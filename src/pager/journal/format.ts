/**
 * The rollback journal: segments, each starting on a sector boundary, and perhaps a super-journal's name at the end.
 *
 * - Segment header, padded to a sector: magic (8), record count, nonce, the database's page count, sector size, page size.
 * - Record: page number, the page's original content, checksum.
 * - Super-journal trailer: the lock page's number, the name, its length, its checksum, magic (8).
 */
import { readUint32, writeUint32 } from '../../value/bytes.js';
import { decodeText, encodeText } from '../../value/text.js';
import type { VfsFile } from '../../vfs/vfs.js';
import { readWhole } from '../../vfs/whole-io.js';
import { lockPageNumber } from '../header.js';

export const SECTOR_SIZE = 512;
export const SEGMENT_HEADER_SIZE = 32;

const MAGIC_HIGH = 0xd9d505f9;
const MAGIC_LOW = 0x20a163d7;
/** "Clut", in padding that SQLite ignores. It tells that the writer took our lock, so that its death can be known. */
const OUR_SIGNATURE = 0x436c7574;
const TRAILER_SIZE = 16;
const LONGEST_NAME = 4096;

export interface SegmentHeader {
  /** 0xffffffff means as many as the file holds. */
  readonly records: number;
  readonly nonce: number;
  readonly pageCount: number;
  readonly sectorSize: number;
  readonly pageSize: number;
  readonly ours: boolean;
}

function hasMagic(data: Uint8Array, offset: number): boolean {
  return readUint32(data, offset) === MAGIC_HIGH && readUint32(data, offset + 4) === MAGIC_LOW;
}

function writeFields(data: Uint8Array, offset: number, fields: readonly number[]): void {
  for (let index = 0; index < fields.length; index++) writeUint32(data, offset + 4 * index, fields[index]);
}

export function encodeSegmentHeader(records: number, nonce: number, pageCount: number, pageSize: number): Uint8Array {
  const header = new Uint8Array(SEGMENT_HEADER_SIZE);
  writeFields(header, 0, [MAGIC_HIGH, MAGIC_LOW, records, nonce, pageCount, SECTOR_SIZE, pageSize, OUR_SIGNATURE]);
  return header;
}

export function readSegmentHeader(file: VfsFile, position: number): SegmentHeader | null {
  const data = new Uint8Array(SEGMENT_HEADER_SIZE);
  if (readWhole(file, data, data.length, position) < data.length || !hasMagic(data, 0)) return null;
  return {
    records: readUint32(data, 8),
    nonce: readUint32(data, 12),
    pageCount: readUint32(data, 16),
    sectorSize: readUint32(data, 20),
    pageSize: readUint32(data, 24),
    ours: readUint32(data, 28) === OUR_SIGNATURE,
  };
}

export function alignToSector(position: number, sectorSize: number): number {
  return Math.ceil(position / sectorSize) * sectorSize;
}

/** The nonce plus every 200th byte of the page at `offset`, counted from its end. */
export function recordChecksum(data: Uint8Array, offset: number, pageSize: number, nonce: number): number {
  let sum = nonce;
  for (let index = pageSize - 200; index > 0; index -= 200) sum += data[offset + index];
  return sum >>> 0;
}

/** SQLite sums C `char`s, whose sign depends on the platform. */
function nameChecksum(name: Uint8Array, signed: boolean): number {
  return name.reduce((sum, byte) => sum + (signed ? (byte << 24) >> 24 : byte), 0) >>> 0;
}

export function encodeSuperJournalTrailer(path: string, pageSize: number): Uint8Array {
  const name = encodeText(path, 'UTF-8');
  const trailer = new Uint8Array(4 + name.length + TRAILER_SIZE);
  writeUint32(trailer, 0, lockPageNumber(pageSize));
  trailer.set(name, 4);
  writeFields(trailer, 4 + name.length, [name.length, nameChecksum(name, true), MAGIC_HIGH, MAGIC_LOW]);
  return trailer;
}

export function readSuperJournalPath(file: VfsFile): string | null {
  const start = file.size() - TRAILER_SIZE;
  if (start < 0) return null;
  const trailer = new Uint8Array(TRAILER_SIZE);
  readWhole(file, trailer, TRAILER_SIZE, start);
  const length = readUint32(trailer, 0);
  if (!hasMagic(trailer, 8) || length === 0 || length > Math.min(start, LONGEST_NAME)) return null;
  const name = new Uint8Array(length);
  readWhole(file, name, length, start - length);
  const checksum = readUint32(trailer, 4);
  if (checksum !== nameChecksum(name, true) && checksum !== nameChecksum(name, false)) return null;
  return decodeText(name, 0, length, 'UTF-8');
}
