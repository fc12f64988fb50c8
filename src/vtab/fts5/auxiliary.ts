/** bm25, highlight and snippet. */
import { toDouble, toInteger } from '../../value/convert.js';
import { SqliteError, sqlError } from '../../value/errors.js';
import { checkMemory } from '../../value/limits.js';
import { detach, TextBuilder } from '../../value/text-builder.js';
import { makeReal, type SqlValue } from '../../value/value.js';
import { corruptIndexError } from '../shadow-tables.js';
import { COLUMN_SPAN, HIT_BYTES } from '../text/positions.js';
import { type Spans, spansOf } from '../text/spans.js';
import type { Search } from './search.js';

/** `values` are the arguments after the table's name. */
export type AuxiliaryFunction = (search: Search, values: readonly SqlValue[]) => SqlValue;

const K1 = 1.2;
const B = 0.75;

function bm25(search: Search, weights: readonly SqlValue[]): SqlValue {
  const totals = search.documents.index.totals();
  const rows = totals[0];
  if (rows <= 0) throw corruptIndexError();
  let tokens = 0;
  for (let at = 1; at < totals.length; at++) tokens += totals[at];
  const rowCounts = search.phraseRowCounts();
  search.locate();
  const damping = K1 * (1 - B + (B * search.rowSize()) / (tokens / rows));
  const { hits, hitsEnd } = search;
  let score = 0;
  for (let at = search.hitsStart; at < hitsEnd; ) {
    const phrase = hits[at];
    let frequency = 0;
    for (; at < hitsEnd && hits[at] === phrase; at += 2) {
      const column = Math.floor(hits[at + 1] / COLUMN_SPAN);
      frequency += column < weights.length ? toDouble(weights[column]) : 1;
    }
    const rarity = Math.log((rows - rowCounts[phrase] + 0.5) / (rowCounts[phrase] + 0.5));
    score += (rarity <= 0 ? 1e-6 : rarity) * ((frequency * (K1 + 1)) / (frequency + damping));
  }
  return makeReal(-score);
}

/** A phrase's tokens are from `first` up to `limit`. */
interface Hit {
  readonly phrase: number;
  readonly first: number;
  readonly limit: number;
}

/** A column of the current row: where each token starts and ends, and the hits in order. */
interface Passage extends Spans {
  readonly text: string | null;
  readonly hits: Hit[];
}

function hitsIn(search: Search, column: number): Hit[] {
  search.locate();
  checkMemory(((search.hitsEnd - search.hitsStart) / 2) * HIT_BYTES);
  const hits: Hit[] = [];
  for (let at = search.hitsStart; at < search.hitsEnd; at += 2) {
    const phrase = search.hits[at];
    const first = search.hits[at + 1] - column * COLUMN_SPAN;
    // As small integers they need no boxes.
    if (first >= 0 && first < COLUMN_SPAN)
      hits.push({ phrase: phrase | 0, first: first | 0, limit: (first + search.phrases[phrase].terms.length) | 0 });
  }
  return hits.sort((left, right) => left.first - right.first);
}

function readPassage(search: Search, column: number, hits: Hit[]): Passage {
  const { documents } = search;
  const value = search.value(column);
  const text = value === null ? null : documents.text(value);
  const { starts, ends } = spansOf(text ?? '', documents.tokenizer().split, false);
  return { text, starts, ends, hits };
}

/** The text from `from` up to `to`, with marks around the hits that start among the tokens `first` to `last`. */
function mark(
  { text, starts, ends, hits }: Passage,
  first: number,
  last: number,
  from: number,
  to: number,
  [open, close]: string[],
): string {
  const whole = text as string;
  const marked = new TextBuilder();
  let at = from;
  let isOpen = false;
  for (let index = 0; index < hits.length; ) {
    const start = hits[index].first;
    let limit = start + 1;
    for (; index < hits.length && hits[index].first < limit; index++) limit = Math.max(limit, hits[index].limit);
    if (start < first || start > last) continue;
    if (!isOpen || starts[start] > at) {
      marked.add((isOpen ? close : '') + whole.slice(at, starts[start]) + open);
      at = starts[start];
    }
    isOpen = true;
    const end = ends[Math.min(limit - 1, last)];
    marked.add(whole.slice(at, end));
    at = end;
  }
  marked.add((isOpen ? close : '') + whole.slice(at, to));
  return detach(marked.text(), whole);
}

