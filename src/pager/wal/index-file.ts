/**
 * The wal-index, in the `-shm` file. The C library maps it; we read and write it, which the system keeps coherent with
 * that. Its numbers are in the machine's byte order, and it is never synced.
 *
 * - Header, twice (48 bytes each): version, 0, a count of commits, 1, whether the WAL's checksums are big-endian, page
 *   size (2), frames, the database's pages, the last frame's checksum (8), the WAL's salts (8), its own checksum (8).
 * - Then the frames that are backfilled, five read marks, eight bytes that are only locked, and the frames that a
 *   checkpoint has set out to backfill.
 * - The file is made of blocks of 32 KiB: a page number for each of 4,096 frames, then a hash table of 8,192 two-byte
 *   slots that count frames in the block from 1. The first block gives the room of 34 frames to the above.
 */
import { SqliteError } from '../../value/errors.js';
import type { RangeLocks } from '../../vfs/range-locks.js';
import type { VfsFile } from '../../vfs/vfs.js';
import { readWhole, writeWhole } from '../../vfs/whole-io.js';
import { type DatabaseFile, openOrRead } from '../database-file.js';
import { WalChecksum, type WalHeader } from './format.js';

const VERSION = 3_007_000;
const HEADER_WORDS = 12;
const PREFIX_WORDS = 34;
const BLOCK_FRAMES = 4096;
const BLOCK_SIZE = 32_768;
const SLOTS = 8192;
const HASH_MULTIPLIER = 383;
/** A commit of more frames than this writes the whole hash table, and not slot by slot. */
const FEW_FRAMES = 4;

enum Word {
  Version = 0,
  Commits = 2,
  Flags = 3,
  Frames = 4,
  Pages = 5,
  FrameChecksum = 6,
  Salts = 8,
  Checksum = 10,
  Backfilled = 24,
  Marks = 25,
  Attempted = 32,
}

export const UNUSED_MARK = 0xffff_ffff;

/** What a header says of the newest commit. */
export interface Commit {
  readonly frames: number;
  readonly pageCount: number;
  readonly checksum: WalChecksum;
}

export class IndexFile {
  /** Goes up whenever `read` finds a header that we neither wrote nor had read before. */
  changes = 0;
  private readonly words = new Uint32Array(new ArrayBuffer(4 * PREFIX_WORDS));
  private readonly bytes = new Uint8Array(this.words.buffer);
  private readonly halves = new Uint16Array(this.words.buffer);
  /** The last valid header. */
  private readonly known = new Uint32Array(HEADER_WORDS);
  /** The writer's copy of the block that it is adding to, and which that is. */
  private block: Uint32Array | null = null;
  private blockNumber = -1;

  constructor(
    readonly file: VfsFile,
    readonly ranges: RangeLocks,
    readonly isWritable: boolean,
  ) {}

  get frames(): number {
    return this.known[Word.Frames];
  }

  get commit(): Commit {
    const checksum = new WalChecksum();
    checksum.first = this.known[Word.FrameChecksum] | 0;
    checksum.second = this.known[Word.FrameChecksum + 1] | 0;
    return { frames: this.frames, pageCount: this.known[Word.Pages], checksum };
  }

  /** Tells one generation of the WAL from another. */
  get salts(): string {
    return `${this.known[Word.Salts]} ${this.known[Word.Salts + 1]}`;
  }

  get backfilled(): number {
    return this.words[Word.Backfilled];
  }

  /** The database file has nothing from any later frame. */
  get reached(): number {
    return Math.max(this.backfilled, this.words[Word.Attempted]);
  }

  static saltsOf(header: WalHeader): string {
    return new Uint32Array(header.bytes.slice(16, 24).buffer).join(' ');
  }

  mark(slot: number): number {
    return this.words[Word.Marks + slot];
  }

  /** Reads all that the getters give. False where the header is being written, or has to be recovered. */
  read(): boolean {
    const { words, known, bytes } = this;
    readWhole(this.file, bytes, bytes.length, 0);
    let isKnown = known[Word.Version] !== 0;
    for (let word = 0; word < HEADER_WORDS; word++) {
      if (words[word] !== words[HEADER_WORDS + word]) return false;
      if (words[word] !== known[word]) isKnown = false;
    }
    if (isKnown) return true;
    const [first, second] = this.sumHeader();
    if (bytes[4 * Word.Flags] === 0 || first !== words[Word.Checksum] || second !== words[Word.Checksum + 1])
      return false;
    if (words[Word.Version] !== VERSION) throw new SqliteError('SQLITE_CANTOPEN');
    known.set(words.subarray(0, HEADER_WORDS));
    this.changes++;
    return true;
  }

