import type { VirtualCursor } from '../../schema/virtual-table.js';
import { Affinity } from '../../value/affinity.js';
import { BINARY } from '../../value/collation.js';
import { compareValues } from '../../value/compare.js';
import { applyAffinity } from '../../value/convert.js';
import { sqlError } from '../../value/errors.js';
import { checkMemory } from '../../value/limits.js';
import { foldCase } from '../../value/names.js';
import { type Integer, isInteger, type SqlValue } from '../../value/value.js';
import { AUXILIARY_FUNCTIONS } from './auxiliary.js';
import { ContentScan } from './content.js';
import type { Documents } from './documents.js';
import { directed, LOWEST, successor } from './keys.js';
import { createMatcher, type Matcher } from './matcher.js';
import type { Choice } from './plan.js';
import { combine, parseQuery, patternQuery, type Query } from './query-parser.js';
import { Search } from './search.js';
import { parseRank } from './settings.js';

interface RankedRow {
  readonly rank: SqlValue;
  readonly rowid: Integer;
  readonly hitsStart: number;
  readonly hitsEnd: number;
}

/** Of the heap, with room for their arrays to grow. */
const RANKED_ROW_BYTES = 100;
const RANKED_HIT_BYTES = 16;

let cursorCount = 0;

/** The table that was last asked for `*id`, which is how fts5vocab reaches one by its name. */
export const identified: { documents?: Documents } = {};

export class SearchCursor implements VirtualCursor<Choice> {
  /** The value of the column that has the table's name, by which auxiliary functions find the cursor. */
  readonly id: number = ++cursorCount;
  search!: Search;
  private rows: Matcher | ContentScan | undefined;
  /** The index's version when `rows` was made. */
  private version = 0;
  private descending = false;
  /** The current key, and the last that is wanted. */
  private key: Integer = 0;
  private last: Integer = 0;
  private hasHits = false;
  private rankCall = '';
  private ranker: ((search: Search) => SqlValue) | undefined;
  /** For ORDER BY rank: a heap of the rows that are still to come, as few are usually fetched, and the current one. */
  private ranked: RankedRow[] | undefined;
  private current: RankedRow | undefined;
  private rankSign = 1;

  constructor(
    private readonly documents: Documents,
    private readonly open: Map<SqlValue, SearchCursor>,
  ) {
    open.set(this.id, this);
  }

  filter({ constraints, byRank, descending }: Choice, values: readonly SqlValue[]): boolean {
    const { documents } = this;
    const { options, index } = documents;
    const bounds: Integer[] = [LOWEST, -LOWEST];
    let query: Query | undefined;
    let rankCall: string | undefined;
    this.ranked = this.current = this.rows = undefined;
    index.load();
    for (const [at, { column, operator }] of constraints.entries()) {
      if (column < 0) {
        const rowid = applyAffinity(values[at], Affinity.Numeric);
        if (!isInteger(rowid)) {
          if (operator === '=') return false;
          continue;
        }
        if (operator[0] !== '<' && rowid > bounds[0]) bounds[0] = rowid;
        if (operator[0] !== '>' && rowid < bounds[1]) bounds[1] = rowid;
        continue;
      }
      const text = documents.text(values[at]);
      const isPattern = operator === 'like' || operator === 'glob';
      if (column > options.columns.length) rankCall = text;
      else if (!isPattern && text[0] === '*') return this.identify(text);
      else {
        const { split } = documents.tokenizer();
        const next = isPattern
          ? patternQuery(text, operator === 'glob', column, options, split)
          : parseQuery(text, column, options, split);
        query = query && next ? combine('AND', query, next) : (query ?? next);
      }
    }
    if (
      query === undefined &&
      options.content === '' &&
      !options.columnSizes &&
      documents.content.stored.length === 0
    ) {
      throw sqlError(`${documents.declaration.name}: table does not support scanning`);
    }
    if (query && rankCall !== undefined && !parseRank(rankCall))
      throw sqlError(`parse error in rank function: ${rankCall}`);
    rankCall ??= index.settings.rank;
    if (rankCall !== this.rankCall) this.ranker = undefined;
    this.rankCall = rankCall;
    this.search = new Search(documents, query, () => this.locate());
    this.descending = descending && !byRank;
    if (this.descending) bounds.reverse();
    this.last = directed(bounds[1], this.descending);
    const isFound = this.moveTo(directed(bounds[0], this.descending));
    return isFound && byRank && query ? this.sortByRank(descending) : isFound;
  }

