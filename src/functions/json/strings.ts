/** Escapes in JSON strings, in both directions. */

import { checkTextLength } from '../../value/convert.js';
import { isDigit } from '../../value/number-text.js';
import { decodeText, writeCodePoint } from '../../value/text.js';
import { TextBuilder } from '../../value/text-builder.js';
import { Byte, lineBreakLength } from './characters.js';
import { Element, JsonBuffer } from './jsonb.js';

const ESCAPED = '"\\\b\f\n\r\t/\'\v\0';
const ESCAPE_LETTERS = '"\\bfnrt/\'v0';
/** How many of the above are used in output. */
const WRITTEN_ESCAPES = 7;

const unescaped = new JsonBuffer();

export function needsEscape(unit: number): boolean {
  return unit < Byte.Space || unit === Byte.Quote || unit === Byte.Backslash;
}

export function escapeOf(unit: number): string {
  const index = ESCAPED.indexOf(String.fromCharCode(unit));
  return index >= 0 && index < WRITTEN_ESCAPES
    ? `\\${ESCAPE_LETTERS[index]}`
    : `\\u${unit.toString(16).padStart(4, '0')}`;
}

/** Text as a JSON string. */
export function quoteString(text: string): string {
  let quoted: TextBuilder | undefined;
  let copied = 0;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (needsEscape(unit)) {
      quoted ??= new TextBuilder();
      quoted.add(text.slice(copied, index) + escapeOf(unit));
      copied = index + 1;
    }
  }
  quoted?.add(text.slice(copied));
  const escaped = quoted?.text() ?? text;
  checkTextLength(escaped.length + 2);
  return `"${escaped}"`;
}

/** The length of the JSON5 escape whose backslash is at `at`, or 0 if it is unknown or cut short. */
export function escapeLength(bytes: Uint8Array, at: number, end: number): number {
  if (at + 1 >= end) return 0;
  const letter = bytes[at + 1];
  if (letter === Byte.U) return at + 6 <= end ? 6 : 0;
  if (letter === Byte.X) return at + 4 <= end ? 4 : 0;
  if (letter === Byte.Zero && at + 2 < end && isDigit(bytes[at + 2])) return 0;
  if (ESCAPE_LETTERS.includes(String.fromCharCode(letter))) return 2;
  const lineBreak = lineBreakLength(bytes, at + 1, end);
  return lineBreak === 0 ? 0 : lineBreak + 1;
}

function readHex(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) value = (value << 4) | ((bytes[at] + (bytes[at] & 0x40 ? 9 : 0)) & 0x0f);
  return value;
}

/** Resolves escapes, and drops faulty ones or puts the byte `fault` for them. A lone surrogate becomes its three bytes, as in SQLite. */
export function unescapeText(bytes: Uint8Array, start: number, end: number, fault?: number): string {
  const output = unescaped.reserve(end - start);
  let written = 0;
  for (let at = start; at < end; ) {
    if (bytes[at] !== Byte.Backslash) {
      output[written++] = bytes[at++];
      continue;
    }
    const length = escapeLength(bytes, at, end);
    const letter = bytes[at + 1];
    if (length === 0) {
      if (fault !== undefined) output[written++] = fault;
      at = letter === Byte.U || letter === Byte.X ? end : at + 2;
      continue;
    }
    if (letter === Byte.U || letter === Byte.X) {
      let code = readHex(bytes, at + 2, at + length);
      if (code >> 10 === 0x36 && at + 12 <= end && bytes[at + 6] === Byte.Backslash && bytes[at + 7] === Byte.U) {
        const low = readHex(bytes, at + 8, at + 12);
        if (low >> 10 === 0x37) {
          code = 0x10000 + ((code & 0x3ff) << 10) + (low & 0x3ff);
          at += 6;
        }
      }
      written = writeCodePoint(code, output, written);
    } else {
      const index = ESCAPE_LETTERS.indexOf(String.fromCharCode(letter));
      if (index >= 0) output[written++] = ESCAPED.charCodeAt(index);
      // SQLite reads a line continuation that ends the string as a NUL.
      else if (at + length === end) output[written++] = 0;
    }
    at += length;
  }
  unescaped.clear();
  return decodeText(output, 0, written, 'UTF-8');
}

export function isEscapedType(type: Element): boolean {
  return type === Element.EscapedText || type === Element.Json5Text;
}

/** The text that a string element stands for. */
export function readString(document: JsonBuffer, at: number, fault?: number): string {
  const end = document.endOf(at);
  const start = document.payloadAt(at);
  if (isEscapedType(document.typeAt(at))) return unescapeText(document.bytes, start, end, fault);
  return decodeText(document.bytes, start, end - start, 'UTF-8');
}