  /** The pages of the frames after `from`, up to `to`. */
  pageNumbers(from: number, to: number): Uint32Array {
    const numbers = new Uint32Array(to - from);
    for (let frame = from; frame < to; ) {
      const word = (frame + PREFIX_WORDS) % BLOCK_FRAMES;
      const count = Math.min(to - frame, BLOCK_FRAMES - word);
      const target = new Uint8Array(numbers.buffer, 4 * (frame - from), 4 * count);
      readWhole(this.file, target, target.length, blockOf(frame) * BLOCK_SIZE + 4 * word);
      frame += count;
    }
    return numbers;
  }

  setMark(slot: number, frames: number): void {
    this.setWord(Word.Marks + slot, frames);
  }

  setAttempted(frames: number): void {
    this.setWord(Word.Attempted, frames);
  }

  setBackfilled(frames: number): void {
    this.setWord(Word.Backfilled, frames);
  }

  /** To be called when another may have been the writer, since even one that did not commit leaves entries. */
  forgetBlock(): void {
    this.blockNumber = -1;
  }

  /** Enters the frames after the first `from`. Readers ignore them until `publish`. */
  append(from: number, pageNumbers: readonly number[]): void {
    for (let done = 0; done < pageNumbers.length; ) {
      const count = Math.min(pageNumbers.length - done, BLOCK_FRAMES - ((from + done + PREFIX_WORDS) % BLOCK_FRAMES));
      this.appendToBlock(
        from + done,
        count === pageNumbers.length ? pageNumbers : pageNumbers.slice(done, done + count),
      );
      done += count;
    }
  }

  /** Writes the header, which makes a commit visible. */
  publish(header: WalHeader, commit: Commit): void {
    this.writeHeader(header, commit, 2 * HEADER_WORDS);
  }

  /** Starts a generation with no frames, while nobody reads the log. It is one write, so that no crash leaves half. */
  restart(header: WalHeader): void {
    const commit = { frames: 0, pageCount: this.known[Word.Pages], checksum: header.checksum };
    this.words.set([0, 0, 0, UNUSED_MARK, UNUSED_MARK, UNUSED_MARK], Word.Backfilled);
    this.writeHeader(header, commit, Word.Marks + 5);
    this.setAttempted(0);
  }

  /** Leaves a file with no header, that has the room for one. */
  clear(): void {
    this.file.truncate(0);
    this.writeBlock(new Uint32Array(BLOCK_SIZE / 4), 0);
  }

  /** Builds it anew from a log's frames. The read marks stay, since they may be held. */
  rebuild(header: WalHeader, pageNumbers: readonly number[], commit: Commit): void {
    if (this.file.size() < BLOCK_SIZE) this.writeBlock(new Uint32Array(BLOCK_SIZE / 4), 0);
    this.forgetBlock();
    this.append(0, pageNumbers);
    this.setBackfilled(0);
    this.setAttempted(commit.frames);
    this.publish(header, commit);
    this.changes++;
  }

  private writeHeader(header: WalHeader, { frames, pageCount, checksum }: Commit, count: number): void {
    const { words, bytes, known } = this;
    words[Word.Version] = VERSION;
    words[Word.Version + 1] = 0;
    words[Word.Commits] = known[Word.Commits] + 1;
    bytes[4 * Word.Flags] = 1;
    bytes[4 * Word.Flags + 1] = header.bytes[3] & 1;
    this.halves[2 * Word.Flags + 1] = header.pageSize === 65536 ? 1 : header.pageSize;
    words[Word.Frames] = frames;
    words[Word.Pages] = pageCount;
    words[Word.FrameChecksum] = checksum.first;
    words[Word.FrameChecksum + 1] = checksum.second;
    for (let index = 0; index < 8; index++) bytes[4 * Word.Salts + index] = header.bytes[16 + index];
    [words[Word.Checksum], words[Word.Checksum + 1]] = this.sumHeader();
    words.copyWithin(HEADER_WORDS, 0, HEADER_WORDS);
    writeWhole(this.file, bytes, 4 * count, 0);
    for (let word = 0; word < HEADER_WORDS; word++) known[word] = words[word];
  }

