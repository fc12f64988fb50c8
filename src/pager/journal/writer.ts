/**
 * Writes one transaction's rollback journal. Originals are copied from the database file just before it is overwritten,
 * so a transaction that fits in the cache has no journal until it commits.
 *
 * A segment's records are synced before its header is written, and the header before the database is touched.
 */
import { writeUint32 } from '../../value/bytes.js';
import { MemoryFile } from '../../vfs/memory.js';
import type { VfsFile } from '../../vfs/vfs.js';
import { readWhole, writeWhole } from '../../vfs/whole-io.js';
import type { DatabaseFile } from '../database-file.js';
import { lockPageNumber } from '../header.js';
import {
  BatchWriter,
  type JournalMode,
  type PageImage,
  randomUint32,
  Synchronous,
  tidy,
  withBatchBuffer,
} from '../page-store.js';
import { PageTable } from '../page-table.js';
import {
  alignToSector,
  encodeSegmentHeader,
  encodeSuperJournalTrailer,
  readSuperJournalPath,
  recordChecksum,
  SECTOR_SIZE,
  SEGMENT_HEADER_SIZE,
} from './format.js';
import { JournalReader } from './reader.js';

const NO_HEADER = new Uint8Array(SEGMENT_HEADER_SIZE);

export function keepsJournalFile(mode: JournalMode): boolean {
  return mode !== 'memory' && mode !== 'off';
}

export class JournalWriter {
  private readonly file: VfsFile;
  private readonly durable: boolean;
  private readonly saved = new PageTable();
  /** Where the next segment starts. */
  private end = 0;
  /** How much an earlier transaction left in the file. */
  private leftover = 0;
  private firstHeader: Uint8Array | null = null;
  private headerErased = false;
  private namesSuperJournal = false;

  constructor(
    private readonly database: DatabaseFile,
    private readonly mode: JournalMode,
    private readonly pageSize: number,
    private readonly pageCount: number,
    large: boolean,
  ) {
    this.durable = keepsJournalFile(mode);
    if (this.durable) this.file = database.createBeside(database.journalPath);
    else this.file = large ? database.settings.workspace.openFile() : new MemoryFile();
  }

  /** Makes it safe to overwrite the pages, which are in order and may have another size than the original ones. */
  protect(pages: readonly PageImage[], superJournal: string | null): void {
    const originals = this.unsavedOriginals(pages);
    const first = this.firstHeader === null;
    if (originals.length === 0 && !first && superJournal === null) return;
    if (first) this.examineLeftover();
    const { file, pageSize } = this;
    const nonce = randomUint32();
    const end = alignToSector(this.end + SECTOR_SIZE + originals.length * (pageSize + 8), SECTOR_SIZE);
    this.writeRecords(originals, nonce);
    if (superJournal !== null) {
      const trailer = encodeSuperJournalTrailer(superJournal, pageSize);
      this.namesSuperJournal = true;
      writeWhole(file, trailer, trailer.length, end);
      if (file.size() > end + trailer.length) file.truncate(end + trailer.length);
    } else if (this.leftover > end) {
      // An older segment that happened to start here would be played back after ours.
      writeWhole(file, NO_HEADER, NO_HEADER.length, end);
    }
    this.sync();
    if (first && this.durable) this.database.syncDirectory(this.database.journalPath);
    const header = encodeSegmentHeader(originals.length, nonce, this.pageCount, pageSize);
    writeWhole(file, header, header.length, this.end);
    this.sync();
    this.firstHeader ??= header;
    this.end = end;
    for (const pageNumber of originals) this.saved.set(pageNumber, 1);
  }

  /** The first header, whose nonce tells this journal from others. Null where no other program can find it. */
  get publicHeader(): Uint8Array | null {
    return this.durable ? this.firstHeader : null;
  }

  /** Ends the journal's power to roll back. For a transaction on one file, this is the commit. */
  retire(): void {
    const { database, file, mode } = this;
    if (mode === 'delete') database.removeBeside(database.journalPath);
    else if (this.durable) {
      this.headerErased = true;
      writeWhole(file, NO_HEADER, NO_HEADER.length, 0);
      this.sync();
      const limit = mode === 'truncate' || this.namesSuperJournal ? 0 : database.settings.journalSizeLimit;
      tidy(() => {
        if (limit >= 0 && file.size() > limit) file.truncate(limit);
      });
    }
    this.close();
  }

  /** At `synchronous=extra`, makes sure that a power cut cannot bring a removed journal back. */
  settle(): void {
    const { database } = this;
    if (this.mode === 'delete' && database.settings.synchronous === Synchronous.Extra) {
      database.syncDirectory(database.journalPath);
    }
  }

  /** Restores the database. If that fails, the journal stays for the next connection to play back. */
  rollBack(): void {
    const { database, file, firstHeader } = this;
    try {
      if (firstHeader !== null) {
        if (this.headerErased) {
          writeWhole(file, firstHeader, firstHeader.length, 0);
          this.sync();
        }
        JournalReader.read(database.vfs, file)?.playBack(database.file);
        database.sync(database.file);
      }
      this.retire();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    tidy(() => this.file.close());
  }

  private sync(): void {
    if (this.durable) this.database.sync(this.file);
  }

  private examineLeftover(): void {
    this.leftover = this.file.size();
    if (this.leftover === 0 || readSuperJournalPath(this.file) === null) return;
    // A finished super-journal's name at the end would make this journal look committed.
    this.file.truncate(0);
    this.sync();
  }

  private unsavedOriginals(pages: readonly PageImage[]): number[] {
    const { pageSize } = this;
    const originals: number[] = [];
    let next = 1;
    for (const { number, data } of pages) {
      const last = Math.min(this.pageCount, Math.ceil((number * data.length) / pageSize));
      for (next = Math.max(next, Math.floor(((number - 1) * data.length) / pageSize) + 1); next <= last; next++) {
        if (this.saved.get(next) === 0 && next !== lockPageNumber(pageSize)) originals.push(next);
      }
    }
    return originals;
  }

  private writeRecords(originals: readonly number[], nonce: number): void {
    const { pageSize } = this;
    withBatchBuffer((output) =>
      withBatchBuffer((input) => {
        const writer = new BatchWriter(this.file, output);
        output.fill(0, writer.reserve(this.end, SECTOR_SIZE), SECTOR_SIZE);
        for (let index = 0; index < originals.length; ) {
          const first = originals[index];
          let run = 1;
          while (originals[index + run] === first + run && (run + 1) * pageSize <= input.length) run++;
          readWhole(this.database.file, input, run * pageSize, (first - 1) * pageSize);
          for (let start = 0; start < run * pageSize; start += pageSize, index++) {
            const offset = writer.reserve(this.end + SECTOR_SIZE + index * (pageSize + 8), pageSize + 8);
            writeUint32(output, offset, originals[index]);
            output.set(input.subarray(start, start + pageSize), offset + 4);
            writeUint32(output, offset + 4 + pageSize, recordChecksum(input, start, pageSize, nonce));
          }
        }
        writer.flush();
      }),
    );
  }
}
