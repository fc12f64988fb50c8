/** Turns JSONB into standard JSON text. Payloads that claim to be standard are copied unchecked, as in SQLite. */
import { checkJoinedLength, checkTextLength } from '../../value/convert.js';
import { LIMITS } from '../../value/limits.js';
import { isDigit } from '../../value/number-text.js';
import { decodeText } from '../../value/text.js';
import { areHexDigits, Byte, lineBreakLength } from './characters.js';
import { copyBytes, Element, isContainerType, JsonBuffer, malformedJson, nestedTooDeep } from './jsonb.js';
import { escapeOf, needsEscape } from './strings.js';

/** Room for a payload with a one-byte header, its quotes and the punctuation around it. */
const SHORT_ELEMENT_TEXT = 16;

const output = new JsonBuffer();

function writeHexInteger(bytes: Uint8Array, start: number, end: number): void {
  if (bytes[start] === Byte.Minus) output.appendByte(Byte.Minus);
  let first = start + (bytes[start] === Byte.Minus || bytes[start] === Byte.Plus ? 3 : 2);
  if (!areHexDigits(bytes, first, end - first)) throw malformedJson();
  while (first < end && bytes[first] === Byte.Zero) first++;
  if (end - first > 16) output.appendText('9.0e999');
  else output.appendText(BigInt(`0x0${decodeText(bytes, first, end - first, 'UTF-8')}`).toString());
}

function writeJson5Real(bytes: Uint8Array, start: number, end: number): void {
  const first = bytes[start] === Byte.Minus ? start + 1 : start;
  if (first === end) throw malformedJson();
  for (let at = start; at < end; at++) {
    const isDot = bytes[at] === Byte.Dot;
    if (isDot && at === first) output.appendByte(Byte.Zero);
    output.appendByte(bytes[at]);
    if (isDot && (at + 1 === end || !isDigit(bytes[at + 1]))) output.appendByte(Byte.Zero);
  }
}

/** Writes the standard form of the escape at `at` and returns its end. */
function writeJson5Escape(bytes: Uint8Array, at: number, end: number): number {
  const letter = bytes[at + 1];
  if (at + (letter === Byte.X ? 4 : 2) > end) throw malformedJson();
  const lineBreak = lineBreakLength(bytes, at + 1, end);
  if (lineBreak > 0) return at + 1 + lineBreak;
  if (letter === 0xe2) throw malformedJson();
  if (letter === Byte.X) {
    output.appendText('\\u00');
    output.append(bytes, at + 2, at + 4);
    return at + 4;
  }
  if (letter === Byte.Apostrophe) output.appendByte(letter);
  else if (letter === Byte.V) output.appendText('\\u000b');
  else if (letter === Byte.Zero) output.appendText('\\u0000');
  else output.append(bytes, at, at + 2);
  return at + 2;
}

function writeEscaping(bytes: Uint8Array, start: number, end: number, isJson5: boolean): void {
  output.appendByte(Byte.Quote);
  for (let at = start; at < end; ) {
    if (!needsEscape(bytes[at])) output.appendByte(bytes[at++]);
    else if (isJson5 && bytes[at] === Byte.Backslash) at = writeJson5Escape(bytes, at, end);
    else output.appendText(escapeOf(bytes[at++]));
  }
  output.appendByte(Byte.Quote);
}

