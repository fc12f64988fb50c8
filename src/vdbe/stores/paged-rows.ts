/** Rows in a temporary file that are first appended, and then read by number through a few decoded blocks. */
import type { Workspace } from '../../pager/workspace.js';
import type { SqlValue } from '../../value/value.js';
import { createValues } from './row-buffer.js';
import { RowFile, RowReader } from './row-file.js';

/** Small, since a jump decodes a whole block. */
const BLOCK_BYTES = 4096;

interface Block {
  readonly first: number;
  readonly end: number;
  readonly values: SqlValue[];
}

export class PagedRows {
  private readonly file: RowFile;
  private count = 0;
  /** Where each block starts, in rows and in bytes. */
  private readonly firstRows: number[] = [0];
  private readonly offsets: number[] = [0];
  /** The last used comes first. */
  private readonly blocks: Block[] = [];

  /** `places` is how many parts of the file are read by turns. */
  constructor(
    workspace: Workspace,
    width: number,
    private readonly places: number,
  ) {
    this.file = new RowFile(workspace, width, BLOCK_BYTES);
  }

  add(row: SqlValue[]): void {
    const { file, offsets } = this;
    file.append(row, 0);
    this.count++;
    if (file.size === offsets[offsets.length - 1]) return;
    offsets.push(file.size);
    this.firstRows.push(this.count);
  }

  valueAt(index: number, field: number): SqlValue {
    const { blocks } = this;
    let place = 0;
    while (place < blocks.length && (index < blocks[place].first || index >= blocks[place].end)) place++;
    const block = blocks[place] ?? this.load(index);
    for (place = Math.min(place, this.places - 1); place > 0; place--) blocks[place] = blocks[place - 1];
    blocks[0] = block;
    return block.values[(index - block.first) * this.file.width + field];
  }

  private load(index: number): Block {
    const { file, firstRows } = this;
    let number = 0;
    for (let past = firstRows.length; past - number > 1; ) {
      const middle = (number + past) >> 1;
      if (firstRows[middle] <= index) number = middle;
      else past = middle;
    }
    const block = { first: firstRows[number], end: firstRows[number + 1] ?? this.count, values: createValues() };
    const reader = new RowReader(file, this.offsets[number], Number.POSITIVE_INFINITY);
    for (let row = 0; row < block.end - block.first; row++) reader.next(block.values, row * file.width);
    return block;
  }

  close(): void {
    this.file.close();
  }
}
