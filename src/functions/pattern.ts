/**
 * LIKE and GLOB. A pattern is compiled once for a call site. Matching only ever goes back to the latest run wildcard,
 * so it takes at most the product of the two lengths, and no stack.
 */
import { foldUnit } from '../value/collation.js';
import { sqlError } from '../value/errors.js';
import { LIMITS } from '../value/limits.js';
import { encodedLength, hasEscapes } from '../value/text.js';
import type { SqlValue } from '../value/value.js';
import {
  characterCode,
  characterEnd,
  countCharacters,
  forEachCharacter,
  terminatedText,
  textOf,
} from './characters.js';
import { scalar } from './define.js';
import type { CallSite, ScalarFunction } from './definition.js';

const ANY_RUN = -1;
const ANY_CHARACTER = -2;
/** Stands for a dangling escape or an unclosed set. */
const NO_CHARACTER = -3;

interface CharacterSet {
  readonly isInverted: boolean;
  /** Pairs of first and last code. */
  readonly ranges: readonly number[];
}

/** A character's code, one of the constants above, or a set. */
type Token = number | CharacterSet;

function codesOf(text: string): number[] {
  const codes: number[] = [];
  forEachCharacter(text, (start, end) => codes.push(characterCode(text, start, end)));
  return codes;
}

function likeTokens(pattern: string, escapeCharacter: string, ignoresCase: boolean): Token[] {
  const codes = codesOf(pattern);
  const [escapeCode] = codesOf(escapeCharacter);
  const tokens: Token[] = [];
  for (let index = 0; index < codes.length; index++) {
    let code = codes[index];
    if (code === escapeCode) code = codes[++index] ?? NO_CHARACTER;
    else if (code === 0x25) code = ANY_RUN;
    else if (code === 0x5f) code = ANY_CHARACTER;
    tokens.push(ignoresCase ? foldUnit(code) : code);
  }
  return tokens;
}

const CLOSE_BRACKET = 0x5d;

/** Reads a set's members from `start` to `end`. A leading `]` is a member that starts no range. */
function setRanges(codes: readonly number[], start: number, end: number): number[] {
  const ranges: number[] = [];
  for (let index = start; index < end; index++) {
    const first = codes[index];
    ranges.push(first, first);
    if (first !== CLOSE_BRACKET && codes[index + 1] === 0x2d && index + 2 < end) {
      index += 2;
      ranges.push(first, codes[index]);
    }
  }
  return ranges;
}

function globTokens(pattern: string): Token[] {
  const codes = codesOf(pattern);
  const tokens: Token[] = [];
  for (let index = 0; index < codes.length; index++) {
    const code = codes[index];
    if (code !== 0x5b) {
      tokens.push(code === 0x2a ? ANY_RUN : code === 0x3f ? ANY_CHARACTER : code);
      continue;
    }
    const isInverted = codes[index + 1] === 0x5e;
    const start = index + (isInverted ? 2 : 1);
    index = codes.indexOf(CLOSE_BRACKET, start + 1);
    if (index < 0) return [NO_CHARACTER];
    tokens.push({ isInverted, ranges: setRanges(codes, start, index) });
  }
  return tokens;
}

function accepts(token: Token, code: number): boolean {
  if (typeof token === 'number') return token === code || token === ANY_CHARACTER;
  for (let index = 0; index < token.ranges.length; index += 2) {
    if (code >= token.ranges[index] && code <= token.ranges[index + 1]) return !token.isInverted;
  }
  return token.isInverted;
}

/** A pattern that is used this often, and is not too long, is made into regular expressions, which run as machine code. */
const USES_BEFORE_EXPRESSIONS = 100;
const MOST_TOKENS = 200;
const END = '(?![^\\0])';

function expressionOf(token: Token, ignoresCase: boolean): string {
  const spell = (code: number): string => `\\u{${code.toString(16)}}`;
  if (typeof token !== 'number') {
    const { ranges, isInverted } = token;
    const members = ranges.map((last, index) =>
      index & 1 && ranges[index - 1] <= last ? `${spell(ranges[index - 1])}-${spell(last)}` : '',
    );
    return `[${isInverted ? '^\\0' : ''}${members.join('')}]`;
  }
  if (token < 0) return token === ANY_CHARACTER ? '[^\\0]' : '[]';
  return ignoresCase && token >= 0x61 && token <= 0x7a ? `[${spell(token)}${spell(token - 0x20)}]` : spell(token);
}

