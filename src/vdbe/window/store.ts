/** Sorts rows for one window, and computes its calls row by row, over one partition at a time. */
import type { Workspace } from '../../pager/workspace.js';
import type { SqlValue } from '../../value/value.js';
import { createValues } from '../stores/row-buffer.js';
import { Sorter } from '../stores/sorter.js';
import type { WindowSpecification } from '../window-specification.js';
import { createCalculator } from './calculators.js';
import { type Calculator, Partition } from './partition.js';

export class WindowStore {
  private readonly sorter: Sorter;
  private readonly partition: Partition;
  private readonly calculators: Calculator[] = [];
  /** The first row of the next partition, if there is `more`. */
  private readonly ahead: SqlValue[] = createValues();
  private more = false;

  constructor(
    workspace: Workspace,
    specification: WindowSpecification,
    private readonly width: number,
  ) {
    this.sorter = new Sorter(workspace, [...specification.partitionKeys, ...specification.orderKeys], width);
    this.partition = new Partition(workspace, specification, width);
  }

  add(row: SqlValue[]): void {
    this.sorter.add(row);
  }

  /** Rows come once, sorted by partition and order keys, as [fields..., one result for each call]. */
  rewind(row: SqlValue[]): boolean {
    this.partition.clear();
    this.more = this.sorter.rewind(this.ahead);
    return this.next(row);
  }

  next(row: SqlValue[]): boolean {
    const { partition, calculators, width } = this;
    if (++partition.current >= partition.count) {
      if (!this.more) {
        this.close();
        return false;
      }
      this.loadPartition();
    }
    for (let call = 0; call < calculators.length; call++) row[width + call] = calculators[call]() as SqlValue;
    for (let field = 0; field < width; field++) row[field] = partition.field(partition.current, field);
    return true;
  }

  private loadPartition(): void {
    const { partition, sorter, ahead, calculators } = this;
    const { calls } = partition.specification;
    partition.clear();
    do {
      partition.add(ahead, !sorter.hasSpilled);
      this.more = sorter.next(ahead);
    } while (this.more && partition.admits(ahead));
    for (let call = 0; call < calls.length; call++) calculators[call] = createCalculator(partition, calls[call]);
  }

  close(): void {
    this.more = false;
    if (this.calculators.length > 0) this.calculators.length = 0;
    this.partition.clear();
    this.sorter.close();
  }
}
