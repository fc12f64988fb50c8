/**
 * A table has a tree for each language and each index (that of whole terms, then one for each prefix length). A tree's
 * segments have 1024 levels of `_segdir` to themselves. A higher level, and then a lower `idx`, is older, and of the
 * entries for one term and row only the newest counts.
 */
import type { SqlValue } from '../../value/value.js';
import { corruptIndexError, type ShadowTables } from '../shadow-tables.js';
import { ByteBuffer, binaryBytes } from '../text/byte-buffer.js';
import { DELETED, PendingTerms } from '../text/pending-terms.js';
import { checkEntries, type Entry, isLive, putVarint, sortEntries } from './doclist.js';
import type { Options } from './options.js';
import { readSegment, type Terms, writeSegment } from './segment.js';

const LEVELS = 1024;
/** A level with this many segments is merged into one of the next. */
export const FULL_LEVEL = 16;
/** A node this much smaller than a page needs no overflow page. */
const PAGE_RESERVE = 35;
const MAX_PENDING_POSTINGS = 1 << 18;

/** Of the entries for one row, keeps the last. */
function newest(entries: Entry[]): Entry[] {
  return sortEntries(entries).filter(({ docid }, index) => docid !== entries[index + 1]?.docid);
}

/** `sources` has the oldest first. Deleted rows can go only where nothing older is left out. */
function* mergeTerms(sources: readonly Terms[], keepDeleted: boolean): Terms {
  const heads = sources.map((source) => source.next().value);
  for (;;) {
    let least: string | undefined;
    for (const head of heads) if (head && (least === undefined || head[0] < least)) least = head[0];
    if (least === undefined) return;
    let entries: Entry[] = [];
    heads.forEach((head, index) => {
      if (!head || head[0] !== least) return;
      entries = entries.concat(head[1]);
      checkEntries(entries.length);
      heads[index] = sources[index].next().value;
    });
    entries = newest(entries);
    if (!keepDeleted) entries = entries.filter(isLive);
    if (entries.length > 0) yield [least, entries];
  }
}

export class TermIndex {
  /** Tagged with the number of their index. */
  private pending = new PendingTerms();
  private pendingLanguage = 0;
  private readonly indexes: number;

  /** `fullLevel` gives how many segments a level may gather. */
  constructor(
    private readonly tables: ShadowTables,
    private readonly options: Options,
    private readonly fullLevel: () => number,
  ) {
    this.indexes = options.prefixes.length + 1;
  }

  /** Where a row's terms are to be added. */
  pendingFor(language: number): PendingTerms {
    const { count, isCrowded } = this.pending;
    if (language !== this.pendingLanguage || isCrowded || count > MAX_PENDING_POSTINGS) this.flush();
    this.pendingLanguage = language;
    return this.pending;
  }

  tree(language: number, index: number): number {
    return language * this.indexes + index;
  }

  /** All that may have terms. */
  trees(): number[] {
    const trees = new Set(this.tables.run(`select level/${LEVELS} from %_segdir`).map(Number));
    for (let index = 0; index < this.indexes; index++) trees.add(this.tree(this.pendingLanguage, index));
    return [...trees];
  }

  /** Only what has been stored, from a term onward. */
  readFrom(tree: number, first: string): Terms {
    return mergeTerms(this.open(this.segments(tree * LEVELS), first, 'onward'), false);
  }

  read(tree: number, wanted: string, isPrefix: boolean): Terms {
    const sources = this.open(this.segments(tree * LEVELS), wanted, isPrefix);
    const index = tree - this.tree(this.pendingLanguage, 0);
    if (index >= 0 && index < this.indexes) sources.push(this.readPending(index, wanted, isPrefix));
    return mergeTerms(sources, false);
  }

  flush(): void {
    for (let index = 0; this.pending.count > 0 && index < this.indexes; index++) {
      const terms = mergeTerms([this.readPending(index, '', true)], true);
      const tree = this.tree(this.pendingLanguage, index);
      this.write(terms, tree * LEVELS, []);
      const full = this.fullLevel();
      for (let level = tree * LEVELS; this.mergeLevel(level, full) > 0; ) level++;
    }
    this.discard();
  }

  discard(): void {
    if (this.pending.rowids.length > 0) this.pending = new PendingTerms();
  }

