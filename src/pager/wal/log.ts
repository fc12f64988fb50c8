/**
 * One generation of a WAL (the frames under one header) and this connection's private index of it. It learns of others'
 * commits by reading on from the last frame that it knows, or by being told what the `-shm` file says.
 *
 * Frames count from 1. Those up to `frames` are the snapshot. After them come either other connections' later commits
 * or, for the writer, its own spilled pages.
 */
import { readUint32 } from '../../value/bytes.js';
import { compareBytes } from '../../value/compare.js';
import { SqliteError } from '../../value/errors.js';
import type { VfsFile } from '../../vfs/vfs.js';
import { readWhole, writeWhole } from '../../vfs/whole-io.js';
import { BatchWriter, type PageImage, withBatchBuffer } from '../page-store.js';
import { PageTable } from '../page-table.js';
import { FRAME_CHECKSUM, FRAME_HEADER_SIZE, WAL_HEADER_SIZE, type WalChecksum, type WalHeader } from './format.js';

export class WalLog {
  frames = 0;
  /** The database's page count at the snapshot, or 0 if it has no frames. */
  pageCount = 0;
  /** Pages whose newest frame is no later than this are known to be in the database file. */
  backfilled = 0;
  /** The smallest page count of any commit after the snapshot. */
  smallestLaterCount = Infinity;
  /** The page of each committed frame that has been seen. */
  readonly pageNumbers: number[] = [];
  private lastPageCount = 0;
  lastChecksum: WalChecksum;
  private readonly index = new PageTable();
  private readonly laterIndex = new PageTable();
  /** The page of each spilled frame, and each spilled page's frame. */
  private spilled: number[] = [];
  private readonly spilledIndex = new PageTable();
  /** Whether the file may hold frames of the open transaction. */
  touched = false;
  private readonly frameSize: number;
  private readonly probe = new Uint8Array(WAL_HEADER_SIZE);

  constructor(
    readonly file: VfsFile,
    readonly header: WalHeader,
  ) {
    this.frameSize = FRAME_HEADER_SIZE + header.pageSize;
    this.lastChecksum = header.checksum;
  }

  get hasLaterCommits(): boolean {
    return this.pageNumbers.length > this.frames;
  }

  /** The frame that holds a page for this connection, or 0. */
  frameOf(pageNumber: number): number {
    return (this.spilled.length > 0 && this.spilledIndex.get(pageNumber)) || this.index.get(pageNumber);
  }

  changedLater(pageNumber: number): boolean {
    return this.laterIndex.get(pageNumber) !== 0;
  }

  /** Whether any commit after the snapshot gave the page this content. */
  matchesLaterFrame(pageNumber: number, content: Uint8Array): boolean {
    const later = new Uint8Array(this.header.pageSize);
    for (let frame = this.frames + 1; frame <= this.pageNumbers.length; frame++) {
      if (this.pageNumbers[frame - 1] !== pageNumber) continue;
      if (!this.readPage(frame, later) || compareBytes(later, content.subarray(0, later.length)) === 0) return true;
    }
    return false;
  }

  /** False where the file has been cut short. */
  readPage(frame: number, target: Uint8Array): boolean {
    const { pageSize } = this.header;
    return readWhole(this.file, target, pageSize, this.position(frame) + FRAME_HEADER_SIZE) === pageSize;
  }

  /** Whether the known frames are all still there: the log has not been restarted, nor a failed commit withdrawn. */
  isIntact(): boolean {
    const { probe } = this;
    const known = this.pageNumbers.length;
    if (known > 0) {
      readWhole(this.file, probe, FRAME_HEADER_SIZE, this.position(known));
      if (!this.lastChecksum.matches(probe, FRAME_CHECKSUM)) return false;
    }
    return this.headerIsUnchanged();
  }

  /** Reads on to the last whole commit, without moving the snapshot. Returns whether the log is intact. */
  scan(): boolean {
    return withBatchBuffer((buffer) => {
      const { frameSize } = this;
      const known = this.pageNumbers.length;
      // One read covers the last known frame's checksum and the next frame's header.
      const back = known === 0 ? 0 : frameSize - FRAME_CHECKSUM;
      const wanted = back + FRAME_HEADER_SIZE;
      const position = this.position(known + 1) - back;
      let length = this.file.read(buffer, 0, wanted, position);
      // A count that stops just at the end of a frame is, as a rule, the end of the file.
      if (length !== wanted && (length !== back || this.file.read(buffer, back, 1, position + back) > 0)) {
        length = readWhole(this.file, buffer, wanted, position);
      }
      if (known > 0 && (length < back || !this.lastChecksum.matches(buffer, 0))) return false;
      if (length === wanted && this.header.ownsFrame(buffer, back)) this.scanFrames(buffer);
      // A restart rewrites the header before any frame, so checking it last vouches for all that was read.
      return this.headerIsUnchanged();
    });
  }

  /** Moves the snapshot past frames with these pages, which end in a commit. */
  extend(pageNumbers: Iterable<number>, pageCount: number, checksum: WalChecksum): void {
    for (const pageNumber of pageNumbers) this.pageNumbers.push(pageNumber);
    this.lastChecksum = checksum;
    this.lastPageCount = pageCount;
    this.advance();
  }