function textArguments(search: Search, name: string, values: readonly SqlValue[], count: number): string[] {
  if (values.length !== count) throw sqlError(`wrong number of arguments to function ${name}()`);
  return values.slice(1).map((value) => search.documents.text(value));
}

function highlight(search: Search, values: readonly SqlValue[]): SqlValue {
  const marks = textArguments(search, 'highlight', values, 3);
  const column = Number(toInteger(values[0]));
  if (!(column in search.documents.options.columns)) return '';
  const passage = readPassage(search, column, hitsIn(search, column));
  return passage.text && mark(passage, 0, passage.starts.length - 1, 0, passage.text.length, marks);
}

/** Scores the hits from the one at `index` up to the token `limit`, and finds where they begin and end. */
function weigh(hits: readonly Hit[], index: number, limit: number): [score: number, first: number, limit: number] {
  let end = index;
  while (hits[end]?.first < limit) end++;
  const inside = hits.slice(index, end);
  const score = 999 * new Set(inside.map(({ phrase }) => phrase)).size + inside.length;
  return [score, inside[0]?.first ?? -1, inside.at(-1)?.limit ?? 0];
}

/** Whether a token follows a full stop or a colon, and white space. */
function startsSentence({ text, starts }: Passage, token: number): boolean {
  let at = starts[token] - 1;
  while (at >= 0 && ' \t\n\r'.includes((text as string)[at])) at--;
  return token === 0 || (at >= 0 && at < starts[token] - 1 && '.:'.includes((text as string)[at]));
}

/** Prefers the stretch with the most phrases, then one that starts a column or a sentence, then the most hits. */
function snippet(search: Search, values: readonly SqlValue[]): SqlValue {
  const marks = textArguments(search, 'snippet', values, 5);
  const wanted = Number(toInteger(values[0]));
  const length = Math.max(0, Math.min(Number(toInteger(values[4])), 64));
  const { columns, indexed } = search.documents.options;
  if (wanted >= columns.length) throw new SqliteError('SQLITE_RANGE');
  let best: Passage | undefined;
  let bestColumn = Math.max(wanted, 0);
  let bestScore = 0;
  let first = 0;
  for (const column of wanted < 0 ? columns.keys() : [wanted]) {
    const hits = hitsIn(search, column);
    if (hits.length === 0) continue;
    const passage = readPassage(search, column, hits);
    const size = indexed[column] ? passage.starts.length : 0;
    const consider = (score: number, start: number): void => {
      if (score > bestScore) [best, bestColumn, bestScore, first] = [passage, column, score, start];
    };
    // Each token is looked at once, and each sentence is weighed once.
    let seen = -1;
    let weighed = -1;
    let sentence = 0;
    let sentenceHit = 0;
    for (const [index, hit] of passage.text === null ? [] : hits.entries()) {
      if (hit.first === seen) continue;
      if (hit.first >= passage.starts.length) throw corruptIndexError();
      const [score, from, limit] = weigh(hits, index, hit.first + length);
      consider(score, Math.max(0, Math.min(from - Math.trunc((length - (limit - from)) / 2), size - length)));
      while (seen < hit.first) if (startsSentence(passage, ++seen)) [sentence, sentenceHit] = [seen, index];
      if (size > length && sentence < hit.first && sentence > weighed) {
        weighed = sentence;
        consider(weigh(hits, sentenceHit, sentence + length)[0] + (sentence === 0 ? 120 : 100), sentence);
      }
    }
  }
  best ??= readPassage(search, bestColumn, hitsIn(search, bestColumn));
  const { text, starts, ends } = best;
  if (text === null) return null;
  const ellipsis = marks[2];
  const isWhole = first + length === 0;
  const last = Math.min(isWhole ? Infinity : first + length, starts.length) - 1;
  const reachesEnd = first + length >= starts.length || !indexed[bestColumn];
  const to = reachesEnd ? text.length : isWhole ? 0 : ends[last];
  const marked = mark(best, first, last, first > 0 ? starts[first] : 0, to, marks);
  return (first > 0 ? ellipsis : '') + marked + (reachesEnd ? '' : ellipsis);
}

export const AUXILIARY_FUNCTIONS: ReadonlyMap<string, AuxiliaryFunction> = new Map([
  ['bm25', bm25],
  ['highlight', highlight],
  ['snippet', snippet],
]);