  /** Leaves each tree one segment. */
  optimize(): void {
    this.flush();
    for (const tree of this.trees()) {
      const segments = this.segments(tree * LEVELS);
      if (segments.length > 1) this.write(mergeTerms(this.open(segments), false), Number(segments[0][4]), segments);
    }
  }

  /** Merges levels that have at least `least` segments, until about that many blocks have been written. */
  merge(blocks: number, least: number): void {
    for (let left = blocks, written = 1; left > 0 && written > 0; left -= written) {
      const [row] = this.tables.run(
        `select level from %_segdir group by 1 having count(*)>=? order by level%${LEVELS}`,
        least,
      );
      written = row ? this.mergeLevel(Number(row[0]), least) : 0;
    }
  }

  /** The oldest first. Without `last`, as far as the end of the tree that `first` begins. */
  private segments(first: number, last = first + LEVELS - 1): SqlValue[][] {
    return this.tables.run(
      'select root,leaves_end_block,start_block,cast(end_block as int),level from %_segdir where level between ? and ? order by level desc,idx',
      first,
      last,
    );
  }

  private open(segments: readonly SqlValue[][], wanted = '', isPrefix: boolean | 'onward' = true): Terms[] {
    return segments.map(([root, lastLeaf]) =>
      readSegment(root, lastLeaf, this.tables, this.options.direction, wanted, isPrefix),
    );
  }

  /** Returns how many nodes it wrote, or 0 if the level has too few segments. */
  private mergeLevel(level: number, least: number): number {
    const segments = this.segments(level, level);
    if (segments.length < least) return 0;
    const isOldest = this.segments(level - (level % LEVELS))[0]?.[4] === level;
    return this.write(mergeTerms(this.open(segments), !isOldest), level + 1, segments);
  }

  /** Adds a segment in the place of `replaced`, which are whole levels. Returns how many nodes it has. */
  private write(terms: Terms, level: number, replaced: readonly SqlValue[][]): number {
    const { host, schema } = this.tables.declaration;
    const first = Number(this.tables.run('select ifnull(max(blockid),0)+1 from %_segments')[0][0]);
    if (!Number.isSafeInteger(2 * first)) throw corruptIndexError();
    const nodeSize = (host.pages(schema)?.pageSize as number) - PAGE_RESERVE;
    const row = writeSegment(terms, first, this.tables, this.options.direction, nodeSize);
    for (const [, , start, end, old] of replaced) {
      this.tables.run('delete from %_segments where blockid between ?1 and ?2 and ?1', start, end);
      this.tables.run('delete from %_segdir where level between ? and ?', old, old);
    }
    if (row)
      this.tables.run(
        'insert into %_segdir values(?1,(select ifnull(max(idx+1),0) from %_segdir where level=?1),?,?,?,?)',
        level,
        ...row,
      );
    return row ? Number(row[1]) - Number(row[0]) + 1 : 1;
  }

  /** Entries are in the order in which they were made. */
  private *readPending(index: number, wanted: string, isPrefix: boolean): Terms {
    const { pending } = this;
    const { postings, rowids, columns } = pending;
    const key = String.fromCharCode(index) + wanted;
    const buffer = new ByteBuffer();
    const found = isPrefix ? pending.sorted(key) : [[key, pending.find(index, binaryBytes(wanted))] as const];
    for (let [term, posting] of found) {
      const entries: Entry[] = [];
      while (posting > 0) {
        const docid = rowids[postings[posting + 1]];
        const start = buffer.length;
        for (let column = 0, offset = 0; posting > 0 && rowids[postings[posting + 1]] === docid; ) {
          const nextColumn = columns[postings[posting + 1]];
          const nextOffset = postings[posting + 2];
          // Going back means that the row has been deleted, or added again.
          const goesBack =
            nextOffset === DELETED || nextColumn < column || (nextColumn === column && nextOffset <= offset);
          if (goesBack && buffer.length > start) break;
          posting = postings[posting];
          if (nextOffset === DELETED) break;
          if (nextColumn > column) {
            putVarint(buffer, 1);
            putVarint(buffer, nextColumn);
            offset = 0;
          }
          putVarint(buffer, nextOffset - offset + 2);
          column = nextColumn;
          offset = nextOffset;
        }
        entries.push({ docid, data: buffer.data, start, end: buffer.length });
      }
      yield [term.slice(1), entries];
    }
  }
}
