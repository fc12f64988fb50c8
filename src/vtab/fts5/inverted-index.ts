/**
 * A table's index: pending terms, and levels of segments. A flush adds a segment to level 0, and a level that has
 * enough of them is merged, all at once, into one segment of the next.
 */
import { readUint32 } from '../../value/bytes.js';
import { compareBytes } from '../../value/compare.js';
import { SqliteError } from '../../value/errors.js';
import { checkMemory } from '../../value/limits.js';
import type { Integer, SqlValue } from '../../value/value.js';
import { binaryBytes } from '../text/byte-buffer.js';
import { PendingTerms } from '../text/pending-terms.js';
import { AFTER, BEFORE, LOWEST, successor } from './keys.js';
import { SegmentWriter } from './segment-writer.js';
import { MOST_SEGMENTS, readSettings, Settings } from './settings.js';
import { STRUCTURE_ID, type Store, TOTALS_ID } from './store.js';
import {
  decodeStructure,
  encodeStructure,
  encodeVarints,
  newestFirst,
  readVarints,
  Segment,
  type Structure,
} from './structure.js';
import { type Occurrences, TermReader, TermUnion } from './term-readers.js';
import { LAST_TERM, TermMerger, TermScanner } from './term-scanner.js';
import { addTombstone } from './tombstones.js';

/** The first byte of the terms of the main index. Prefix indexes have the bytes after it. */
export const MAIN_TAG = 0x30;

/** About how much of the heap a prefix takes for each term that it finds. */
const READER_BYTES = 600;

export class InvertedIndex {
  settings: Settings = new Settings();
  pending: PendingTerms = new PendingTerms();
  /** Changes whenever readers that are open may be out of date. */
  version = 0;
  private structure!: Structure;
  /** The record that `structure` was read from, and the host's data version then. */
  private record: Uint8Array | undefined;
  private dataVersion = 0;
  /** The number of rows, and then of tokens in each column. Null until they are needed. */
  private counts: number[] | null = null;
  /** Whether what is in memory is ahead of the shadow tables. */
  private isWriting = false;
  private lastRowid: Integer = BEFORE;
  private hasNewCounts = false;
  private wasDeleting = false;
  private hasDeletions = false;
  private pendingRows = 0;

  constructor(readonly store: Store) {}

  /** Catches up with the shadow tables. Every use of the index starts with this. */
  load(): void {
    if (this.isWriting) return;
    const { store } = this;
    const { host, schema } = store.shadow.declaration;
    const record = store.read(STRUCTURE_ID);
    const dataVersion = host.dataVersion(schema);
    this.counts = null;
    if (this.record && dataVersion === this.dataVersion && compareBytes(record, this.record) === 0) return;
    const structure = decodeStructure(record);
    this.settings = readSettings(store.selectSettings());
    this.structure = structure;
    this.record = record;
    this.dataVersion = dataVersion;
    store.forget();
  }

  totals(): number[] {
    if (this.counts === null) {
      const stored = readVarints(this.store.read(TOTALS_ID), 0);
      this.counts = [0, ...this.store.options.columns].map((_, index) => Number(stored[index] ?? 0));
    }
    return this.counts;
  }

  /** Newest first. Of the pending terms, only those that start with `prefix` are included, or that are it if `exact`. */
  segments(prefix: string, exact = false): Segment[] {
    const { pending } = this;
    const stored = newestFirst(this.structure.levels);
    if (pending.count === 0) return stored;
    const terms: [string, number][] = exact
      ? [[prefix, pending.find(prefix.charCodeAt(0), binaryBytes(prefix.slice(1)))]]
      : pending.sorted(prefix);
    return [...this.inMemory(pending, terms), ...stored];
  }

  /** A segment of these terms, unless there are none. */
  inMemory(pending: PendingTerms, terms: [string, number][]): Segment[] {
    const segment = new Segment(0);
    const writer = new SegmentWriter(this.store, segment, Infinity);
    writer.addPending(pending, terms);
    return writer.finish() ? [segment] : [];
  }

