/** Rows in the order in which they were added: the first in memory, and those past the budget in a file. */

import type { Workspace } from '../../pager/workspace.js';
import type { SqlValue } from '../../value/value.js';
import { RowBuffer } from './row-buffer.js';
import { RowFile, RowReader } from './row-file.js';

export class RowList {
  readonly rows: RowBuffer;
  file: RowFile | null = null;

  constructor(
    private readonly workspace: Workspace,
    width: number,
  ) {
    this.rows = new RowBuffer(workspace, width);
  }

  add(row: SqlValue[]): void {
    if (this.file === null && !this.rows.isFull) this.rows.add(row);
    else {
      this.file ??= new RowFile(this.workspace, this.rows.width);
      this.file.append(row, 0);
    }
  }

  close(): void {
    this.rows.clear();
    const file = this.file;
    this.file = null;
    file?.close();
  }
}

/** One of any number of passes over a list. It sees rows that are added while it runs. */
export class RowScan {
  private position = 0;
  private reader: RowReader | null = null;

  constructor(private readonly list: RowList) {}

  rewind(row: SqlValue[]): boolean {
    this.close();
    return this.next(row);
  }

  next(row: SqlValue[]): boolean {
    const { rows, file } = this.list;
    if (this.position < rows.count) {
      rows.read(this.position++, row);
      return true;
    }
    if (file === null) return false;
    this.reader ??= new RowReader(file, 0, Number.POSITIVE_INFINITY);
    return this.reader.next(row, 0);
  }

  close(): void {
    this.position = 0;
    this.reader = null;
  }
}
