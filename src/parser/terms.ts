/** The leaves of an expression that are not names (literals and parameters), and type names. */

import { LIMITS } from '../value/limits.js';
import { replaceText } from '../value/text-builder.js';
import { MAX_INTEGER, MIN_INTEGER, makeInteger, makeReal, type SqlValue } from '../value/value.js';
import { Role } from './keywords.js';
import { NONE, type Parser } from './parser.js';
import type { Expression, FunctionCall, Literal, Name, Parameter } from './syntax.js';
import { isDigit, unquote } from './tokenizer.js';

/** Any integer with no more digits than this is exact as a double. */
const SAFE_DIGITS = 15;

export function literal(start: number, end: number, value: SqlValue): Literal {
  return { kind: 'literal', start, end, value };
}

function callWithoutArguments(name: Name): FunctionCall {
  const { start, end } = name;
  return { kind: 'call', start, end, name, distinct: false, arguments: NONE, orderBy: NONE, filter: null, over: null };
}

function isHex(text: string): boolean {
  return text[1] === 'x' || text[1] === 'X';
}

/** Undefined for a hex literal that does not fit 64 bits. */
function numberValue(text: string, negative: boolean): SqlValue | undefined {
  if (isHex(text)) {
    const digits = text.replace(/^0x0*/i, '');
    if (digits.length > 16) return undefined;
    const value = BigInt.asIntN(64, BigInt(`0x0${digits}`));
    if (negative && value === MIN_INTEGER) return undefined;
    return makeInteger(negative ? -value : value);
  }
  const magnitude = Number(text);
  if (magnitude < 1e19 && !/[.eE]/.test(text)) {
    const value = negative ? -BigInt(text) : BigInt(text);
    if (value >= MIN_INTEGER && value <= MAX_INTEGER) return makeInteger(value);
  }
  return makeReal(negative ? -magnitude : magnitude);
}

/** The number written from `from` to `to`, as a node that spans from `start` to the last token consumed. */
export function numberLiteral(parser: Parser, start: number, from: number, to: number, negative: boolean): Expression {
  const { sql, previousEnd: end } = parser;
  if (to - from <= SAFE_DIGITS) {
    let value = 0;
    let at = from;
    for (; at < to && isDigit(sql.charCodeAt(at)); at++) value = value * 10 + (sql.charCodeAt(at) - 0x30);
    if (at === to) return literal(start, end, negative ? 0 - value : value);
  }
  const written = sql.slice(from, to);
  const digits = replaceText(written, '_', '');
  const value = numberValue(digits, negative);
  if (value !== undefined) return literal(start, end, value);
  const text = negative ? `-${digits}` : digits;
  if (!parser.defining) parser.rejectLater(`hex literal too big: ${text}`, from);
  // A schema may hold such a literal and must still load, so it becomes a call that fails where it is used.
  return callWithoutArguments({ start, end, text, key: text, quote: '' });
}

export function atNumber(parser: Parser): boolean {
  return parser.at('number') || parser.at('grouped number');
}

/** `start` is where the minus sign is, if there is one. */
export function parseNumber(parser: Parser, start: number, negative: boolean): Expression {
  const { start: from, end: to } = parser;
  if (!parser.accept('number')) {
    const text = parser.takeText();
    if ((isHex(text) ? /__|_$/ : /\D_|_(?!\d)/).test(text)) parser.reject(`unrecognized token: "${text}"`, from);
  }
  return numberLiteral(parser, start, from, to, negative);
}

function hexDigitValue(code: number): number {
  return (code & 0xf) + (code > 0x39 ? 9 : 0);
}

function blobValue(sql: string, from: number, to: number): Uint8Array {
  const bytes = new Uint8Array((to - from) / 2);
  for (let index = 0, at = from; at < to; index++, at += 2) {
    bytes[index] = (hexDigitValue(sql.charCodeAt(at)) << 4) | hexDigitValue(sql.charCodeAt(at + 1));
  }
  return bytes;
}

/** A literal, or CURRENT_TIME and its kin. Null when the token is none of them. */
export function parseTerm(parser: Parser): Expression | null {
  const { start, end } = parser;
  switch (parser.token) {
    case 'number':
    case 'grouped number':
      return parseNumber(parser, start, false);
    case 'string':
      return literal(start, end, unquote(parser.takeText()));
    case 'null':
      parser.advance();
      return literal(start, end, null);
    case 'blob':
      parser.advance();
      return literal(start, end, blobValue(parser.sql, start + 2, end - 1));
    case 'current_date':
    case 'current_time':
    case 'current_timestamp':
      return callWithoutArguments(parser.name());
    default:
      return null;
  }
}

function numberedPosition(parser: Parser, text: string, start: number): number {
  const { parameters } = parser;
  const position = Number(text.slice(1));
  if (position < 1 || position > LIMITS.parameters) {
    parser.reject(`variable number must be between ?1 and ?${LIMITS.parameters}`, start);
    return 0;
  }
  while (parameters.length < position) parameters.push(null);
  parameters[position - 1] ??= text;
  return position;
}

function namedPosition(parser: Parser, text: string, start: number): number {
  if (text[0] === '#' && isDigit(text.charCodeAt(1))) parser.reject(`near "${text}": syntax error`, start);
  parser.parameterPositions ??= new Map();
  const position = parser.parameterPositions.get(text) ?? parser.parameters.push(text);
  parser.parameterPositions.set(text, position);
  return position;
}

export function parseParameter(parser: Parser): Parameter | Literal {
  const { start, end } = parser;
  const text = parser.takeText();
  if (parser.isStored) return { kind: 'literal', start, end, value: null };
  let position: number;
  if (text === '?') position = parser.parameters.push(null);
  else position = text[0] === '?' ? numberedPosition(parser, text, start) : namedPosition(parser, text, start);
  if (position > LIMITS.parameters) parser.reject('too many SQL variables', start);
  return { kind: 'parameter', start, end, position };
}

function skipSignedNumber(parser: Parser): void {
  if (!parser.accept('+')) parser.accept('-');
  parser.expect('number');
}

/** A type as it is written, such as `unsigned big int` or `decimal(10, 5)`; '' where there is none. */
export function parseTypeName(parser: Parser): string {
  const start = parser.start;
  if (!parser.atName(Role.Identifier)) return '';
  while (parser.atName(Role.Identifier)) parser.advance();
  if (parser.accept('(')) {
    skipSignedNumber(parser);
    if (parser.accept(',')) skipSignedNumber(parser);
    parser.expect(')');
  }
  return parser.sql.slice(start, parser.previousEnd);
}
