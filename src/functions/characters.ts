/**
 * Text as SQLite's functions see it. Most stop at a NUL. A character is a code point; in text that is not well formed,
 * it is a lead byte with all the continuation bytes after it.
 */
import { toText } from '../value/convert.js';
import { decodeText, encodeText, hasEscapes, isPairAt, writeCodePoint } from '../value/text.js';
import { detach } from '../value/text-builder.js';
import type { SqlValue } from '../value/value.js';
import type { CallSite } from './definition.js';

const SURROGATE = /[\ud800-\udfff]/;
/** Over this many units, a regular expression is quicker than a loop. */
const LONGEST_LOOP = 16;

/** A value that is not NULL as text. */
export function textOf(site: CallSite, value: SqlValue): string {
  return typeof value === 'string' ? value : toText(value, site.host.encoding);
}

/** A value that is not NULL as text, up to its first NUL. */
export function terminatedText(site: CallSite, value: SqlValue): string {
  const text = textOf(site, value);
  const end = text.indexOf('\0');
  return end < 0 ? text : detach(text.slice(0, end), text);
}

/** Whether a unit is the escape of a stray continuation byte. */
function isContinuation(unit: number): boolean {
  return (unit & 0xffc0) === 0xdc80;
}

/** Where the character at `index` ends. */
export function characterEnd(text: string, index: number): number {
  const unit = text.charCodeAt(index);
  if (unit < 0x80 || isContinuation(unit)) return index + 1;
  let end = index + (isPairAt(text, index) ? 2 : 1);
  while (end < text.length && isContinuation(text.charCodeAt(end))) end++;
  return end;
}

export function countCharacters(text: string): number {
  if (text.length > LONGEST_LOOP && !SURROGATE.test(text)) return text.length;
  let count = 0;
  if (!hasEscapes(text)) {
    for (let index = 0; index < text.length; index++) if ((text.charCodeAt(index) & 0xfc00) !== 0xdc00) count++;
    return count;
  }
  for (let index = 0; index < text.length; index = characterEnd(text, index)) count++;
  return count;
}

/** The characters from `start` up to `end`, neither of which is negative. */
export function sliceCharacters(text: string, start: number, end: number): string {
  if (end > LONGEST_LOOP && !SURROGATE.test(text)) return text.slice(start, end);
  let from = text.length;
  let index = 0;
  for (let count = 0; count < end && index < text.length; count++) {
    if (count === start) from = index;
    index = characterEnd(text, index);
  }
  return text.slice(from, index);
}

export function forEachCharacter(text: string, visit: (start: number, end: number) => void): void {
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = characterEnd(text, start);
    visit(start, end);
  }
}

/** The code of the character from `index` to `end`. What is no character reads as U+FFFD. */
export function characterCode(text: string, index: number, end: number): number {
  const unit = text.charCodeAt(index);
  if ((unit < 0xd800 || (unit >= 0xe000 && unit < 0xfffe)) && end === index + 1) return unit;
  if (end === index + 2 && isPairAt(text, index)) return text.codePointAt(index) as number;
  if (isContinuation(unit)) return unit & 0xff;
  const bytes = encodeText(text.slice(index, end), 'UTF-8');
  let code = bytes[0] & (0x7f >> Math.clz32(~(bytes[0] << 24)));
  for (let at = 1; at < bytes.length; at++) code = ((code << 6) | (bytes[at] & 0x3f)) >>> 0;
  return code < 0x80 || (code >= 0xd800 && code <= 0xdfff) || code === 0xfffe || code === 0xffff ? 0xfffd : code;
}

/** The text for a code of up to 21 bits, which SQLite encodes whether or not Unicode allows it. */
export function characterOfCode(code: number): string {
  if (code < 0xd800 || (code > 0xdfff && code <= 0x10ffff)) return String.fromCodePoint(code);
  const bytes = new Uint8Array(4);
  return decodeText(bytes, 0, writeCodePoint(code, bytes, 0), 'UTF-8');
}

/** One unit for each byte, so that string methods can search bytes. */
export function bytesToUnits(bytes: Uint8Array): string {
  const wide = new Uint8Array(bytes.length * 2);
  for (let index = 0; index < bytes.length; index++) wide[index * 2] = bytes[index];
  return decodeText(wide, 0, wide.length, 'UTF-16le');
}

/** One unit for each UTF-8 byte of a text. */
export function textToUnits(text: string): string {
  return bytesToUnits(encodeText(text, 'UTF-8'));
}

/** The inverse of `textToUnits`. */
export function unitsToText(units: string): string {
  const bytes = new Uint8Array(units.length).map((_, index) => units.charCodeAt(index));
  return decodeText(bytes, 0, bytes.length, 'UTF-8');
}
