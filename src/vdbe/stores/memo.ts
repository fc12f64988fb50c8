/** The answers of a correlated subquery, by the one outer value that it reads. They last until its tables change. */
import { type SqlValue, WholeReal } from '../../value/value.js';
import type { Stamp } from '../stamp.js';

const MOST_ANSWERS = 16_384;
const LONGEST_TEXT = 200;

function isSmall(value: SqlValue): boolean {
  if (typeof value === 'string') return value.length <= LONGEST_TEXT;
  return value === null || typeof value !== 'object' || value instanceof WholeReal;
}

export class Memo {
  /** Null while the keys have ascended, as a table's rowids do: then only the last can come again. */
  private answers: Map<SqlValue, SqlValue> | null = null;
  private lastKey: SqlValue | undefined = undefined;
  private lastAnswer: SqlValue = null;

  constructor(private readonly stamp: Stamp) {}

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
    if (this.answers.size < MOST_ANSWERS && isSmall(key) && isSmall(answer)) this.answers.set(key, answer);
  }

  close(): void {
    this.answers = null;
    this.lastKey = undefined;
    this.lastAnswer = null;
  }
}