  /** The rows that have any of `tokens`, which are binary strings, or with `isPrefix` a term that starts with one. */
  occurrences(tokens: readonly string[], isPrefix: boolean, descending: boolean): Occurrences {
    const { store } = this;
    const { prefixes, tokenData } = store.options;
    const readers: TermReader[] = [];
    for (const token of tokens) {
      const number = isPrefix && !tokenData ? prefixes.indexOf(token.replace(/[\x80-\xbf]/g, '').length) + 1 : 0;
      const start = String.fromCharCode(MAIN_TAG + number) + token;
      if (number > 0 || !(isPrefix || tokenData)) {
        const scanners = this.segments(start, true).map((segment) => new TermScanner(store, segment, start, true));
        readers.push(new TermReader(store, scanners, start, descending));
        continue;
      }
      const merger = new TermMerger(store, this.segments(start), start);
      const limit = start + (isPrefix ? LAST_TERM : '\x01');
      for (let term = merger.after(''); term < limit; term = merger.after(term)) {
        checkMemory(readers.push(new TermReader(store, merger.scanners, term, descending)) * READER_BYTES);
      }
    }
    return readers.length === 1 ? readers[0] : new TermUnion(readers.filter(({ key }) => key === BEFORE));
  }

  /** Comes before every change. */
  beginWrite(): void {
    this.load();
    this.totals();
    this.isWriting = true;
    if (this.store.rowSizes.size > 0) this.store.forget();
    this.version++;
  }

  /** Comes before a row's terms are added to `pending`. There, rowids ascend, and a deletion precedes an insertion. */
  beginRow(rowid: Integer, deleting: boolean): void {
    const isInOrder = rowid > this.lastRowid || (rowid === this.lastRowid && this.wasDeleting);
    if (!isInOrder || this.pending.isCrowded || this.pending.count > this.settings.get('hashsize')) this.writePending();
    this.lastRowid = rowid;
    this.hasNewCounts = true;
    this.wasDeleting = deleting;
    this.hasDeletions ||= deleting;
    if (!deleting) this.pendingRows++;
  }

  /** What the next segment to be flushed is known by, wherever merges take its rows. */
  nextOrigin(): number {
    let last = 0;
    for (const level of this.structure.levels) for (const { lastOrigin } of level) last = Math.max(last, lastOrigin);
    return last + 1;
  }

  deleteByOrigin(rowid: Integer, origin: number): void {
    for (const segment of newestFirst(this.structure.levels)) {
      if (origin < segment.firstOrigin || origin > segment.lastOrigin) continue;
      addTombstone(this.store, segment, rowid);
      segment.tombstones++;
    }
  }

  /** Makes the index empty, whatever state it is in. */
  clear(): void {
    const { store } = this;
    const cookie = readUint32(store.find(STRUCTURE_ID) ?? new Uint8Array(), 0);
    this.discard();
    for (const sql of ['delete from %_data', 'delete from %_idx', "replace into %_config values('version',4)"]) {
      store.shadow.prepare(sql)();
    }
    store.write([TOTALS_ID, new Uint8Array()]);
    const hasOrigins = store.options.contentlessDelete;
    store.write([STRUCTURE_ID, encodeStructure({ cookie, hasOrigins, leavesFlushed: 0, levels: [] })]);
  }

  configure(key: string, value: SqlValue): void {
    this.writePending();
    if (!this.settings.set(key, value)) throw new SqliteError('SQLITE_ERROR');
    this.store.shadow.prepare('replace into %_config values(?,?)')([key, value]);
    this.structure.cookie++;
  }

  flush(): void {
    if (!this.isWriting) return;
    this.writePending();
    this.pending = new PendingTerms();
    if (this.settings.get('automerge') > 0) this.mergeLevels(MOST_SEGMENTS, Infinity, true);
    if (this.hasNewCounts) this.store.write([TOTALS_ID, encodeVarints(this.totals())]);
    const record = encodeStructure(this.structure);
    if (compareBytes(record, this.record as Uint8Array) !== 0) this.store.write([STRUCTURE_ID, record]);
    this.record = record;
    this.hasNewCounts = false;
    this.isWriting = false;
  }

  discard(): void {
    this.resetPending();
    this.pending = new PendingTerms();
    this.record = undefined;
    this.isWriting = false;
  }

  optimize(): void {
    this.writePending();
    const segments = newestFirst(this.structure.levels);
    if (segments.length > 1 || segments[0]?.tombstonePages > 0) this.mergeAll();
  }

  /** The `merge` command. */
  mergePages(pages: number): void {
    if (pages < 0) this.optimize();
    else {
      this.writePending();
      this.mergeLevels(this.settings.get('usermerge'), pages, true);
    }
  }

