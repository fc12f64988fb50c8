/** Plans and runs scans. After a table's own columns come three hidden ones: its name, `docid` and the language. */
import type { PlanRequest, VirtualCursor, VirtualPlan } from '../../schema/virtual-table.js';
import { Affinity } from '../../value/affinity.js';
import { applyAffinity } from '../../value/convert.js';
import { type Integer, isInteger, MAX_INTEGER, MIN_INTEGER, type SqlValue } from '../../value/value.js';
import { corruptIndexError } from '../shadow-tables.js';
import { checkEntries, type Entry, sortEntries } from './doclist.js';
import { type Documents, type Row, toLanguage } from './documents.js';
import type { Options } from './options.js';
import { parseQuery, type QueryToken } from './query.js';
import { lowerBound, Search } from './search.js';

export interface Scan {
  /** What each value given to `filter` is: the query, the language, or a docid with its operator's first character. */
  readonly roles: readonly string[];
  /** The one that MATCH is on. */
  readonly column: number;
  readonly direction: number;
}

const ASSUMED_ROWS = 1 << 20;
const ASSUMED_MATCHES = 25;

export function planScan({ constraints, orderBy }: PlanRequest, options: Options): VirtualPlan<Scan> | null {
  const { length } = options.columns;
  const isDocid = (column: number): boolean => column < 0 || column === length + 1;
  const roles: string[] = [];
  const uses: VirtualPlan['uses'][number][] = [];
  let matched = -1;
  let awaitsQuery = false;
  constraints.forEach(({ column, operator, usable }, constraint) => {
    const isQuery = operator === 'match' && column >= 0 && column <= length;
    const isLanguage = operator === '=' && column === length + 2;
    const role = isQuery ? 'query' : isLanguage ? 'language' : isDocid(column) && /^[<=>]/.exec(operator)?.[0];
    awaitsQuery ||= isQuery;
    if (!role || !usable || roles.includes(role)) return;
    if (isQuery) matched = column;
    roles.push(role);
    uses.push({ constraint, omit: isQuery || role === '=' });
  });
  if (awaitsQuery && matched < 0) return null;
  const ordered = orderBy.length === 1 && isDocid(orderBy[0].column);
  const direction = ordered ? (orderBy[0].descending ? -1 : 1) : options.direction;
  const rows = roles.includes('=') ? 1 : matched < 0 ? ASSUMED_ROWS : ASSUMED_MATCHES;
  // A search reads whole doclists however few rows it is asked for, so it should not be run once for each docid.
  const cost = matched < 0 ? 20 + 5 * rows : roles.includes('language') ? 1000 : ASSUMED_ROWS;
  return { uses, choice: { roles, column: matched, direction }, ordered, cost, rows };
}

/** The column that is named for the table holds a blob that stands for its cursor, by identity. */
export const cursorsByHandle: WeakMap<object, Fts3Cursor> = new WeakMap();

export class Fts3Cursor implements VirtualCursor<Scan> {
  /** Undefined in a scan without MATCH. */
  search: Search | undefined;
  /** `Search.totals`, once they have been asked for. */
  totals: number[][][] | undefined;
  private readonly handle = new Uint8Array();
  private candidates: Entry[] = [];
  private at = 0;
  private direction = 1;
  private low: Integer = 0;
  private high: Integer = 0;
  private language = 0;
  private removals = 0;
  private docid: Integer | null = null;
  private row: Row | undefined;

  constructor(readonly documents: Documents) {
    cursorsByHandle.set(this.handle, this);
  }

  filter({ roles, column, direction }: Scan, values: readonly SqlValue[]): boolean {
    const { documents } = this;
    const given = (role: string): SqlValue | undefined => values[roles.indexOf(role)];
    const bound = (role: string, fallback: Integer): Integer => {
      const value = applyAffinity(given('=') ?? given(role) ?? null, Affinity.Numeric);
      return isInteger(value) ? value : fallback;
    };
    this.low = bound('>', MIN_INTEGER);
    this.high = bound('<', MAX_INTEGER);
    if (roles.includes('=') && (given('=') === null || this.low !== this.high)) return false;
    this.direction = direction;
    this.language = toLanguage(given('language'));
    this.removals = documents.removals;
    this.docid = null;
    this.search = this.totals = undefined;
    if (column >= 0) {
      const query = parseQuery(documents.text(given('query') as SqlValue), documents.options, column);
      if (!query) return false;
      this.search = new Search(query, documents.options.columns.length, (token) => this.readDoclist(token));
      const all = this.search.candidates(query);
      this.candidates = all.slice(lowerBound(all, this.low)).filter(({ docid }) => docid <= this.high);
      this.at = direction > 0 ? 0 : this.candidates.length - 1;
    }
    return this.next();
  }

  next(): boolean {
    const { documents, search, direction, low, high, docid: last } = this;
    if (!search) {
      const row = direction > 0 ? documents.find(last ?? low, high, last) : documents.find(low, last ?? high, last, -1);
      this.row = row;
      this.docid = row?.[0] as Integer;
      return row !== undefined;
    }
    for (; this.candidates[this.at]; this.at += direction) {
      const { docid } = this.candidates[this.at];
      if (docid === last || !search.matches(search.query, docid)) continue;
      // The doclists were read at the start, and may name a row that has gone since.
      if (documents.removals !== this.removals && !documents.find(docid, docid)) continue;
      this.docid = docid;
      this.row = undefined;
      return true;
    }
    return false;
  }

  column(index: number): SqlValue {
    const { documents, docid } = this;
    const { length } = documents.options.columns;
    if (index === length) return this.handle;
    if (index === length + 1) return docid;
    if (index > length) return this.search ? this.language : (this.row?.[length + 1] ?? 0);
    this.row ??= documents.find(docid, docid);
    if (!this.row && !documents.options.content && documents.removals === this.removals) throw corruptIndexError();
    return this.row?.[index + 1] ?? null;
  }

  rowid(): Integer {
    return this.docid as Integer;
  }

  private readDoclist({ term, isPrefix }: QueryToken): Entry[] {
    const { index, options } = this.documents;
    const prefixIndex = isPrefix ? options.prefixes.indexOf(term.length) + 1 : 0;
    const lists: Entry[][] = [];
    let count = 0;
    for (const [, entries] of index.read(index.tree(this.language, prefixIndex), term, isPrefix && prefixIndex === 0)) {
      count += entries.length;
      // A list itself takes as much as a few entries.
      checkEntries(count + 3 * lists.push(entries));
    }
    return lists.length === 1 ? lists[0] : sortEntries(lists.flat());
  }
}
