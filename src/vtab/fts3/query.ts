/** The enhanced query syntax. From the tightest, the operators are NEAR, NOT, AND (which may be left out) and OR. */
import { sqlError } from '../../value/errors.js';
import { checkMemory } from '../../value/limits.js';
import { sameName } from '../../value/names.js';
import { binaryString } from '../text/byte-buffer.js';
import { TERM_BYTES } from '../text/positions.js';
import type { Options } from './options.js';

export interface QueryToken {
  /** A binary string. */
  readonly term: string;
  readonly isPrefix: boolean;
  /** Whether it must be its column's first. */
  readonly isFirst: boolean;
  readonly end: number;
}

export interface Phrase {
  readonly tokens: readonly QueryToken[];
  /** The number of columns stands for any. */
  readonly column: number;
  /** How many tokens may lie between it and the phrase before it in a NEAR group. */
  readonly distance: number;
}

/** A lone phrase is a NEAR group of one. */
export type Query =
  | { readonly operator: 'NEAR'; readonly phrases: Phrase[] }
  | { readonly operator: 'OR' | 'AND' | 'NOT'; readonly operands: Query[]; readonly depth: number };

const OPERATORS = ['OR', 'AND', 'NOT'] as const;
const SPACE = /^[ \t-\r]*/;
const KEYWORD = /^(OR|AND|NOT|NEAR(\/\d+)?)(?=[ \t-\r"()]|$)/;
const DEFAULT_DISTANCE = 10;
const MAX_DISTANCE = 2 ** 31 - 1;
const MAX_NESTING = 1000;
/** SQLite balances the operators in a tree of this height, which can hold only so many phrases. */
const MAX_DEPTH = 12;

function tooLarge(): Error {
  return sqlError(`FTS expression tree is too large (maximum depth ${MAX_DEPTH})`);
}

function combine(operator: (typeof OPERATORS)[number], parts: Query[]): Query {
  const operands = parts.flatMap((part) => (part.operator === operator && operator !== 'NOT' ? part.operands : part));
  const depth = operands.reduce((most, part) => Math.max(most, part.operator === 'NEAR' ? 1 : part.depth + 1), 0);
  if (depth > MAX_DEPTH) throw tooLarge();
  return { operator, operands, depth };
}

/** Undefined where there is nothing to search for. */
export function parseQuery(text: string, options: Options, defaultColumn: number): Query | undefined {
  const malformed = (): Error => sqlError(`malformed MATCH expression: [${text}]`);
  let rest = text;
  let unclosed = 0;
  let phraseCount = 0;

  const tokensOf = (part: string, hasFirst: boolean): QueryToken[] => {
    const tokens: QueryToken[] = [];
    options.tokenizer(
      part,
      (token, length, start, end) => {
        checkMemory(tokens.length * TERM_BYTES);
        const term = binaryString(token, 0, length);
        tokens.push({ term, isPrefix: part[end] === '*', isFirst: hasFirst && part[start - 1] === '^', end });
      },
      'query',
    );
    return tokens;
  };
  /** The next token before `stop`, or else how far there is none. It reads on only as far as it must. */
  const nextToken = (stop: RegExp): QueryToken | number => {
    for (let size = 128; ; size *= 2) {
      const [part = ''] = rest.slice(0, size).split(stop, 1);
      const [token, second] = tokensOf(part, options.isFts4);
      if (second || part.length < size) return token ?? part.length;
    }
  };
  const take = (pattern: RegExp): string | undefined => {
    const found = pattern.exec(rest)?.[0];
    rest = rest.slice(found?.length);
    return found;
  };
  const phrase = (tokens: QueryToken[], column: number): Query => {
    if (++phraseCount > 2 ** MAX_DEPTH) throw tooLarge();
    return { operator: 'NEAR', phrases: [{ tokens, column, distance: 0 }] };
  };

  /** Reads up to a closing parenthesis or the end. */
  const parseGroup = (depth: number): Query | undefined => {
    if (depth > MAX_NESTING) throw malformed();
    const items: (Query | string)[] = [];
    for (take(SPACE); rest !== ''; take(SPACE)) {
      if (take(/^\)/)) {
        unclosed--;
        break;
      }
      let item: Query | string | undefined = take(KEYWORD);
      if (item) items.push(item);
      else if (take(/^\(/)) {
        unclosed++;
        item = parseGroup(depth + 1);
      } else if (rest[0] === '"') {
        const quoted = take(/^"[^"]*"/);
        if (!quoted) throw malformed();
        item = phrase(tokensOf(quoted.slice(1, -1), true), defaultColumn);
      } else {
        const column = options.columns.findIndex((name) => sameName(`${name}:`, rest.slice(0, name.length + 1)));
        if (column >= 0) rest = rest.slice(options.columns[column].length + 1);
        const token = nextToken(/["()]/);
        // A column's name applies only to a bare token. Before a quoted or bracketed one, SQLite stops reading.
        if (token === 0 && typeof nextToken(/$/) === 'object') break;
        rest = rest.slice(typeof token === 'number' ? token : token.end + Number(token.isPrefix));
        if (typeof token === 'object') item = phrase([token], column < 0 ? defaultColumn : column);
      }
      if (typeof item !== 'object') continue;
      if (typeof items.at(-1) === 'object') items.push('AND');
      items.push(item);
    }
    if (items.length === 0) return undefined;
    if (items.length % 2 === 0 || items.some((item, index) => (typeof item === 'string') !== (index % 2 === 1))) {
      throw malformed();
    }

    let at = 0;
    const parseNear = (): Query => {
      const first = items[at++] as Query;
      const operands = [first];
      const distances = [0];
      for (let keyword = items[at] as string; keyword?.startsWith('NEAR'); keyword = items[at] as string) {
        distances.push(Math.min(Number(keyword.slice(5) || DEFAULT_DISTANCE), MAX_DISTANCE));
        operands.push(items[at + 1] as Query);
        at += 2;
      }
      if (operands.length === 1) return first;
      const phrases = operands.map((operand, index) => {
        if (operand.operator !== 'NEAR' || operand.phrases.length > 1) throw malformed();
        return { ...operand.phrases[0], distance: distances[index] };
      });
      return { operator: 'NEAR', phrases };
    };
    const parseLevel = (level: number): Query => {
      const operator = OPERATORS[level];
      if (!operator) return parseNear();
      const operands = [parseLevel(level + 1)];
      while (items[at] === operator) {
        at++;
        operands.push(parseLevel(level + 1));
      }
      return operands.length > 1 ? combine(operator, operands) : operands[0];
    };
    return parseLevel(0);
  };

  const query = parseGroup(0);
  if (unclosed !== 0) throw malformed();
  return query;
}