  /** Moves the snapshot to the last commit that has been seen. */
  advance(): void {
    while (this.frames < this.pageNumbers.length) this.index.set(this.pageNumbers[this.frames], ++this.frames);
    this.pageCount = this.lastPageCount;
    this.smallestLaterCount = Infinity;
    this.laterIndex.clear();
  }

  /**
   * Writes uncommitted pages, each over its earlier frame if it has one. They get their headers only at the commit,
   * so that readers stop at the first of them.
   */
  spill(pages: readonly PageImage[]): void {
    const added: number[] = [];
    this.touched = true;
    withBatchBuffer((buffer) => {
      const writer = new BatchWriter(this.file, buffer);
      for (const page of pages) {
        const frame = this.spilledIndex.get(page.number) || this.frames + this.spilled.length + added.push(page.number);
        const offset = writer.reserve(this.position(frame), this.frameSize);
        buffer.fill(0, offset, offset + FRAME_HEADER_SIZE);
        buffer.set(page.data, offset + FRAME_HEADER_SIZE);
      }
      writer.flush();
    });
    for (const pageNumber of added) this.spilledIndex.set(pageNumber, this.frames + this.spilled.push(pageNumber));
  }

  /** Commits the spilled pages and then `pages`, of which there is at least one. `seal` runs before it counts. */
  commit(pages: readonly PageImage[], pageCount: number, seal: (added: number[], checksum: WalChecksum) => void): void {
    const checksum = this.lastChecksum.copy();
    this.touched = true;
    withBatchBuffer((buffer) => {
      this.sealSpilled(buffer, checksum);
      const writer = new BatchWriter(this.file, buffer);
      const first = this.frames + this.spilled.length + 1;
      for (let index = 0; index < pages.length; index++) {
        const offset = writer.reserve(this.position(first + index), this.frameSize);
        buffer.set(pages[index].data, offset + FRAME_HEADER_SIZE);
        this.header.sealFrame(
          buffer,
          offset,
          pages[index].number,
          index === pages.length - 1 ? pageCount : 0,
          checksum,
        );
      }
      writer.flush();
    });
    const added = this.spilled.slice();
    for (const page of pages) added.push(page.number);
    seal(added, checksum);
    this.forgetSpilled();
    this.extend(added, pageCount, checksum);
  }

  /** Withdraws the open transaction's frames, which may include a commit whose sync failed. Returns whether it had any. */
  rollBack(): boolean {
    if (!this.touched) return false;
    this.forgetSpilled();
    const end = this.position(this.frames + 1);
    if (this.file.size() > end) this.file.truncate(end);
    return true;
  }

  position(frame: number): number {
    return WAL_HEADER_SIZE + (frame - 1) * this.frameSize;
  }

  private headerIsUnchanged(): boolean {
    readWhole(this.file, this.probe, WAL_HEADER_SIZE, 0);
    return compareBytes(this.probe, this.header.bytes) === 0;
  }

  forgetSpilled(): void {
    this.touched = false;
    if (this.spilled.length > 0) this.spilled = [];
    this.spilledIndex.clear();
  }

  private scanFrames(buffer: Uint8Array): void {
    const { frameSize, header, pageNumbers } = this;
    const checksum = this.lastChecksum.copy();
    const pending: number[] = [];
    for (let batch = 2; ; batch = Math.min(batch * 4, Math.floor(buffer.length / frameSize))) {
      const position = this.position(pageNumbers.length + pending.length + 1);
      const length = readWhole(this.file, buffer, batch * frameSize, position);
      for (let offset = 0; offset < batch * frameSize; offset += frameSize) {
        if (offset + frameSize > length || !header.ownsFrame(buffer, offset)) return;
        header.sumFrame(buffer, offset, checksum);
        if (!checksum.matches(buffer, offset + FRAME_CHECKSUM)) return;
        pending.push(readUint32(buffer, offset));
        const pageCount = readUint32(buffer, offset + 4);
        if (pageCount === 0) continue;
        for (const pageNumber of pending) this.laterIndex.set(pageNumber, pageNumbers.push(pageNumber));
        pending.length = 0;
        this.lastChecksum = checksum.copy();
        this.lastPageCount = pageCount;
        this.smallestLaterCount = Math.min(this.smallestLaterCount, pageCount);
      }
    }
  }

  private sealSpilled(buffer: Uint8Array, checksum: WalChecksum): void {
    const { frameSize, spilled } = this;
    const batch = Math.floor(buffer.length / frameSize);
    for (let first = 0; first < spilled.length; first += batch) {
      const count = Math.min(batch, spilled.length - first);
      const position = this.position(this.frames + first + 1);
      if (readWhole(this.file, buffer, count * frameSize, position) < count * frameSize) {
        throw new SqliteError('SQLITE_IOERR_SHORT_READ');
      }
      for (let index = 0; index < count; index++) {
        this.header.sealFrame(buffer, index * frameSize, spilled[first + index], 0, checksum);
      }
      writeWhole(this.file, buffer, count * frameSize, position);
    }
  }
}