  next(): boolean {
    if (this.ranked === undefined) return this.moveTo(successor(this.key));
    this.current = this.ranked[0];
    const moved = this.ranked.pop();
    if (moved === undefined) return false;
    if (moved !== this.current) this.sink(this.ranked, 0, moved);
    const { search } = this;
    ({ rowid: search.rowid, hitsStart: search.hitsStart, hitsEnd: search.hitsEnd } = this.current);
    search.row = undefined;
    return true;
  }

  column(index: number): SqlValue {
    const { length } = this.documents.options.columns;
    if (index < length) return this.search.value(index);
    if (index === length) return this.id;
    return this.current ? this.current.rank : this.search.query ? this.rank() : null;
  }

  rowid(): Integer {
    return this.search.rowid;
  }

  close(): void {
    this.open.delete(this.id);
  }

  private identify(text: string): boolean {
    const [, name] = /^\* *([^ ]*)/.exec(text) as string[];
    if (foldCase(name) !== 'id') throw sqlError(`unknown special query: ${name}`);
    identified.documents = this.documents;
    this.search = new Search(this.documents, undefined, () => {});
    this.search.row = [];
    this.ranked = [];
    return true;
  }

  /** A write may have taken away the segments that were being read, so then reading starts afresh. */
  private freshRows(): Matcher | ContentScan {
    const { index, content } = this.documents;
    if (this.rows === undefined || this.version !== index.version) {
      const { query } = this.search;
      if (this.rows !== undefined) index.load();
      this.rows = query
        ? createMatcher(index, query, this.descending)
        : new ContentScan(content, this.last, this.descending);
      this.version = index.version;
    }
    return this.rows;
  }

  private moveTo(target: Integer): boolean {
    if (target > this.last) return false;
    const rows = this.freshRows();
    const key = rows.seek(target);
    if (key > this.last) return false;
    this.key = key;
    this.hasHits = false;
    this.search.rowid = directed(key, this.descending);
    this.search.row = rows instanceof ContentScan ? rows.row : undefined;
    return true;
  }

  private locate(): void {
    if (this.hasHits) return;
    const { search } = this;
    const rows = this.freshRows();
    search.hitsEnd = search.hitsStart;
    if (!(rows instanceof ContentScan) && rows.seek(this.key) === this.key) rows.report(search.addHits);
    this.hasHits = true;
  }

  private rank(): SqlValue {
    if (this.ranker === undefined) {
      const [name, literals] = parseRank(this.rankCall) as string[];
      const call = AUXILIARY_FUNCTIONS.get(foldCase(name));
      if (call === undefined) throw sqlError(`no such function: ${name}`);
      const values = literals ? this.documents.declaration.host.run(`select ${literals}`)[0] : [];
      this.ranker = (search) => call(search, values);
    }
    return this.ranker(this.search);
  }

  /** Each row's hits are kept, so that only the rows that are fetched have their text read and marked. */
  private sortByRank(descending: boolean): boolean {
    const { search } = this;
    const ranked: RankedRow[] = [];
    do {
      this.locate();
      const { rowid, hitsStart, hitsEnd } = search;
      ranked.push({ rank: this.rank(), rowid, hitsStart, hitsEnd });
      checkMemory(ranked.length * RANKED_ROW_BYTES + hitsEnd * RANKED_HIT_BYTES);
      search.hitsStart = hitsEnd;
    } while (this.next());
    this.ranked = ranked;
    this.rankSign = descending ? -1 : 1;
    for (let at = ranked.length >> 1; at >= 0; at--) this.sink(ranked, at, ranked[at]);
    return this.next();
  }

  private precedes(left: RankedRow, right: RankedRow): boolean {
    const order = this.rankSign * compareValues(left.rank, right.rank, BINARY['UTF-8']);
    return order === 0 ? left.rowid < right.rowid : order < 0;
  }

  /** Puts `row` in the heap, at `start` or below. */
  private sink(heap: RankedRow[], start: number, row: RankedRow): void {
    let at = start;
    for (let child = 2 * at + 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && this.precedes(heap[child + 1], heap[child])) child++;
      if (this.precedes(row, heap[child])) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = row;
  }
}