/** One for each stretch between run wildcards. Having no repetition, none can backtrack. */
function stretchExpressions(tokens: readonly Token[], ignoresCase: boolean): RegExp[] {
  const stretches = ['^'];
  for (const token of tokens) {
    if (token === ANY_RUN) stretches.push('');
    else stretches[stretches.length - 1] += expressionOf(token, ignoresCase);
  }
  stretches[stretches.length - 1] += END;
  return stretches.filter((text) => text !== '^' && text !== END).map((text) => new RegExp(text, 'gu'));
}

class Pattern {
  private stretches: readonly RegExp[] | null = null;
  private usesLeft = USES_BEFORE_EXPRESSIONS;

  constructor(
    readonly source: string,
    readonly escapeCharacter: string,
    readonly ignoresCase: boolean,
    private readonly tokens: readonly Token[],
  ) {}

  matches(site: CallSite, value: SqlValue): boolean {
    const { stretches, tokens } = this;
    const text = textOf(site, value);
    if (stretches === null || hasEscapes(text)) {
      if (--this.usesLeft === 0 && tokens.length <= MOST_TOKENS && !hasEscapes(this.source)) {
        this.stretches = stretchExpressions(tokens, this.ignoresCase);
      }
      return this.matchesTokens(terminatedText(site, text));
    }
    let position = 0;
    for (let index = 0; index < stretches.length; index++) {
      const stretch = stretches[index];
      stretch.lastIndex = position;
      if (!stretch.test(text)) return false;
      position = stretch.lastIndex;
    }
    // The text ends at its first NUL, which a run may have passed.
    return position === 0 || text.lastIndexOf('\0', position - 1) < 0 || this.matchesTokens(terminatedText(site, text));
  }

  private matchesTokens(text: string): boolean {
    const tokens = this.tokens;
    let next = 0;
    let afterRun = -1;
    let runEnd = 0;
    for (let position = 0; position < text.length; ) {
      if (next < tokens.length && tokens[next] === ANY_RUN) {
        afterRun = ++next;
        if (next === tokens.length) return true;
        runEnd = position;
        continue;
      }
      const end = characterEnd(text, position);
      const code = characterCode(text, position, end);
      if (next < tokens.length && accepts(tokens[next], this.ignoresCase ? foldUnit(code) : code)) {
        next++;
        position = end;
      } else {
        if (afterRun < 0) return false;
        next = afterRun;
        runEnd = characterEnd(text, runEnd);
        position = runEnd;
      }
    }
    while (next < tokens.length && tokens[next] === ANY_RUN) next++;
    return next === tokens.length;
  }
}

function checkPatternLength(source: string): void {
  if (encodedLength(source, 'UTF-8') > LIMITS.likePatternLength) throw sqlError('LIKE or GLOB pattern too complex');
}

function readEscapeCharacter(site: CallSite, value: SqlValue): string {
  const text = terminatedText(site, value);
  if (countCharacters(text) !== 1) throw sqlError('ESCAPE expression must be a single character');
  return text;
}

function like(site: CallSite, source: SqlValue, value: SqlValue, escapeValue?: SqlValue): SqlValue {
  if (escapeValue === null) return null;
  const escapeCharacter = escapeValue === undefined ? '' : readEscapeCharacter(site, escapeValue);
  if (source === null) return null;
  const text = textOf(site, source);
  const ignoresCase = !site.host.caseSensitiveLike;
  let pattern = site.cache as Pattern | undefined;
  if (
    pattern === undefined ||
    pattern.source !== text ||
    pattern.escapeCharacter !== escapeCharacter ||
    pattern.ignoresCase !== ignoresCase
  ) {
    checkPatternLength(text);
    const tokens = likeTokens(terminatedText(site, text), escapeCharacter, ignoresCase);
    pattern = new Pattern(text, escapeCharacter, ignoresCase, tokens);
    site.cache = pattern;
  }
  return value === null ? null : pattern.matches(site, value) ? 1 : 0;
}

function glob(site: CallSite, source: SqlValue, value: SqlValue): SqlValue {
  if (source === null) return null;
  const text = textOf(site, source);
  let pattern = site.cache as Pattern | undefined;
  if (pattern === undefined || pattern.source !== text) {
    checkPatternLength(text);
    pattern = new Pattern(text, '', false, globTokens(terminatedText(site, text)));
    site.cache = pattern;
  }
  return value === null ? null : pattern.matches(site, value) ? 1 : 0;
}

export function patternFunctions(): ScalarFunction[] {
  return [scalar('like', [2, 3], like), scalar('glob', 2, glob)];
}
