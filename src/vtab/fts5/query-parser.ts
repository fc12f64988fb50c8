/** The language of MATCH. From the tightest binding: phrases side by side, NOT, AND, OR. */
import { unquote } from '../../parser/tokenizer.js';
import { sqlError } from '../../value/errors.js';
import { checkMemory, LIMITS } from '../../value/limits.js';
import { sameName } from '../../value/names.js';
import { binaryString } from '../text/byte-buffer.js';
import { TERM_BYTES } from '../text/positions.js';
import type { Tokenizer } from '../text/tokenizers.js';
import { BAREWORD, Detail, type Options } from './options.js';

export const LONGEST_TOKEN = 32768;
const DEEPEST_QUERY = 256;
const OPERATORS = ['OR', 'AND', 'NOT'] as const;
const LEXEME = new RegExp(`[ \\t\\n\\r]*(${BAREWORD}|[^]|$)`, 'y');
const STRING = new RegExp(`^(?!(?:OR|AND|NOT)$)(?:"|${BAREWORD})`);

export interface Term {
  /** Synonyms, as binary strings. */
  readonly tokens: string[];
  isPrefix: boolean;
}

export interface Phrase {
  readonly terms: Term[];
  /** Whether it must start a column. */
  readonly isInitial: boolean;
}

/** A phrase by itself, or a NEAR group. With no phrases it matches nothing. */
export interface Group {
  readonly kind: 'group';
  readonly phrases: Phrase[];
  readonly distance: number;
  /** By column, whether it may match there. */
  columns?: boolean[];
}

export interface Combination {
  readonly kind: (typeof OPERATORS)[number];
  readonly parts: Query[];
  depth: number;
}

export type Query = Group | Combination;

/** May add to `left` itself, so that a long chain costs no more than its length. */
export function combine(kind: Combination['kind'], left: Query, right: Query): Query {
  const isMerged = (part: Query): part is Combination => part.kind === kind && kind !== 'NOT';
  const whole: Combination = isMerged(left) ? left : { kind, parts: [], depth: 0 };
  for (const part of [whole === left ? [] : left, isMerged(right) ? right.parts : right].flat()) {
    whole.parts.push(part);
    whole.depth = Math.max(whole.depth, part.kind === 'group' ? 1 : part.depth + 1);
  }
  if (whole.depth > DEEPEST_QUERY) throw sqlError(`fts5 expression tree is too large (maximum depth ${DEEPEST_QUERY})`);
  return whole;
}

export function groupsOf(query: Query): Group[] {
  return query.kind === 'group' ? [query] : query.parts.flatMap(groupsOf);
}

/** A token as queries know it: with tokendata, only as far as its first NUL. */
export function queryToken(token: Uint8Array, length: number, { tokenData }: Options): string {
  const text = binaryString(token, 0, Math.min(length, LONGEST_TOKEN));
  return tokenData ? text.split('\0', 1)[0] : text;
}

