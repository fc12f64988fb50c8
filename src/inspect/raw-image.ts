/** The pages of a file that the engine may refuse, with its journal and WAL laid over them. It takes no lock. */
import { sizingStore } from '../btree/page-decoder.js';
import { DEFAULT_PAGE_SIZE, HEADER_SIZE, HeaderOffset, readPageSize } from '../pager/header.js';
import { JournalReader } from '../pager/journal/reader.js';
import { checkHeader, readLayout } from '../pager/layout.js';
import { WAL_HEADER_SIZE, WalHeader } from '../pager/wal/format.js';
import { WalLog } from '../pager/wal/log.js';
import { SqliteError } from '../value/errors.js';
import type { Vfs, VfsFile } from '../vfs/vfs.js';
import { readWhole } from '../vfs/whole-io.js';
import { guessEncoding, guessSizes, type SizedFile } from './guess-layout.js';
import { declaredEncoding, type Image } from './image.js';

export function readBytes(file: VfsFile, position: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  readWhole(file, bytes, length, position);
  return bytes;
}

/** Null for a log with no valid header, or one of an unknown version. */
export function readWalHeader(file: VfsFile): WalHeader | null {
  const bytes = readBytes(file, 0, WAL_HEADER_SIZE);
  try {
    return WalHeader.parse(bytes);
  } catch (error) {
    if (error instanceof SqliteError) return null;
    throw error;
  }
}

export function bytesAsFile(bytes: Uint8Array): SizedFile & { readonly size: number } {
  return {
    size: bytes.length,
    pageCount: (pageSize) => Math.floor(bytes.length / pageSize),
    read(pageNumber: number, pageSize: number): Uint8Array {
      const page = new Uint8Array(pageSize);
      page.set(bytes.subarray((pageNumber - 1) * pageSize, pageNumber * pageSize));
      return page;
    },
  };
}

/** A side file counts only for reads in its own page size. */
export class OverlaidFile implements SizedFile {
  readonly size: number;
  private readonly files: VfsFile[] = [];
  private readonly main: VfsFile;
  private readonly log: WalLog | null = null;
  private readonly journal: JournalReader | null;
  private readonly journalPositions = new Map<number, number>();

  constructor(vfs: Vfs, path: string) {
    const open = (name: string): VfsFile | null => {
      const file = vfs.open(name, 'read');
      if (file !== null) this.files.push(file);
      return file;
    };
    try {
      const main = open(path);
      if (main === null) throw new SqliteError('SQLITE_CANTOPEN');
      this.main = main;
      const journal = open(`${path}-journal`);
      this.journal = journal && JournalReader.read(vfs, journal);
      this.journal?.forEachPage((pageNumber, _, position) => this.journalPositions.set(pageNumber, position));
      const wal = open(`${path}-wal`);
      const header = wal && readWalHeader(wal);
      if (wal !== null && header !== null) {
        this.log = new WalLog(wal, header);
        this.log.scan();
        this.log.advance();
      }
      this.size = main.size();
      const pageSize = (this.log ?? this.journal)?.header.pageSize;
      if (pageSize !== undefined) this.size = this.pageCount(pageSize) * pageSize;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** No claim in a side file is believed beyond the pages that are really there. */
  pageCount(pageSize: number): number {
    const { log, journal } = this;
    const stored = Math.floor(this.main.size() / pageSize);
    if (log?.header.pageSize === pageSize && log.frames > 0) {
      const last = log.pageNumbers.reduce((left, right) => Math.max(left, right), stored);
      return Math.min(log.pageCount, last, Math.max(stored + log.frames, 2 ** 24));
    }
    if (journal?.header.pageSize !== pageSize) return stored;
    return Math.min(journal.header.pageCount, stored + this.journalPositions.size);
  }

  read(pageNumber: number, pageSize: number): Uint8Array {
    const { log, journal } = this;
    if (log?.header.pageSize === pageSize && log.frameOf(pageNumber) !== 0) {
      const page = new Uint8Array(pageSize);
      log.readPage(log.frameOf(pageNumber), page);
      return page;
    }
    const position = this.journalPositions.get(pageNumber);
    if (journal?.header.pageSize === pageSize && position !== undefined)
      return readBytes(journal.file, position, pageSize);
    return readBytes(this.main, (pageNumber - 1) * pageSize, pageSize);
  }

  /** The page size that the side files were written in, if there are any. */
  get sidePageSize(): number | undefined {
    return (this.log ?? this.journal)?.header.pageSize;
  }

  close(): void {
    for (const file of this.files.splice(0)) file.close();
  }
}

/** Throws SQLITE_NOTADB where neither the header nor any page is a database's. */
export function rawImage(file: SizedFile & { readonly size: number; readonly sidePageSize?: number }): Image {
  const header = file.read(1, file.sidePageSize ?? HEADER_SIZE);
  let fault: SqliteError | null = null;
  try {
    fault = readLayout(header, file.size)?.loss ?? null;
  } catch (error) {
    if (!(error instanceof SqliteError)) throw error;
    fault = error;
  }
  let sizes = file.size <= 1 ? sizingStore(DEFAULT_PAGE_SIZE, 0) : guessSizes(file, header);
  if (sizes === null) {
    checkHeader(header);
    sizes = sizingStore(readPageSize(header), header[HeaderOffset.ReservedBytes]);
  }
  const { pageSize } = sizes.pager;
  const declared = fault?.code === 'SQLITE_NOTADB' ? undefined : declaredEncoding(header);
  return {
    pageSize,
    pageCount: file.pageCount(pageSize),
    sizes,
    encoding: declared ?? guessEncoding(file, sizes),
    fault: fault?.message ?? null,
    read: (pageNumber) => file.read(pageNumber, pageSize),
  };
}
