/** What the WAL and the rollback journal beside a database hold. */
import { JournalReader } from '../pager/journal/reader.js';
import { FRAME_CHECKSUM, FRAME_HEADER_SIZE, WAL_HEADER_SIZE } from '../pager/wal/format.js';
import { readUint32 } from '../value/bytes.js';
import { exportText } from '../value/text.js';
import type { Vfs, VfsFile } from '../vfs/vfs.js';
import { readWhole } from '../vfs/whole-io.js';
import { Meter, type ProgressListener } from './progress.js';
import { readWalHeader } from './raw-image.js';

/** One page's entry in a WAL. */
export interface WalFrame {
  readonly page: number;
  /** The database's page count if the frame ends a transaction, and otherwise 0. */
  readonly commitPageCount: number;
  /** Only committed frames count. A stale one is from before the log restarted; an invalid one fails its checksum. */
  readonly state: 'committed' | 'uncommitted' | 'stale' | 'invalid';
}

/** A write-ahead log. */
export interface WalInfo {
  readonly bytes: number;
  /** Null where the file is empty or its header is not valid, so that it has no frames. */
  readonly header: {
    readonly pageSize: number;
    readonly checkpointSequence: number;
    readonly salts: readonly [number, number];
  } | null;
  readonly commits: number;
  readonly committedFrames: number;
  readonly frames: readonly WalFrame[];
}

/** A rollback journal. */
export interface JournalInfo {
  readonly bytes: number;
  /** Whether it holds a transaction that has not committed, and whose changes readers therefore do not see. */
  readonly hot: boolean;
  /** These describe the database before that transaction, and are null or empty where there is none. */
  readonly pageSize: number | null;
  readonly originalPageCount: number | null;
  readonly pages: readonly number[];
  readonly superJournal: string | null;
}

/** @internal */
export function describeWal(file: VfsFile, listener: ProgressListener | undefined): WalInfo {
  const bytes = file.size();
  const header = readWalHeader(file);
  if (header === null) return { bytes, header, commits: 0, committedFrames: 0, frames: [] };
  const frame = new Uint8Array(FRAME_HEADER_SIZE + header.pageSize);
  const count = Math.floor((bytes - WAL_HEADER_SIZE) / frame.length);
  const meter = new Meter(listener, 'pages', count);
  const checksum = header.checksum.copy();
  const frames: { page: number; commitPageCount: number; state: WalFrame['state'] }[] = [];
  let commits = 0;
  let committedFrames = 0;
  for (let valid = true; frames.length < count; meter.step()) {
    readWhole(file, frame, frame.length, WAL_HEADER_SIZE + frames.length * frame.length);
    const owned = header.ownsFrame(frame, 0);
    header.sumFrame(frame, 0, checksum);
    valid &&= owned && checksum.matches(frame, FRAME_CHECKSUM);
    const commitPageCount = readUint32(frame, 4);
    frames.push({
      page: readUint32(frame, 0),
      commitPageCount,
      state: valid ? 'uncommitted' : owned ? 'invalid' : 'stale',
    });
    if (!valid || commitPageCount === 0) continue;
    commits++;
    while (committedFrames < frames.length) frames[committedFrames++].state = 'committed';
  }
  meter.finish();
  const [checkpointSequence, first, second] = [12, 16, 20].map((offset) => readUint32(header.bytes, offset));
  const salts = [first, second] as const;
  return { bytes, header: { pageSize: header.pageSize, checkpointSequence, salts }, commits, committedFrames, frames };
}

/** @internal */
export function describeJournal(vfs: Vfs, file: VfsFile): JournalInfo {
  const reader = JournalReader.read(vfs, file);
  const pages: number[] = [];
  reader?.forEachPage((pageNumber) => pages.push(pageNumber));
  return {
    bytes: file.size(),
    hot: reader !== null,
    pageSize: reader?.header.pageSize ?? null,
    originalPageCount: reader?.header.pageCount ?? null,
    pages,
    superJournal: reader?.superJournal ? exportText(reader.superJournal) : null,
  };
}