  private sumHeader(): [number, number] {
    const { words } = this;
    let first = 0;
    let second = 0;
    for (let word = 0; word < Word.Checksum; word += 2) {
      first = (first + words[word] + second) >>> 0;
      second = (second + words[word + 1] + first) >>> 0;
    }
    return [first, second];
  }

  private setWord(word: number, value: number): void {
    const words = this.words.slice();
    words[word] = value;
    this.writeWords(words, word, 1, 0);
    this.words[word] = value;
  }

  private writeWords(words: Uint32Array, first: number, count: number, blockNumber: number): void {
    const bytes = new Uint8Array(words.buffer, 4 * first, 4 * count);
    writeWhole(this.file, bytes, bytes.length, blockNumber * BLOCK_SIZE + 4 * first);
  }

  private writeBlock(block: Uint32Array, blockNumber: number): void {
    const first = blockNumber === 0 ? PREFIX_WORDS : 0;
    this.writeWords(block, first, block.length - first, blockNumber);
  }

  private appendToBlock(from: number, pageNumbers: readonly number[]): void {
    const blockNumber = blockOf(from);
    const base = blockNumber === 0 ? PREFIX_WORDS : 0;
    const first = (from + PREFIX_WORDS) % BLOCK_FRAMES;
    this.block ??= new Uint32Array(BLOCK_SIZE / 4);
    const { block } = this;
    const slots = new Uint16Array(block.buffer, BLOCK_SIZE / 2);
    const isStale = this.blockNumber !== blockNumber;
    this.blockNumber = -1;
    if (isStale && first > base)
      readWhole(this.file, new Uint8Array(block.buffer), BLOCK_SIZE, blockNumber * BLOCK_SIZE);
    // The latest entries can go without breaking any earlier one's chain of slots.
    const hasLeftovers = first === base || block[first] !== 0;
    if (hasLeftovers) {
      block.fill(0, first, BLOCK_FRAMES);
      for (let slot = 0; slot < SLOTS; slot++) if (slots[slot] > first - base) slots[slot] = 0;
    }
    const taken = pageNumbers.map((pageNumber, index) => {
      block[first + index] = pageNumber;
      const slot = freeSlot(slots, pageNumber);
      slots[slot] = first - base + index + 1;
      return slot;
    });
    // A page number goes before its slot, since that is what tells the next writer to look for leftovers.
    if (hasLeftovers) this.writeBlock(block, blockNumber);
    else {
      this.writeWords(block, first, taken.length, blockNumber);
      if (taken.length > FEW_FRAMES) this.writeWords(block, BLOCK_FRAMES, SLOTS / 2, blockNumber);
      // The system copies eight aligned bytes at once, so a reader never sees half a slot.
      else for (const slot of taken) this.writeWords(block, BLOCK_FRAMES + 2 * (slot >> 2), 2, blockNumber);
    }
    this.blockNumber = blockNumber;
  }
}

/** The block of the frame after the first `frames`. */
function blockOf(frames: number): number {
  return Math.floor((frames + PREFIX_WORDS) / BLOCK_FRAMES);
}

function freeSlot(slots: Uint16Array, pageNumber: number): number {
  const start = Math.imul(pageNumber, HASH_MULTIPLIER);
  for (let step = 0; step < SLOTS; step++) {
    const slot = (start + step) & (SLOTS - 1);
    if (slots[slot] === 0) return slot;
  }
  throw new SqliteError('SQLITE_CORRUPT', 'database disk image is malformed (the -shm file is damaged)');
}

/** Null where there is none. One that may only be read is opened so. */
export function openIndex({ vfs, path, indexPath }: DatabaseFile, mayCreate: boolean): IndexFile | null {
  const [file, isWritable] = openOrRead(mayCreate ? 'create' : 'write', (mode) => vfs.open(indexPath, mode, path));
  if (file?.rangeLocks === undefined) {
    file?.close();
    return null;
  }
  return new IndexFile(file, file.rangeLocks(), isWritable);
}

/** How many frames an index says are committed, for one who takes no part in it. */
export function committedFrames(file: VfsFile): number {
  const words = new Uint32Array(2 * HEADER_WORDS);
  readWhole(file, new Uint8Array(words.buffer), words.byteLength, 0);
  return Math.min(words[Word.Frames], words[HEADER_WORDS + Word.Frames]);
}