  private resetPending(): void {
    this.pending.clear();
    this.lastRowid = BEFORE;
    this.hasDeletions = false;
    this.pendingRows = 0;
    this.version++;
  }

  private writePending(): void {
    const { pending, structure, settings, hasDeletions } = this;
    if (pending.count > 0) {
      const segment = this.writeSegment((writer) => writer.addPending(pending, pending.sorted(''))) as Segment;
      segment.firstOrigin = segment.lastOrigin = this.nextOrigin();
      segment.rows = this.pendingRows;
      structure.leavesFlushed += segment.lastPage;
      structure.levels[0] ??= [];
      structure.levels[0].push(segment);
      const automatic = settings.get('automerge');
      const crisis = settings.get('crisismerge');
      // Only a merge of everything leaves no trace of what was deleted.
      if (hasDeletions && settings.get('secure-delete') > 0 && !structure.hasOrigins) this.mergeAll();
      else
        this.mergeLevels(
          Math.min(automatic === 1 ? 4 : automatic || Infinity, crisis > 1 ? crisis : 16, 1000),
          Infinity,
          false,
        );
    }
    this.resetPending();
  }

  private writeSegment(fill: (writer: SegmentWriter) => void): Segment | undefined {
    const taken = new Set(newestFirst(this.structure.levels).map(({ id }) => id));
    if (taken.size >= MOST_SEGMENTS) throw new SqliteError('SQLITE_FULL');
    let id = 1;
    while (taken.has(id)) id++;
    const segment = new Segment(id);
    // Offsets within a leaf have 16 bits, and a leaf may run a little over its size.
    const writer = new SegmentWriter(this.store, segment, Math.min(this.settings.get('pgsz'), 65_000));
    fill(writer);
    return writer.finish() ? segment : undefined;
  }

  /** Merges levels that have `least` segments, or with `purges` too many tombstones, until `pages` are written. */
  private mergeLevels(least: number, pages: number, purges: boolean): void {
    const { levels } = this.structure;
    const percentage = this.settings.get('deletemerge');
    for (let level = 0, left = pages; level < levels.length && left > 0; level++) {
      const sum = (part: (segment: Segment) => number): number =>
        levels[level].reduce((total, segment) => total + part(segment), 0);
      if (levels[level].length >= least) left -= this.merge(level, level + 1, level + 1);
      else if (purges && percentage !== 0) {
        const tombstones = sum((segment) => segment.tombstones);
        const share = (100 * tombstones) / sum((segment) => segment.rows);
        if (share >= (percentage < 0 ? 10 : percentage)) left -= this.merge(level, level + 1, level);
      }
    }
  }

  private mergeAll(): void {
    const { length } = this.structure.levels;
    this.merge(0, length, length - 1);
  }

  /** Merges the levels from `start` up to `end` into a segment of level `target`. Returns how many leaves it has. */
  private merge(start: number, end: number, target: number): number {
    const { store } = this;
    const { levels } = this.structure;
    const inputs = newestFirst(levels.slice(start, end));
    const keepsDeletions = levels.slice(end).some((level) => level.length > 0);
    const output = this.writeSegment((writer) => {
      const merger = new TermMerger(store, inputs, '');
      for (let term = merger.after(''); term !== LAST_TERM; term = merger.after(term)) {
        const reader = new TermReader(store, merger.scanners, term, false, keepsDeletions);
        for (let rowid = reader.seek(LOWEST); rowid !== AFTER; rowid = reader.seek(successor(rowid))) {
          const { current } = reader;
          writer.add(
            term,
            rowid,
            keepsDeletions && current.replaces,
            current.positionBytes(),
            current.from,
            current.size,
          );
        }
      }
    });
    for (const input of inputs) store.eraseSegment(input);
    for (let level = start; level < end; level++) levels[level] = [];
    if (output === undefined) return 0;
    output.firstOrigin = Math.min(...inputs.map((input) => input.firstOrigin));
    output.lastOrigin = Math.max(...inputs.map((input) => input.lastOrigin));
    for (const { rows, tombstones } of inputs) output.rows += Math.max(0, rows - tombstones);
    levels[target] ??= [];
    levels[target].push(output);
    return output.lastPage;
  }
}
