/** Functions that measure, cut and join text. Where a text is not well formed, they search its bytes. */
import { add } from '../value/arithmetic.js';
import { toDouble, toInteger } from '../value/convert.js';
import { LIMITS } from '../value/limits.js';
import { foldCase } from '../value/names.js';
import { encodedLength, hasEscapes, isAscii, mendText } from '../value/text.js';
import { detach, replaceMatches, replaceText, TextBuilder } from '../value/text-builder.js';
import type { SqlValue } from '../value/value.js';
import {
  bytesToUnits,
  characterCode,
  characterEnd,
  characterOfCode,
  countCharacters,
  forEachCharacter,
  sliceCharacters,
  terminatedText,
  textOf,
  textToUnits,
  unitsToText,
} from './characters.js';
import { scalar } from './define.js';
import type { CallSite, ScalarFunction } from './definition.js';

function length(site: CallSite, value: SqlValue): SqlValue {
  if (value === null) return null;
  return value instanceof Uint8Array ? value.length : countCharacters(terminatedText(site, value));
}

function octetLength(site: CallSite, value: SqlValue): SqlValue {
  if (value === null) return null;
  return value instanceof Uint8Array ? value.length : encodedLength(textOf(site, value), site.host.encoding);
}

function substring(site: CallSite, value: SqlValue, position: SqlValue, count: SqlValue = LIMITS.length): SqlValue {
  if (value === null || position === null || count === null) return null;
  const subject = value instanceof Uint8Array ? value : terminatedText(site, value);
  const offset = toInteger(position, site.host.encoding);
  let origin = -1;
  if (offset < 0) origin = typeof subject === 'string' ? countCharacters(subject) : subject.length;
  const anchor = origin + Number(offset);
  const other = origin + toDouble(add(offset, toInteger(count, site.host.encoding)));
  const start = Math.max(0, Math.min(anchor, other));
  const end = Math.max(0, anchor, other);
  if (typeof subject === 'string') return detach(sliceCharacters(subject, start, end), subject);
  return subject.length === 0 ? null : subject.slice(start, end);
}

function isContinuationByte(unit: number): boolean {
  return (unit & 0xc0) === 0x80;
}

/** Searches bytes, at the start and wherever a character begins. */
function findInIllFormed(haystack: string, needle: string): number {
  let position = 1;
  for (let index = 0; index < haystack.length; position++) {
    if (haystack.startsWith(needle, index)) return position;
    do index++;
    while (isContinuationByte(haystack.charCodeAt(index)));
  }
  return needle === '' ? 1 : 0;
}

function find(site: CallSite, haystack: SqlValue, needle: SqlValue): SqlValue {
  if (haystack === null || needle === null) return null;
  if (haystack instanceof Uint8Array && needle instanceof Uint8Array) {
    return bytesToUnits(haystack).indexOf(bytesToUnits(needle)) + 1;
  }
  const text = textOf(site, haystack);
  const sought = textOf(site, needle);
  if (hasEscapes(text) || hasEscapes(sought)) return findInIllFormed(textToUnits(text), textToUnits(sought));
  const index = text.indexOf(sought);
  return index <= 0 ? index + 1 : countCharacters(text.slice(0, index)) + 1;
}

function replace(site: CallSite, value: SqlValue, pattern: SqlValue, substitute: SqlValue): SqlValue {
  if (value === null || pattern === null) return null;
  const text = textOf(site, value);
  const sought = textOf(site, pattern);
  if (sought === '' || sought.charCodeAt(0) === 0) return text;
  if (substitute === null) return null;
  const replacement = textOf(site, substitute);
  if (!hasEscapes(sought)) return mendText(replaceText(text, sought, replacement), site.host.encoding);
  return unitsToText(replaceText(textToUnits(text), textToUnits(sought), textToUnits(replacement)));
}

const SPACE: readonly string[] = [' '];

function trimPieces(text: string, pieces: readonly string[], fromStart: boolean, fromEnd: boolean): string {
  let start = 0;
  let end = text.length;
  for (let index = 0; fromStart && index < pieces.length; index++) {
    if (!text.startsWith(pieces[index], start)) continue;
    start += pieces[index].length;
    index = -1;
  }
  for (let index = 0; fromEnd && index < pieces.length; index++) {
    if (pieces[index].length > end - start || !text.endsWith(pieces[index], end)) continue;
    end -= pieces[index].length;
    index = -1;
  }
  return detach(text.slice(start, end), text);
}

function trimming(name: string, fromStart: boolean, fromEnd: boolean): ScalarFunction {
  return scalar(name, [1, 2], (site: CallSite, value: SqlValue, characters?: SqlValue): SqlValue => {
    if (value === null || characters === null) return null;
    const text = textOf(site, value);
    if (characters === undefined) return trimPieces(text, SPACE, fromStart, fromEnd);
    const set = terminatedText(site, characters);
    const pieces: string[] = [];
    const seen = set.length > 100 ? new Set<string>() : null;
    forEachCharacter(set, (start, end) => {
      const piece = set.slice(start, end);
      if (!seen?.has(piece)) pieces.push(piece);
      seen?.add(piece);
    });
    if (!hasEscapes(set)) return trimPieces(text, pieces, fromStart, fromEnd);
    return unitsToText(trimPieces(textToUnits(text), pieces.map(textToUnits), fromStart, fromEnd));
  });
}

function lower(site: CallSite, value: SqlValue): SqlValue {
  return value === null ? null : foldCase(textOf(site, value));
}

function upper(site: CallSite, value: SqlValue): SqlValue {
  if (value === null) return null;
  const text = textOf(site, value);
  return isAscii(text) ? text.toUpperCase() : replaceMatches(text, /[a-z][ -~]*/g, (run) => run.toUpperCase());
}

function joinValues(site: CallSite, separator: string, values: readonly SqlValue[]): string {
  const result = new TextBuilder();
  let isFirst = true;
  for (const value of values) {
    if (value === null) continue;
    if (!isFirst) result.add(separator);
    result.add(textOf(site, value));
    isFirst = false;
  }
  return mendText(result.text(), site.host.encoding);
}

function joinWithSeparator(site: CallSite, separator: SqlValue, ...values: SqlValue[]): SqlValue {
  return separator === null ? null : joinValues(site, textOf(site, separator), values);
}

function fromCodes(site: CallSite, ...values: SqlValue[]): SqlValue {
  let result = '';
  for (const value of values) {
    const code = Number(toInteger(value, site.host.encoding));
    result += characterOfCode(code < 0 || code > 0x10ffff ? 0xfffd : code);
  }
  return result;
}

function firstCode(site: CallSite, value: SqlValue): SqlValue {
  const text = value === null ? '' : textOf(site, value);
  return text === '' || text.charCodeAt(0) === 0 ? null : characterCode(text, 0, characterEnd(text, 0));
}

export function textFunctions(): ScalarFunction[] {
  return [
    scalar('length', 1, length),
    scalar('octet_length', 1, octetLength),
    scalar('substr', [2, 3], substring),
    scalar('substring', [2, 3], substring),
    scalar('instr', 2, find),
    scalar('replace', 3, replace),
    trimming('trim', true, true),
    trimming('ltrim', true, false),
    trimming('rtrim', false, true),
    scalar('lower', 1, lower),
    scalar('upper', 1, upper),
    scalar('concat', [1, Infinity], (site, ...values) => joinValues(site, '', values)),
    scalar('concat_ws', [2, Infinity], joinWithSeparator),
    scalar('char', [0, Infinity], fromCodes),
    scalar('unicode', 1, firstCode),
  ];
}
