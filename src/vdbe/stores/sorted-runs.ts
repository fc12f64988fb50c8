/** The spilled part of a sort: sorted runs, end to end in one file, in the order in which their rows arrived. */

import { Share, type Workspace } from '../../pager/workspace.js';
import type { SortKey } from '../sort-key.js';
import { createValues, type RowBuffer } from './row-buffer.js';
import { BLOCK_BYTES, RowFile, RowReader } from './row-file.js';
import { RunMerge } from './run-merge.js';

const NARROWEST_MERGE = 3;

export class SortedRuns {
  private readonly share: Share;
  private file: RowFile;
  /** Run `n` lies between bounds `n` and `n + 1`. */
  private bounds: number[] = [0];

  constructor(
    private readonly workspace: Workspace,
    private readonly keys: readonly SortKey[],
    width: number,
  ) {
    this.share = new Share(workspace);
    this.file = new RowFile(workspace, width);
  }

  write(rows: RowBuffer, order: Int32Array): void {
    for (let at = 0; at < rows.count; at++) this.file.appendFrom(rows, order[at]);
    this.bounds.push(this.file.flush());
  }

  /** Starts a pass over all the rows, first joining runs if a block of each would not fit in the budget. */
  merge(): RunMerge {
    const { share, workspace } = this;
    // A reader holds a block, and a row of it that may take twice as much once decoded.
    const readerBytes = BLOCK_BYTES + 3 * Math.max(0, this.file.longestBlock - BLOCK_BYTES);
    const widest = Math.max(NARROWEST_MERGE, Math.floor(workspace.allowance(share) / readerBytes));
    while (this.bounds.length - 1 > widest) this.joinRuns(widest);
    workspace.grant(share, (this.bounds.length - 1) * readerBytes);
    return this.mergeRange(this.file, 0, this.bounds.length - 1);
  }

  private mergeRange(file: RowFile, from: number, to: number): RunMerge {
    const merge = new RunMerge(this.workspace, this.keys, file.width);
    for (let run = from; run < to; run++) merge.add(new RowReader(file, this.bounds[run], this.bounds[run + 1]));
    return merge;
  }

  private joinRuns(groupSize: number): void {
    const source = this.file;
    this.file = new RowFile(this.workspace, source.width);
    try {
      const count = this.bounds.length - 1;
      const bounds = [0];
      const row = createValues();
      for (let run = 0; run < count; run += groupSize) {
        const merge = this.mergeRange(source, run, Math.min(count, run + groupSize));
        while (merge.take(row)) this.file.append(row, 0);
        bounds.push(this.file.flush());
      }
      this.bounds = bounds;
    } finally {
      source.close();
    }
  }

  close(): void {
    this.share.release();
    this.file.close();
  }
}
