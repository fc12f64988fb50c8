import { FRAME_CHECKSUM, FRAME_HEADER_SIZE, WAL_HEADER_SIZE, WalHeader } from '../../pager/wal/format.js';
import { readUint32 } from '../../value/bytes.js';
import { SqliteError } from '../../value/errors.js';
import type { AsyncStorage, StoredRange } from '../storage.js';
import { messageOf } from './retries.js';

/** How much of a WAL is in memory while it is checked. */
const SCAN_SIZE = 2 << 20;
/** A Blob cannot change. A File that has changed on disk refuses to be read. */
const VERSION = 'blob';

/** What is used of a `Blob` or a `File`. */
export interface BlobLike {
  readonly size: number;
  slice(start: number, end: number): { arrayBuffer(): Promise<ArrayBuffer> };
}

/** The commits in a WAL: the database's size after the last, and where the newest copy of each page lies. */
interface WalIndex {
  readonly pageSize: number;
  readonly pageCount: number;
  readonly positions: ReadonlyMap<number, number>;
}

export function isBlob(value: unknown): value is BlobLike {
  const blob = value as Partial<BlobLike> | null | undefined;
  return typeof blob?.slice === 'function' && typeof blob.size === 'number';
}

async function readBlob(blob: BlobLike, offset: number, length: number): Promise<Uint8Array> {
  try {
    return new Uint8Array(await blob.slice(offset, offset + length).arrayBuffer());
  } catch (cause) {
    const problem = `the file cannot be read, as when it has changed since it was chosen: ${messageOf(cause)}`;
    throw new SqliteError('SQLITE_IOERR_READ', `disk I/O error: ${problem}`, { cause });
  }
}

/** Null for a log with no commit. */
async function indexWal(wal: BlobLike): Promise<WalIndex | null> {
  const header = wal.size < WAL_HEADER_SIZE ? null : WalHeader.parse(await readBlob(wal, 0, WAL_HEADER_SIZE));
  if (header === null) return null;
  const { pageSize } = header;
  const frameSize = FRAME_HEADER_SIZE + pageSize;
  const batchSize = SCAN_SIZE - (SCAN_SIZE % frameSize);
  const checksum = header.checksum.copy();
  const positions = new Map<number, number>();
  const uncommitted = new Map<number, number>();
  let index: WalIndex | null = null;
  for (let start = WAL_HEADER_SIZE; start < wal.size; start += batchSize) {
    const frames = await readBlob(wal, start, batchSize);
    for (let offset = 0; offset + frameSize <= frames.length; offset += frameSize) {
      header.sumFrame(frames, offset, checksum);
      if (!header.ownsFrame(frames, offset) || !checksum.matches(frames, offset + FRAME_CHECKSUM)) return index;
      uncommitted.set(readUint32(frames, offset), start + offset + FRAME_HEADER_SIZE);
      const pageCount = readUint32(frames, offset + 4);
      if (pageCount === 0) continue;
      for (const [page, position] of uncommitted) positions.set(page, position);
      uncommitted.clear();
      index = { pageSize, pageCount, positions };
    }
  }
  return index;
}

async function readThroughWal(
  blob: BlobLike,
  wal: BlobLike,
  { pageSize, pageCount, positions }: WalIndex,
  offset: number,
  length: number,
): Promise<StoredRange> {
  const size = pageCount * pageSize;
  const start = offset - (offset % pageSize);
  const count = Math.max(0, Math.ceil((Math.min(offset + length, size) - start) / pageSize));
  const bytes = new Uint8Array(count * pageSize);
  bytes.set(await readBlob(blob, start, bytes.length));
  const overlay = async (_: unknown, index: number): Promise<void> => {
    const position = positions.get(start / pageSize + index + 1);
    if (position !== undefined) bytes.set(await readBlob(wal, position, pageSize), index * pageSize);
  };
  await Promise.all(Array.from({ length: count }, overlay));
  return { bytes: bytes.subarray(offset - start, offset - start + length), size, version: VERSION };
}

/**
 * A read-only `Blob` or `File`. Given the database's `-wal` file too, it shows the commits that are only in that.
 *
 * @example
 * const db = await openAsync(blobStorage(input.files[0], input.files[1]));
 */
export function blobStorage(blob: BlobLike, wal?: BlobLike | null): AsyncStorage {
  if (!isBlob(blob) || !isBlob(wal ?? blob))
    throw new TypeError('blobStorage takes a Blob, and may take one for its WAL');
  let indexing: Promise<WalIndex | null> | undefined;
  return {
    async read(offset: number, length: number): Promise<StoredRange> {
      // A WAL beside an empty file belongs to an earlier database of that name.
      if (wal && blob.size > 0) indexing ??= indexWal(wal);
      const index = await indexing;
      if (wal && index) return readThroughWal(blob, wal, index, offset, length);
      return { bytes: await readBlob(blob, offset, length), size: blob.size, version: VERSION };
    },
  };
}
