/** The result rows of a statement that runs to its end before it gives any, as one with RETURNING does. */
import type { SqlValue } from '../../value/value.js';
import { RowList, RowScan } from './row-list.js';

export class PendingRows extends RowList {
  /** The last that `next` gave. */
  readonly row: SqlValue[] = [];
  private readonly scan: RowScan = new RowScan(this);

  /** The rows are now the caller's, who may drop them unread, so they stop counting against the budget. */
  finish(): void {
    this.file?.flush();
    this.rows.release();
  }

  next(): boolean {
    if (this.scan.next(this.row)) return true;
    this.close();
    return false;
  }

  override close(): void {
    this.scan.close();
    super.close();
  }
}
