import { sqlError } from '../../value/errors.js';
import { checkMemory } from '../../value/limits.js';
import type { Integer } from '../../value/value.js';
import { corruptIndexError } from '../shadow-tables.js';
import type { Documents } from './documents.js';
import { type Hits, inColumn } from './search.js';

/** The most phrases that stand one after another in a column, as they do in the query. */
function longestRun(hits: readonly Hits[], column: number): number {
  let longest = 0;
  let runsByEnd = new Map<number, number>();
  for (const { length, positions } of hits) {
    const before = runsByEnd;
    runsByEnd = new Map();
    for (const offset of inColumn(positions, column)) {
      const run = (before.get(offset) ?? 0) + 1;
      runsByEnd.set(offset + length, run);
      longest = Math.max(longest, run);
    }
  }
  return longest;
}

/** Unsigned 32-bit integers in the machine's byte order. `totals` gives `Search.totals`. */
export function matchInfo(
  format: string,
  hits: readonly Hits[],
  totals: () => number[][][],
  documents: Documents,
  docid: Integer,
): Uint8Array {
  const { isFts4, hasSizes, columns: names } = documents.options;
  const columns = [...names.keys()];
  const usable = ({ positions, counts }: Hits, column: number): number =>
    counts ? inColumn(positions, column).length : 0;
  const numbersFor = (request: string): number | number[] => {
    if (request === 'p') return hits.length;
    if (request === 'c') return columns.length;
    if (request === 's') return columns.map((column) => longestRun(hits, column));
    if (request === 'y') return hits.flatMap((phrase) => columns.map((column) => usable(phrase, column)));
    if (request === 'x') {
      return hits.flatMap(({ positions }, phrase) =>
        columns.flatMap((column) => [inColumn(positions, column).length, ...totals()[phrase][column]]),
      );
    }
    if (request === 'b') {
      return hits.flatMap((phrase) => {
        const words: number[] = [];
        for (const column of columns) words[column >> 5] |= Math.sign(usable(phrase, column)) << column;
        return words;
      });
    }
    if (request === 'l' && hasSizes) {
      const sizes = documents.sizesOf(docid);
      return columns.map((column) => sizes[column]);
    }
    if (!isFts4 || !'na'.includes(request)) throw sqlError(`unrecognized matchinfo request: ${request}`);
    const [rows, ...tokens] = documents.totals();
    if (!rows) throw corruptIndexError();
    return request === 'n' ? rows : columns.map((column) => Math.round(tokens[column] / rows));
  };
  const numbers: number[] = [];
  for (const request of format) {
    for (const number of [numbersFor(request)].flat()) checkMemory(20 * numbers.push(number));
  }
  return new Uint8Array(new Uint32Array(numbers).buffer);
}
