/** Runs a query. Its terms' doclists are read at the start; a row's positions are decoded only when it is tried. */
import type { Integer } from '../../value/value.js';
import { COLUMN_SPAN, Positions } from '../text/positions.js';
import { type Entry, readPositions, sortEntries } from './doclist.js';
import type { Phrase, Query, QueryToken } from './query.js';

type Group = Query & { readonly operator: 'NEAR' };

/** Where a phrase starts in one row. */
export interface Hits {
  /** How many tokens it has. */
  readonly length: number;
  readonly positions: readonly number[];
  /** Whether every part of the query that it is in matches the row. */
  readonly counts: boolean;
}

/** The first of the entries for `docid`, or where it would be. */
export function lowerBound(entries: readonly Entry[], docid: Integer): number {
  let low = 0;
  for (let high = entries.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (entries[middle].docid < docid) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The offsets of those positions that are in a column. */
export function inColumn(positions: readonly number[], column: number): number[] {
  return positions.map((position) => position - column * COLUMN_SPAN).filter((at) => at >= 0 && at < COLUMN_SPAN);
}

/** Those of one phrase's positions that are near another's. Two that end at the same token are not. */
function keepNear(own: number[], length: number, others: number[], otherLength: number, distance: number): number[] {
  let index = 0;
  return own.filter((position) => {
    while (others[index] + otherLength + distance < position) index++;
    const skipped = Number(others[index] + otherLength === position + length);
    return others[index + skipped] <= position + length + distance;
  });
}

export class Search {
  /** By token. A prefix may have several entries for one row. */
  private readonly doclists = new Map<QueryToken, Entry[]>();
  private readonly starts = new Positions();
  private readonly later = new Positions();

  constructor(
    readonly query: Query,
    private readonly columns: number,
    read: (token: QueryToken) => Entry[],
  ) {
    // A term that is repeated is read once.
    const byTerm = new Map<string, Entry[]>();
    const load = (part: Query): void => {
      if (part.operator !== 'NEAR') part.operands.forEach(load);
      else {
        for (const token of part.phrases.flatMap(({ tokens }) => tokens)) {
          const key = Number(token.isPrefix) + token.term;
          const entries = byTerm.get(key) ?? read(token);
          byTerm.set(key, entries);
          this.doclists.set(token, entries);
        }
      }
    };
    load(query);
  }

  /** Entries, in order, for every row that matches and maybe for others. */
  candidates(query: Query): Entry[] {
    const lists =
      query.operator === 'NEAR'
        ? query.phrases.flatMap(({ tokens }) => tokens.map((token) => this.doclists.get(token) as Entry[]))
        : query.operands.map((operand) => this.candidates(operand));
    if (query.operator === 'OR') return sortEntries([...new Set(lists)].flat());
    return (query.operator === 'NOT' ? lists : lists.sort((left, right) => left.length - right.length))[0] ?? [];
  }

  matches(query: Query, docid: Integer): boolean {
    const { operator } = query;
    if (operator === 'NEAR') return this.locateGroup(query, docid)[0].length > 0;
    return operator === 'OR'
      ? query.operands.some((operand) => this.matches(operand, docid))
      : query.operands.every((operand, index) => this.matches(operand, docid) === (operator === 'AND' || index === 0));
  }

  /** For each phrase that is not on the right of a NOT. */
  hits(docid: Integer, query = this.query, withinMatch = true): Hits[] {
    const counts = withinMatch && this.matches(query, docid);
    if (query.operator !== 'NEAR')
      return wanted(query.operands, query).flatMap((part) => this.hits(docid, part, counts));
    return this.locateGroup(query, docid).map((positions, index) => ({
      length: query.phrases[index].tokens.length,
      positions,
      counts,
    }));
  }

  /** For the same phrases, and by column: how many hits the table has, and in how many rows. */
  totals(query = this.query): number[][][] {
    if (query.operator !== 'NEAR') return wanted(query.operands, query).flatMap((part) => this.totals(part));
    const totals = query.phrases.map(() => Array.from({ length: this.columns }, () => [0, 0]));
    for (const docid of new Set(this.candidates(query).map((entry) => entry.docid))) {
      this.locateGroup(query, docid).forEach((positions, phrase) => {
        totals[phrase].forEach((total, column) => {
          const { length } = inColumn(positions, column);
          total[0] += length;
          total[1] += Math.sign(length);
        });
      });
    }
    return totals;
  }

  /** Each phrase's positions that are part of a match of the whole group. */
  private locateGroup({ phrases }: Group, docid: Integer): number[][] {
    const found = phrases.map((phrase) => this.locate(phrase, docid));
    const trim = (own: number, other: number): void => {
      const { distance } = phrases[Math.max(own, other)];
      found[own] = keepNear(
        found[own],
        phrases[own].tokens.length,
        found[other],
        phrases[other].tokens.length,
        distance,
      );
    };
    for (let index = 1; index < found.length; index++) trim(index, index - 1);
    for (let index = found.length - 1; index > 0; index--) trim(index - 1, index);
    return found;
  }

  private locate({ tokens, column }: Phrase, docid: Integer): number[] {
    const { starts, later } = this;
    starts.count = 0;
    for (let index = 0; index < tokens.length; index++) {
      const entries = this.doclists.get(tokens[index]) as Entry[];
      const positions = index > 0 ? later : starts;
      positions.count = 0;
      for (let at = lowerBound(entries, docid); entries[at]?.docid === docid; at++)
        readPositions(entries[at], positions);
      if (tokens[index].isPrefix) positions.sort();
      if (index > 0) starts.keepFollowedBy(later, index);
      if (starts.count === 0 || (index > 0 && tokens[index].isFirst)) return [];
    }
    const found: number[] = [];
    for (let index = 0; index < starts.count; index++) {
      const position = starts.values[index];
      if (column < this.columns && Math.floor(position / COLUMN_SPAN) !== column) continue;
      if (!tokens[0].isFirst || position % COLUMN_SPAN === 0) found.push(position);
    }
    return found;
  }
}

function wanted(operands: Query[], { operator }: Query): Query[] {
  return operator === 'NOT' ? [operands[0]] : operands;
}
