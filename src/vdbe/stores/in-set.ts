/** The right-hand side of IN. Rows with a NULL are kept apart, since they can make a test unknown but never true. */

import type { Workspace } from '../../pager/workspace.js';
import type { Collation } from '../../value/collation.js';
import { compareValues } from '../../value/compare.js';
import type { SqlValue } from '../../value/value.js';
import { KeySet } from './key-set.js';
import { ascending } from './keys.js';
import { createValues } from './row-buffer.js';

export class InSet {
  private readonly complete: KeySet;
  private readonly partial: KeySet;
  private readonly member: SqlValue[] = createValues();

  constructor(
    workspace: Workspace,
    private readonly collations: readonly Collation[],
  ) {
    const keys = collations.map(ascending);
    this.complete = new KeySet(workspace, keys, keys.length);
    this.partial = new KeySet(workspace, keys, keys.length);
  }

  add(row: SqlValue[]): void {
    (this.hasNull(row) ? this.partial : this.complete).add(row);
  }

  /** Whether `test` would give 1. */
  contains(row: SqlValue[]): boolean {
    return this.complete.has(row);
  }

  test(row: SqlValue[]): 1 | 0 | null {
    const { complete, partial } = this;
    if (complete.has(row)) return 1;
    if (this.collations.length === 1) return partial.size > 0 || (row[0] === null && complete.size > 0) ? null : 0;
    return this.mightMatch(partial, row) || (this.hasNull(row) && this.mightMatch(complete, row)) ? null : 0;
  }

  private hasNull(row: SqlValue[]): boolean {
    for (let field = 0; field < this.collations.length; field++) if (row[field] === null) return true;
    return false;
  }

  /** Whether some member equals the row wherever neither is NULL. */
  private mightMatch(members: KeySet, row: SqlValue[]): boolean {
    const { member, collations } = this;
    for (let more = members.rewind(member); more; more = members.next(member)) {
      let field = 0;
      for (; field < collations.length; field++) {
        const left = row[field];
        const right = member[field];
        if (left !== null && right !== null && compareValues(left, right, collations[field]) !== 0) break;
      }
      if (field === collations.length) return true;
    }
    return false;
  }

  close(): void {
    this.complete.close();
    this.partial.close();
    for (let field = 0; field < this.member.length; field++) this.member[field] = null;
  }
}
