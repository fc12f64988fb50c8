/** A temporary file of rows, only ever appended to. It is a series of blocks: a 32-bit length, then whole rows. */

import type { Workspace } from '../../pager/workspace.js';
import { readUint32, writeUint32 } from '../../value/bytes.js';
import { SqliteError } from '../../value/errors.js';
import type { SqlValue } from '../../value/value.js';
import type { VfsFile } from '../../vfs/vfs.js';
import { readWhole, writeWhole } from '../../vfs/whole-io.js';
import type { RowBuffer } from './row-buffer.js';
import { RowDecoder, RowEncoder } from './row-codec.js';

/** A block ends with the row that takes it to this size. */
export const BLOCK_BYTES = 32 * 1024;
const HEADER_BYTES = 4;

export class RowFile {
  /** Not counting the block being filled. */
  size = 0;
  longestBlock = 0;
  private readonly file: VfsFile;
  private readonly encoder: RowEncoder;

  constructor(
    workspace: Workspace,
    readonly width: number,
    private readonly blockBytes: number = BLOCK_BYTES,
  ) {
    this.encoder = new RowEncoder(width);
    this.encoder.length = HEADER_BYTES;
    this.file = workspace.openFile();
  }

  /** Appends the row that starts at `values[offset]`. */
  append(values: SqlValue[], offset: number): void {
    const encoder = this.encoder;
    encoder.encode(values, offset);
    if (encoder.length >= this.blockBytes) this.flush();
  }

  appendFrom(rows: RowBuffer, index: number): void {
    this.append(rows.chunkOf(index), rows.offsetOf(index));
  }

  /** Ends the block, and returns where the next will start. */
  flush(): number {
    const { bytes, length } = this.encoder;
    if (length > HEADER_BYTES) {
      writeUint32(bytes, 0, length - HEADER_BYTES);
      writeWhole(this.file, bytes, length, this.size);
      this.size += length;
      this.longestBlock = Math.max(this.longestBlock, length);
      this.encoder.length = HEADER_BYTES;
    }
    return this.size;
  }

  /** Gives the decoder the rows of the block at `offset`, and returns their length. */
  load(offset: number, decoder: RowDecoder): number {
    const length = readUint32(this.read(decoder, HEADER_BYTES, offset), 0);
    if (length > this.size - offset - HEADER_BYTES) throw new SqliteError('SQLITE_IOERR_READ');
    this.read(decoder, length, offset + HEADER_BYTES);
    return length;
  }

  private read(decoder: RowDecoder, length: number, offset: number): Uint8Array {
    const bytes = decoder.reset(length);
    if (readWhole(this.file, bytes, length, offset) < length) throw new SqliteError('SQLITE_IOERR_SHORT_READ');
    return bytes;
  }

  close(): void {
    this.file.close();
  }
}

/** Reads the blocks between two offsets. With Infinity for the end, it also reads what is appended later. */
export class RowReader {
  private readonly decoder: RowDecoder;
  private blockLength = 0;

  constructor(
    private readonly file: RowFile,
    private offset: number,
    private readonly end: number,
  ) {
    this.decoder = new RowDecoder(file.width);
  }

  /** Writes the next row from `values[first]` on. */
  next(values: SqlValue[], first: number): boolean {
    if (this.decoder.position >= this.blockLength && !this.loadBlock()) return false;
    this.decoder.decode(values, first);
    return true;
  }

  private loadBlock(): boolean {
    const { file, offset } = this;
    if (offset >= this.end || (offset === file.size && offset === file.flush())) return false;
    this.blockLength = file.load(offset, this.decoder);
    this.offset += HEADER_BYTES + this.blockLength;
    return true;
  }
}
