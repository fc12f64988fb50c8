/** snippet() and offsets(), which find a row's hits again in its text. */
import { checkMemory } from '../../value/limits.js';
import { encodedLength } from '../../value/text.js';
import { detach, TextBuilder } from '../../value/text-builder.js';
import { HIT_BYTES } from '../text/positions.js';
import { spansOf } from '../text/spans.js';
import type { Tokenizer } from '../text/tokenizers.js';
import { type Hits, inColumn } from './search.js';

const MAX_FRAGMENTS = 4;
/** What a window scores for a phrase that no fragment has shown yet. Any other hit scores 1. */
const NEW_PHRASE_SCORE = 1000;

interface Fragment {
  readonly column: number;
  /** In tokens. */
  readonly start: number;
  readonly score: number;
  /** The phrases that this and the earlier fragments show. */
  readonly shown: Set<Hits>;
  readonly marked: Set<number>;
}

/** By column. */
type Texts = readonly (string | null)[];

export interface SnippetStyle {
  readonly open: string;
  readonly close: string;
  readonly ellipsis: string;
  /** Negative for any. */
  readonly column: number;
  /** Tokens in all, or where negative in each fragment. */
  readonly size: number;
}

function checkHits(hits: readonly Hits[]): void {
  checkMemory(hits.reduce((count, { length, positions }) => count + length * positions.length, 0) * HIT_BYTES);
}

export function offsets(hits: readonly Hits[], texts: Texts, tokenizer: Tokenizer): string {
  checkHits(hits);
  const found = new TextBuilder();
  for (const [column, text] of texts.entries()) {
    if (text === null) continue;
    const terms = hits.flatMap(({ length, positions }) =>
      Array.from({ length }, (_, token) => inColumn(positions, column).map((offset) => offset + token)),
    );
    // A place is an offset and a term in one number, which sorts by both.
    const places = Float64Array.from(
      terms.flatMap((list, term) => list.map((offset) => offset * terms.length + term)),
    ).sort();
    const { starts, ends } = spansOf(places.length > 0 ? text : '', tokenizer, true);
    let counted = 0;
    let bytes = 0;
    for (const place of places) {
      const term = place % terms.length;
      const offset = (place - term) / terms.length;
      if (offset >= starts.length) break;
      const start = starts[offset];
      bytes += encodedLength(text.slice(counted, start), 'UTF-8');
      counted = start;
      found.add(
        `${found.length > 0 ? ' ' : ''}${column} ${term} ${bytes} ${encodedLength(text.slice(start, ends[offset]), 'UTF-8')}`,
      );
    }
  }
  return found.text();
}

/** The first of the best windows. One is tried at the start of each column, and one that ends at each hit. */
function bestFragment(hits: readonly Hits[], columns: readonly number[], size: number, earlier?: Set<Hits>): Fragment {
  let best: Fragment = { column: 0, start: 0, score: -1, shown: new Set(), marked: new Set() };
  for (const column of columns) {
    const ends = hits
      .flatMap((phrase) => inColumn(phrase.positions, column).map((at) => ({ phrase, end: at + phrase.length })))
      .sort((left, right) => left.end - right.end);
    let first = 0;
    for (const start of new Set([0, ...ends.map(({ end }) => Math.max(0, end - size))])) {
      const shown = new Set(earlier);
      const marked = new Set<number>();
      let score = 0;
      while (ends[first]?.end <= start) first++;
      for (let index = first; ends[index]?.end <= start + size; index++) {
        const { phrase, end } = ends[index];
        score += shown.has(phrase) ? 1 : NEW_PHRASE_SCORE;
        shown.add(phrase);
        for (let at = Math.max(start, end - phrase.length); at < end; at++) marked.add(at);
      }
      if (score > best.score) best = { column, start, score, shown, marked };
    }
  }
  return best;
}

export function snippet(hits: readonly Hits[], texts: Texts, tokenizer: Tokenizer, style: SnippetStyle): string | null {
  const columns = [...texts.keys()].filter((column) => style.column < 0 || column === style.column);
  if (style.size === 0) return '';
  checkHits(hits);
  const present = hits.filter(({ positions }) => columns.some((column) => inColumn(positions, column).length > 0));
  let fragments: Fragment[] = [];
  let size = 0;
  for (let count = 1; count <= MAX_FRAGMENTS && fragments.at(-1)?.shown.size !== present.length; count++) {
    size = style.size < 0 ? -style.size : Math.ceil(style.size / count);
    fragments = [];
    while (fragments.length < count) fragments.push(bestFragment(present, columns, size, fragments.at(-1)?.shown));
  }

  if (fragments.every(({ column }) => texts[column] === null)) return null;
  let result = '';
  fragments.forEach(({ column, start: earliest, marked }, index) => {
    const text = texts[column] ?? '';
    const { starts, ends } = spansOf(text, tokenizer, true);
    // A window ends at a hit, so it is moved on to put its hits in the middle, as far as the text allows.
    const slack = marked.size > 0 ? Math.min(...marked) + Math.max(...marked) + 1 - 2 * earliest - size : 0;
    const start = earliest + Math.max(0, Math.min(slack >> 1, starts.length - earliest - size));
    let copied = 0;
    if (start < starts.length && start + index > 0) {
      result += style.ellipsis;
      copied = starts[start];
    }
    starts.slice(start, start + size).forEach((from, offset) => {
      const to = ends[start + offset];
      const token = text.slice(from, to);
      result += text.slice(copied, from) + (marked.has(start + offset) ? style.open + token + style.close : token);
      copied = to;
    });
    if (start + size >= starts.length) result += text.slice(copied);
    else if (index === fragments.length - 1) result += style.ellipsis;
  });
  return detach(result, texts[fragments[0].column] ?? '');
}
