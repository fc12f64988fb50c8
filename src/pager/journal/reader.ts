/**
 * Reads a rollback journal. Whether its writer is alive or dead, the database with the journal's pages laid over it is
 * the last committed state.
 */
import { readUint32 } from '../../value/bytes.js';
import { decodeText } from '../../value/text.js';
import type { Vfs, VfsFile } from '../../vfs/vfs.js';
import { readWhole, writeWhole } from '../../vfs/whole-io.js';
import { HEADER_SIZE, HeaderOffset, isValidPageSize, lockPageNumber } from '../header.js';
import { withBatchBuffer } from '../page-store.js';
import {
  alignToSector,
  readSegmentHeader,
  readSuperJournalPath,
  recordChecksum,
  type SegmentHeader,
} from './format.js';

const SUPER_JOURNAL_NAME = /-mj[0-9A-F]{8,9}$/;
const LARGEST_SUPER_JOURNAL = 1 << 20;

interface Segment {
  readonly start: number;
  readonly records: number;
  readonly nonce: number;
}

export class JournalReader {
  private readonly segments: Segment[] = [];

  private constructor(
    readonly file: VfsFile,
    readonly header: SegmentHeader,
    readonly superJournal: string | null,
  ) {
    const size = file.size();
    const recordSize = header.pageSize + 8;
    let position = 0;
    for (let next: SegmentHeader | null = header; next !== null; next = readSegmentHeader(file, position)) {
      const start = position + header.sectorSize;
      const records = Math.max(0, Math.min(next.records, Math.floor((size - start) / recordSize)));
      this.segments.push({ start, records, nonce: next.nonce });
      if (records < next.records) break;
      position = alignToSector(start + records * recordSize, header.sectorSize);
    }
  }

  /** Null where the file has nothing to undo: it was never completed, or its transaction has committed. */
  static read(vfs: Vfs, file: VfsFile): JournalReader | null {
    const header = readSegmentHeader(file, 0);
    if (header === null || !isValidPageSize(header.pageSize)) return null;
    const { sectorSize } = header;
    if (sectorSize < 32 || sectorSize > 65536 || (sectorSize & (sectorSize - 1)) !== 0) return null;
    const superJournal = readSuperJournalPath(file);
    return superJournal === null || vfs.exists(superJournal) ? new JournalReader(file, header, superJournal) : null;
  }

  /** Differs whenever the journal would restore anything different. */
  signature(): string {
    return this.segments.map((segment) => `${segment.nonce}:${segment.records}`).join();
  }

  /** Visits each original page and its position in the journal, up to the first record that is damaged. */
  forEachPage(visit: (pageNumber: number, data: Uint8Array, position: number) => void): void {
    const { pageSize, pageCount } = this.header;
    const recordSize = pageSize + 8;
    withBatchBuffer((buffer) => {
      const batch = Math.floor(buffer.length / recordSize);
      for (const { start, records, nonce } of this.segments) {
        for (let index = 0; index < records; index++) {
          const position = start + index * recordSize;
          const offset = (index % batch) * recordSize;
          if (offset === 0) readWhole(this.file, buffer, Math.min(batch, records - index) * recordSize, position);
          const pageNumber = readUint32(buffer, offset);
          if (pageNumber === 0 || pageNumber === lockPageNumber(pageSize)) return;
          if (pageNumber > pageCount) continue;
          if (readUint32(buffer, offset + 4 + pageSize) !== recordChecksum(buffer, offset + 4, pageSize, nonce)) return;
          visit(pageNumber, buffer.subarray(offset + 4, offset + 4 + pageSize), position + 4);
        }
      }
    });
  }

  /** The database's size before the transaction. It is believed to be larger than now only if page 1 agrees. */
  originalSize(restoredHeader: Uint8Array, size: number): number {
    const { pageSize, pageCount } = this.header;
    const agrees = readUint32(restoredHeader, HeaderOffset.PageCount) === pageCount;
    return agrees ? pageCount * pageSize : Math.min(size, pageCount * pageSize);
  }

  /** Puts the original pages back. The caller syncs the database before it lets go of the journal. */
  playBack(database: VfsFile): void {
    const { pageSize } = this.header;
    this.forEachPage((pageNumber, data) => writeWhole(database, data, pageSize, (pageNumber - 1) * pageSize));
    const header = new Uint8Array(HEADER_SIZE);
    readWhole(database, header, HEADER_SIZE, 0);
    const size = database.size();
    const original = this.originalSize(header, size);
    if (original !== size) database.truncate(original);
  }
}

/** Runs `action` on a file opened for reading. Null where there is no such file. */
export function withFile<Result>(vfs: Vfs, path: string, action: (file: VfsFile) => Result): Result | null {
  const file = vfs.open(path, 'read');
  if (file === null) return null;
  try {
    return action(file);
  } finally {
    file.close();
  }
}

/** Removes a super-journal that lists `journal`, once none of its journals depends on it. */
export function removeUnusedSuperJournal(vfs: Vfs, path: string, journal: string): void {
  // The name may come from a damaged or hostile journal, which must not be able to remove other files.
  if (!SUPER_JOURNAL_NAME.test(path)) return;
  const journals = withFile(vfs, path, (file) => {
    const bytes = new Uint8Array(Math.min(file.size(), LARGEST_SUPER_JOURNAL));
    return decodeText(bytes, 0, readWhole(file, bytes, bytes.length, 0), 'UTF-8').split('\0');
  });
  if (journals === null || !journals.includes(journal)) return;
  if (!journals.some((name) => name !== '' && withFile(vfs, name, readSuperJournalPath) === path)) vfs.remove(path);
}
