/** The answers of a correlated subquery, by the one outer value that it reads. They last until its tables change. */

import { Share, type Workspace } from '../../pager/workspace.js';
import { type SqlValue, WholeReal } from '../../value/value.js';
import type { Stamp } from '../stamp.js';
import { estimateBytes } from './row-buffer.js';

const MOST_ANSWERS = 16_384;
const LONGEST_TEXT = 200;
const ENTRY_BYTES = 32;

function isSmall(value: SqlValue): boolean {
  if (typeof value === 'string') return value.length <= LONGEST_TEXT;
  return value === null || typeof value !== 'object' || value instanceof WholeReal;
}

export class Memo extends Share {
  /** Null while the keys have ascended, as a table's rowids do: then only the last can come again. */
  private answers: Map<SqlValue, SqlValue> | null = null;
  private lastKey: SqlValue | undefined = undefined;
  private lastAnswer: SqlValue = null;

  constructor(
    workspace: Workspace,
    private readonly stamp: Stamp,
  ) {
    super(workspace);
  }

  /** Undefined if it is not known. */
  recall(key: SqlValue): SqlValue | undefined {
    if (!this.stamp.check()) this.close();
    return key === this.lastKey ? this.lastAnswer : this.answers?.get(key);
  }

  remember(key: SqlValue, answer: SqlValue): void {
    const { lastKey } = this;
    this.lastKey = key;
    this.lastAnswer = answer;
    if (this.answers === null) {
      if (lastKey === undefined || (typeof key === 'number' && typeof lastKey === 'number' && key > lastKey)) return;
      this.answers = new Map();
    }
    if (this.answers.size === MOST_ANSWERS || !isSmall(key) || !isSmall(answer) || this.isFull) return;
    this.answers.set(key, answer);
    this.bytes += ENTRY_BYTES + estimateBytes(key) + estimateBytes(answer);
  }

  close(): void {
    this.release();
    this.answers = null;
    this.lastKey = undefined;
    this.lastAnswer = null;
  }
}
