/** One run of a query: the row that it is on, and what auxiliary functions need to know about it. */
import type { Integer, SqlValue } from '../../value/value.js';
import { corruptIndexError } from '../shadow-tables.js';
import { COLUMN_SPAN, type Positions } from '../text/positions.js';
import type { Documents } from './documents.js';
import { AFTER, LOWEST, successor } from './keys.js';
import { createMatcher, type Matcher } from './matcher.js';
import { Detail } from './options.js';
import { type Group, groupsOf, type Phrase, type Query, queryToken } from './query-parser.js';
import { readVarints } from './structure.js';

const CACHED_BLOCKS = 256;

export class Search {
  readonly phrases: Phrase[];
  rowid: Integer = 0;
  /** The current row's values, once they have been read. */
  row: SqlValue[] | undefined;
  /** From `hitsStart` to `hitsEnd`, a phrase's number and a position for each place where one matches this row. */
  readonly hits: number[] = [];
  hitsStart = 0;
  hitsEnd = 0;
  /** The only column that has been asked for, or -1 once there are several. */
  private soleColumn: number | undefined;
  private sole: SqlValue[] | undefined;
  /** Each phrase as a query by itself. */
  private readonly alone: Group[];
  private readonly numbers = new Map<Phrase, number>();
  private readonly rowCounts: number[] = [];
  /** A count that a page fault has interrupted goes on from where it was. */
  private counter: Matcher | undefined;
  private counted = 0;
  private countedTo: Integer = LOWEST;

  /** `locate` brings `hits` up to date. */
  constructor(
    readonly documents: Documents,
    readonly query: Query | undefined,
    readonly locate: () => void,
  ) {
    this.alone = (query ? groupsOf(query) : []).flatMap((group) =>
      group.phrases.map((phrase) => ({ ...group, phrases: [phrase] })),
    );
    this.phrases = this.alone.map(({ phrases }) => phrases[0]);
    for (const phrase of this.phrases) this.numbers.set(phrase, this.numbers.size);
  }

  value(column: number): SqlValue {
    const { content } = this.documents;
    this.soleColumn = (this.soleColumn ?? column) === column ? column : -1;
    if (this.row === undefined && this.soleColumn >= 0) {
      if (this.sole?.[1] !== this.rowid) this.sole = content.require(this.rowid, column);
      return this.sole[0] ?? null;
    }
    this.row ??= content.require(this.rowid);
    return this.row[column] ?? null;
  }

  readonly addHits = (phrase: Phrase, positions: Positions): void => {
    const { documents, hits } = this;
    const { options } = documents;
    const number = this.numbers.get(phrase) as number;
    if (options.detail === Detail.Full) {
      for (let at = 0; at < positions.count; at++) {
        hits[this.hitsEnd++] = number;
        hits[this.hitsEnd++] = positions.values[at];
      }
      return;
    }
    if (options.content === '') return;
    // The index has no offsets, so the text is searched for the phrase, which is one term. As in SQLite, that
    // includes the columns that are not indexed.
    const [{ tokens, isPrefix }] = phrase.terms;
    for (const column of options.columns.keys()) {
      if (this.alone[number].columns?.[column] === false) continue;
      let position = column * COLUMN_SPAN - 1;
      documents.tokenizer().split(
        documents.text(this.value(column)),
        (token, length, _start, _end, colocated) => {
          const found = queryToken(token, length, options);
          if (!colocated) position++;
          if (!tokens.some((wanted) => (isPrefix ? found.startsWith(wanted) : found === wanted))) return;
          hits[this.hitsEnd++] = number;
          hits[this.hitsEnd++] = position;
        },
        'document',
      );
    }
  };

  /** The number of tokens in the current row. */
  rowSize(): number {
    const { documents, rowid } = this;
    const { indexed, columnSizes, content } = documents.options;
    const { rowSizes } = documents.index.store;
    const isCacheable = typeof rowid === 'number' && rowid >>> 0 === rowid;
    let block = isCacheable ? rowSizes.get(rowid >>> 10) : undefined;
    const cached = block?.[(rowid as number) & 1023];
    if (cached) return cached;
    let sizes: Integer[];
    if (columnSizes) {
      const data = documents.content.selectSizes([rowid])[0]?.[0];
      sizes = data instanceof Uint8Array ? readVarints(data, 0) : [];
      if (sizes.length !== indexed.length) throw corruptIndexError();
    } else if (content === '') sizes = indexed.map((isIndexed) => (isIndexed ? -1 : 0));
    else sizes = documents.addTerms(null, rowid, documents.content.require(rowid), false);
    let sum = 0;
    for (const size of sizes) sum += Number(size);
    if (isCacheable && columnSizes && rowSizes.size < CACHED_BLOCKS) {
      block ??= new Int32Array(1024);
      block[rowid & 1023] = sum;
      rowSizes.set(rowid >>> 10, block);
    }
    return sum;
  }

  /** How many rows of the whole table have each phrase. */
  phraseRowCounts(): number[] {
    const { rowCounts, alone } = this;
    while (rowCounts.length < alone.length) {
      this.counter ??= createMatcher(this.documents.index, alone[rowCounts.length], false);
      for (; this.counter.seek(this.countedTo) !== AFTER; this.counted++) this.countedTo = successor(this.counter.key);
      rowCounts.push(this.counted);
      this.counter = undefined;
      this.counted = 0;
      this.countedTo = LOWEST;
    }
    return rowCounts;
  }
}