/** `column` limits the whole query to one, unless it is past the last. */
export function parseQuery(text: string, column: number, options: Options, split: Tokenizer): Query {
  let at = 0;
  let ahead = '';
  let termCount = 0;
  const unexpected = (lexeme = ahead): Error => sqlError(`fts5: syntax error near "${lexeme}"`);
  const take = (): string => {
    const taken = ahead;
    LEXEME.lastIndex = at;
    ahead = (LEXEME.exec(text) as string[])[1].replace(/^\0/, '');
    at = LEXEME.lastIndex;
    if (ahead === '"') {
      // A regular expression would need stack for each character.
      const start = --at;
      do {
        at = text.indexOf('"', at + 1) + 1;
        if (at === 0) throw sqlError('unterminated string');
      } while (text[at] === '"');
      ahead = text.slice(start, at);
    }
    if (!/^[-(){}:,+*^]?$|^(?:OR|AND|NOT)$/.test(ahead) && !STRING.test(ahead)) throw unexpected();
    return taken;
  };
  const accept = (lexeme: string): boolean => ahead === lexeme && take() === lexeme;
  const expect = (lexeme: string): void => {
    if (!accept(lexeme)) throw unexpected();
  };
  const string = (): string => {
    if (!STRING.test(ahead)) throw unexpected();
    return take();
  };

  const restrict = (query: Query, columns: boolean[]): Query => {
    if (options.detail === Detail.None) throw sqlError('fts5: column queries are not supported (detail=none)');
    for (const group of groupsOf(query)) {
      group.columns = columns.map((isAllowed, index) => isAllowed && group.columns?.[index] !== false);
    }
    return query;
  };

  const phrase = (first: string, isInitial = false): Phrase => {
    const terms: Term[] = [];
    checkMemory(++termCount * TERM_BYTES);
    for (let word = first; ; word = string()) {
      const isPrefix = accept('*');
      split(
        unquote(word),
        (token, length, _start, _end, colocated) => {
          checkMemory(++termCount * TERM_BYTES);
          if (!colocated || terms.length === 0) terms.push({ tokens: [], isPrefix: false });
          terms[terms.length - 1].tokens.push(queryToken(token, length, options));
        },
        isPrefix ? 'prefix' : 'query',
      );
      if (terms.length > 0) terms[terms.length - 1].isPrefix = isPrefix;
      if (!accept('+')) return { terms, isInitial };
    }
  };

  const group = (first: string | undefined): Group => {
    const isInitial = first === undefined && accept('^');
    const word = first ?? string();
    let phrases: Phrase[] = [];
    let distance = 0;
    if (!isInitial && accept('(')) {
      do phrases.push(phrase(string()));
      while (STRING.test(ahead));
      const digits = accept(',') ? string() : '10';
      expect(')');
      if (/\D/.test(digits)) throw sqlError(`expected integer, got "${digits}"`);
      distance = Math.min(Number(digits), 2 ** 31);
      if (word !== 'NEAR') throw unexpected(word);
    } else phrases.push(phrase(word, isInitial));
    phrases = phrases.filter(({ terms }) => terms.length > 0);
    if (options.detail !== Detail.Full && phrases.length > 0) {
      if (phrases.length > 1 || phrases[0].terms.length > 1 || isInitial) {
        throw sqlError(`fts5: ${phrases.length > 1 ? 'NEAR' : 'phrase'} queries are not supported (detail!=full)`);
      }
    }
    return { kind: 'group', phrases, distance };
  };

  const columnFilter = (first: string | undefined): boolean[] => {
    const isNegated = first === undefined && accept('-');
    const columns = options.columns.map(() => isNegated);
    const isList = first === undefined && accept('{');
    do {
      const name = unquote(first ?? string());
      const index = options.columns.findIndex((each) => sameName(each, name));
      if (index < 0) throw sqlError(`no such column: ${name}`);
      columns[index] = !isNegated;
    } while (isList && !accept('}'));
    expect(':');
    return columns;
  };

  /** Groups side by side, or one expression in brackets. */
  const sequence = (nesting: number): Query => {
    let query: Query | undefined;
    do {
      let word = STRING.test(ahead) ? take() : undefined;
      let columns: boolean[] | undefined;
      if (word === undefined ? ahead === '-' || ahead === '{' : ahead === ':') {
        columns = columnFilter(word);
        word = undefined;
      }
      const isBracketed = query === undefined && word === undefined && accept('(');
      const next = isBracketed ? expression(0, nesting + 1) : group(word);
      if (isBracketed) expect(')');
      if (columns) restrict(next, columns);
      if (isBracketed) return next;
      if (query === undefined || isEmpty(query)) query = next;
      else if (!isEmpty(next)) query = combine('AND', query, next);
    } while (STRING.test(ahead) || /^[-{^]/.test(ahead));
    return query;
  };

  const expression = (level: number, nesting: number): Query => {
    if (nesting > 97) throw sqlError('fts5: parser stack overflow');
    if (level === OPERATORS.length) return sequence(nesting);
    let query = expression(level + 1, nesting);
    while (accept(OPERATORS[level])) query = combine(OPERATORS[level], query, expression(level + 1, nesting));
    return query;
  };

  take();
  const query = expression(0, 0);
  if (ahead !== '') throw unexpected();
  return column < options.columns.length
    ? restrict(
        query,
        options.columns.map((_, index) => index === column),
      )
    : query;
}

function isEmpty(query: Query): boolean {
  return query.kind === 'group' && query.phrases.length === 0;
}

/** For trigrams: a query that finds at least the rows that a LIKE or GLOB pattern matches, if it can narrow them. */
export function patternQuery(
  pattern: string,
  isGlob: boolean,
  column: number,
  options: Options,
  split: Tokenizer,
): Query | undefined {
  if (pattern.length > LIMITS.likePatternLength) return undefined;
  const columns = options.detail === Detail.None ? undefined : options.columns.map((_, index) => index === column);
  const parts: Query[] = [];
  for (const run of pattern.split('\0')[0].split(isGlob ? /[*?]|\[\^?.?[^\]]*]?/s : /[%_]/)) {
    const terms: Term[] = [];
    split(
      run,
      (token, length) => terms.push({ tokens: [queryToken(token, length, options)], isPrefix: false }),
      'query',
    );
    for (const each of options.detail === Detail.Full ? [terms] : terms.map((term) => [term])) {
      if (each.length > 0)
        parts.push({ kind: 'group', phrases: [{ terms: each, isInitial: false }], distance: 0, columns });
    }
  }
  return parts.length > 0 ? { kind: 'AND', parts, depth: 1 } : undefined;
}