/** Copies short strings and numbers itself, which are most of a typical document. */
function writeChildren(document: JsonBuffer, start: number, end: number, isObject: boolean, depth: number): void {
  if (depth > LIMITS.jsonDepth) throw nestedTooDeep();
  const bytes = document.bytes;
  let target = output.reserve(SHORT_ELEMENT_TEXT);
  let to = output.length;
  let at = start;
  let afterLabel = false;
  target[to++] = isObject ? Byte.OpenBrace : Byte.OpenBracket;
  while (at < end) {
    if (at > start) target[to++] = afterLabel ? Byte.Colon : Byte.Comma;
    const type = bytes[at] & 0x0f;
    const size = bytes[at] >> 4;
    const isText = type === Element.Text;
    const isCopied = isText || ((type === Element.Integer || type === Element.Real) && size > 0);
    if (isCopied && size < 12 && to + SHORT_ELEMENT_TEXT <= target.length) {
      if (isText) target[to++] = Byte.Quote;
      for (const next = ++at + size; at < next; ) target[to++] = bytes[at++];
      if (isText) target[to++] = Byte.Quote;
    } else {
      output.length = to;
      at = writeElement(document, at, depth);
      target = output.reserve(SHORT_ELEMENT_TEXT);
      to = output.length;
    }
    afterLabel = isObject && !afterLabel;
  }
  if (at > end || afterLabel) throw malformedJson();
  target[to++] = isObject ? Byte.CloseBrace : Byte.CloseBracket;
  output.length = to;
}

/** Returns the element's end. */
function writeElement(document: JsonBuffer, at: number, depth: number): number {
  const bytes = document.bytes;
  const end = document.endOf(at);
  const start = document.payloadAt(at);
  const type = document.typeAt(at);
  if (type === Element.Text || type === Element.EscapedText) {
    const target = output.reserve(end - start + 2);
    target[output.length] = Byte.Quote;
    output.length = copyBytes(bytes, start, end, target, output.length + 1);
    target[output.length++] = Byte.Quote;
  } else if (type <= Element.False) {
    output.appendText(type === Element.Null ? 'null' : type === Element.True ? 'true' : 'false');
    return at + 1;
  } else if (type <= Element.Json5Real) {
    if (start === end) throw malformedJson();
    if (type === Element.HexInteger) writeHexInteger(bytes, start, end);
    else if (type === Element.Json5Real) writeJson5Real(bytes, start, end);
    else output.append(bytes, start, end);
  } else if (type <= Element.RawText) writeEscaping(bytes, start, end, type === Element.Json5Text);
  else if (type <= Element.Object) writeChildren(document, start, end, type === Element.Object, depth + 1);
  else throw malformedJson();
  return end;
}

function writeLineStart(indent: string, depth: number): void {
  checkJoinedLength(output.length + indent.length * depth);
  output.appendByte(Byte.LineFeed);
  output.appendText(indent.repeat(depth));
}

function writePretty(document: JsonBuffer, at: number, indent: string, depth: number): number {
  const type = document.typeAt(at);
  const end = document.endOf(at);
  const start = document.payloadAt(at);
  if (!isContainerType(type) || start === end) return writeElement(document, at, 0);
  if (depth + 1 >= LIMITS.jsonDepth) throw nestedTooDeep();
  output.appendByte(type === Element.Object ? Byte.OpenBrace : Byte.OpenBracket);
  for (let child = start; child < end; ) {
    if (child > start) output.appendByte(Byte.Comma);
    writeLineStart(indent, depth + 1);
    if (type === Element.Object) {
      child = writeElement(document, child, 0);
      if (child >= end) throw malformedJson();
      output.appendText(': ');
    }
    child = writePretty(document, child, indent, depth + 1);
    // Overlapping elements would be written again by each of their ancestors.
    if (child > end) throw malformedJson();
  }
  writeLineStart(indent, depth);
  output.appendByte(type === Element.Object ? Byte.CloseBrace : Byte.CloseBracket);
  return end;
}

function takeOutput(): string {
  checkTextLength(output.length);
  const text = decodeText(output.bytes, 0, output.length, 'UTF-8');
  output.clear();
  return text;
}

export function renderElement(document: JsonBuffer, at: number): string {
  output.clear();
  writeElement(document, at, 0);
  return takeOutput();
}

export function renderPretty(document: JsonBuffer, indent: string): string {
  output.clear();
  writePretty(document, 0, indent, 0);
  return takeOutput();
}
