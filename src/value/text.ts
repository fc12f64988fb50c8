/**
 * TEXT is a JavaScript string that stands for its stored bytes without loss. In UTF-8, a byte that is not part of a
 * valid sequence is held as the lone surrogate U+DC00 + byte (an "escape"), which valid UTF-8 never decodes to.
 * NULs and a leading BOM are kept. Escapes never leave the engine, and users' lone surrogates never enter it.
 */
import { checkMemory } from './limits.js';

export type Encoding = 'UTF-8' | 'UTF-16le' | 'UTF-16be';

const ESCAPE_BASE = 0xdc00;
const REPLACEMENT = 0xfffd;
/** Units per call of `String.fromCharCode`, well within any engine's argument limit. */
const CHUNK_UNITS = 4096;
/** Up to this many bytes, text outside ASCII is decoded faster by a loop than by the platform. */
const LONGEST_LOOP_DECODE = 96;
const LONGEST_REMEMBERED = 12;
const REMEMBERED_BITS = 12;

/** A platform's UTF-8 coding, which puts U+FFFD for what is not well formed. */
export interface TextCodec {
  /** From this length on, a call costs less than a loop. */
  readonly threshold: number;
  decode(bytes: Uint8Array, start: number, end: number): string;
  /** Returns the number of bytes written. */
  write(text: string, target: Uint8Array, offset: number): number;
}

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
const encoder = new TextEncoder();
const fromCodes = String.fromCharCode;

let codec: TextCodec = {
  threshold: 40,
  decode: (bytes, start, end) => decoder.decode(bytes.subarray(start, end)),
  write: (text, target, offset) => encoder.encodeInto(text, target.subarray(offset)).written,
};

/** For a runtime that has a quicker one than the standard. */
export function useTextCodec(replacement: TextCodec): void {
  codec = replacement;
}

/** Until an ill-formed text has been decoded, no string in the engine holds a lone surrogate. */
let sawIllFormed = false;

/** Reused argument lists, by length. Passing the codes as arguments makes a flat string, where joining makes a rope. */
const codeLists: number[][] = [];
const units = new Uint16Array(CHUNK_UNITS + 1);

/** Short texts recur (names, dates, codes), so the latest are kept by their bytes: three words, then the length. */
const rememberedWords = new Int32Array(4 << REMEMBERED_BITS);
const remembered: string[] = new Array(1 << REMEMBERED_BITS).fill('');

function codeList(length: number): number[] {
  while (codeLists.length <= length) codeLists.push(codeLists.map(() => 0));
  return codeLists[length];
}

/** The length of the valid multi-byte sequence at `at`, or 0. */
function sequenceLength(bytes: Uint8Array, at: number, end: number): number {
  const lead = bytes[at];
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (at + length > end) return 0;
  const second = bytes[at + 1];
  if (second < (lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80)) return 0;
  if (second > (lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf)) return 0;
  for (let index = 2; index < length; index++) if ((bytes[at + index] & 0xc0) !== 0x80) return 0;
  return length;
}

function decodeEscaping(bytes: Uint8Array, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end; ) {
    let count = 0;
    while (at < end && count < CHUNK_UNITS) {
      let code = bytes[at];
      let length = 1;
      if (code >= 0x80) {
        const second = at + 1 < end ? bytes[at + 1] ^ 0x80 : 0x40;
        const pair = ((code & 0x1f) << 6) | second;
        // Two bytes are so common that they are tested for here.
        if (second < 0x40 && code >= 0xc2 && code < 0xe0) {
          length = 2;
          code = pair;
        } else {
          length = sequenceLength(bytes, at, end);
          if (length === 0) {
            sawIllFormed = true;
            code += ESCAPE_BASE;
          } else if (length === 3) code = (pair << 6) | (bytes[at + 2] & 0x3f);
          else {
            code = ((pair & 0x1ff) << 6) | (bytes[at + 2] & 0x3f);
            units[count++] = 0xd7c0 + (code >> 4);
            code = 0xdc00 | ((code & 0xf) << 6) | (bytes[at + 3] & 0x3f);
          }
        }
      }
      units[count++] = code;
      at += length || 1;
    }
    const codes = count > LONGEST_LOOP_DECODE ? new Array<number>(count) : codeList(count);
    for (let index = 0; index < count; index++) codes[index] = units[index];
    text += fromCodes.apply(null, codes);
  }
  return text;
}

function decodeUtf8(bytes: Uint8Array, start: number, length: number): string {
  const end = start + length;
  if (length < codec.threshold) {
    const codes = codeList(length);
    let bits = 0;
    for (let index = 0; index < length; index++) {
      const code = bytes[start + index];
      codes[index] = code;
      bits |= code;
    }
    return bits < 0x80 ? fromCodes.apply(null, codes) : decodeEscaping(bytes, start, end);
  }
  const sample = bytes[start] | bytes[start + 3] | bytes[start + (length >> 1)] | bytes[end - 1];
  if (sample >= 0x80 && length <= LONGEST_LOOP_DECODE) return decodeEscaping(bytes, start, end);
  checkMemory(length);
  const text = codec.decode(bytes, start, end);
  return text.includes('\ufffd') ? decodeEscaping(bytes, start, end) : text;
}

function wordAt(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

function decodeShort(bytes: Uint8Array, start: number, length: number): string {
  let first: number;
  let second = 0;
  let third = 0;
  if (length < 4) first = bytes[start] | (bytes[start + (length >> 1)] << 8) | (bytes[start + length - 1] << 16);
  else {
    first = wordAt(bytes, start);
    second = wordAt(bytes, start + length - 4);
    if (length > 8) third = wordAt(bytes, start + 4);
  }
  const mixed = Math.imul(first ^ length, 0x2545f491) + Math.imul(third, 0x735a2d97) + second;
  const slot = Math.imul(mixed ^ (mixed >>> 15), 0x21f0aaad) >>> (32 - REMEMBERED_BITS);
  const words = rememberedWords;
  const at = 4 * slot;
  if (words[at] !== first || words[at + 1] !== second || words[at + 2] !== third || words[at + 3] !== length) {
    remembered[slot] = decodeUtf8(bytes, start, length);
    words[at] = first;
    words[at + 1] = second;
    words[at + 2] = third;
    words[at + 3] = length;
  }
  return remembered[slot];
}

function decodeUtf16(bytes: Uint8Array, start: number, length: number, high: number): string {
  checkMemory(length);
  let text = '';
  const end = start + length - (length & 1);
  for (let at = start; at < end; ) {
    const codes: number[] = [];
    for (; at < end && codes.length < CHUNK_UNITS; at += 2) codes.push((bytes[at + high] << 8) | bytes[at + 1 - high]);
    text += fromCodes.apply(null, codes);
  }
  if (!text.isWellFormed()) sawIllFormed = true;
  return text;
}

export function decodeText(bytes: Uint8Array, start: number, length: number, encoding: Encoding): string {
  if (length <= 0) return '';
  if (encoding !== 'UTF-8') return decodeUtf16(bytes, start, length, encoding === 'UTF-16le' ? 1 : 0);
  return length <= LONGEST_REMEMBERED ? decodeShort(bytes, start, length) : decodeUtf8(bytes, start, length);
}

function isEscape(unit: number): boolean {
  return unit >= ESCAPE_BASE + 0x80 && unit <= ESCAPE_BASE + 0xff;
}

/** Whether a surrogate pair starts at `index`. */
export function isPairAt(text: string, index: number): boolean {
  return (text.charCodeAt(index) & 0xfc00) === 0xd800 && (text.charCodeAt(index + 1) & 0xfc00) === 0xdc00;
}

const NON_ASCII = /[\u0080-\uffff]/;

export function isAscii(text: string): boolean {
  return !NON_ASCII.test(text);
}

export function encodedLength(text: string, encoding: Encoding): number {
  const count = text.length;
  if (encoding !== 'UTF-8') return count * 2;
  if (count > 12 && isAscii(text)) return count;
  let length = count;
  for (let index = 0; index < count; index++) {
    const unit = text.charCodeAt(index);
    if (unit < 0x80) continue;
    if (unit < 0x800) length++;
    else if (!isEscape(unit)) {
      length += 2;
      if (isPairAt(text, index)) index++;
    }
  }
  return length;
}

/** Writes a code point as UTF-8 and returns the end offset. */
export function writeCodePoint(code: number, target: Uint8Array, offset: number): number {
  if (code < 0x80) {
    target[offset] = code;
    return offset + 1;
  }
  const trailing = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  let at = offset;
  target[at++] = (0xff80 >> trailing) | (code >> (6 * trailing));
  for (let shift = 6 * (trailing - 1); shift >= 0; shift -= 6) target[at++] = 0x80 | ((code >> shift) & 0x3f);
  return at;
}

function writeNonAscii(text: string, from: number, target: Uint8Array, offset: number): number {
  let at = offset;
  for (let index = from; index < text.length; index++) {
    const code = text.codePointAt(index) as number;
    if (code > 0xffff) index++;
    if (isEscape(code)) target[at++] = code - ESCAPE_BASE;
    else at = writeCodePoint(code >= 0xd800 && code <= 0xdfff ? REPLACEMENT : code, target, at);
  }
  return at;
}

function writeUtf16(text: string, target: Uint8Array, offset: number, high: number): number {
  let at = offset;
  for (let index = 0; index < text.length; index++, at += 2) {
    const unit = text.charCodeAt(index);
    target[at + high] = unit >> 8;
    target[at + 1 - high] = unit;
  }
  return at;
}

/** The inverse of `decodeText`. `target` must have room for `encodedLength` bytes. Returns the end offset. */
export function writeText(text: string, target: Uint8Array, offset: number, encoding: Encoding): number {
  if (encoding !== 'UTF-8') return writeUtf16(text, target, offset, encoding === 'UTF-16le' ? 1 : 0);
  const length = text.length;
  if (length >= 2 * codec.threshold && !hasEscapes(text)) return offset + codec.write(text, target, offset);
  for (let index = 0; index < length; index++) {
    const unit = text.charCodeAt(index);
    if (unit >= 0x80) return writeNonAscii(text, index, target, offset + index);
    target[offset + index] = unit;
  }
  return offset + length;
}

export function encodeText(text: string, encoding: Encoding): Uint8Array {
  const bytes = new Uint8Array(encodedLength(text, encoding));
  writeText(text, bytes, 0, encoding);
  return bytes;
}

/** Whether the text stands for bytes that are not well formed. */
export function hasEscapes(text: string): boolean {
  return sawIllFormed && !text.isWellFormed();
}

/** Restores the canonical form of text made of pieces, whose stray bytes may have met to form a character. */
export function mendText(text: string, encoding: Encoding): string {
  if (!hasEscapes(text) || encoding !== 'UTF-8') return text;
  const bytes = encodeText(text, encoding);
  return decodeEscaping(bytes, 0, bytes.length);
}

/** Text as users get it, with U+FFFD for what is not well formed. */
export function exportText(text: string): string {
  return hasEscapes(text) ? decoder.decode(encodeText(text, 'UTF-8')) : text;
}

/** Text from users, with U+FFFD for each lone surrogate. */
export function importText(text: string): string {
  return text.toWellFormed();
}

/** Orders two texts that first differ at `index`, where one of them has a unit of U+D800 or more. */
function compareHighUnits(left: string, right: string, index: number): number {
  if (isEscape(left.charCodeAt(index)) || isEscape(right.charCodeAt(index))) {
    if (hasEscapes(left) || hasEscapes(right)) {
      const leftBytes = encodeText(left, 'UTF-8');
      const rightBytes = encodeText(right, 'UTF-8');
      const shared = Math.min(leftBytes.length, rightBytes.length);
      let at = 0;
      while (at < shared && leftBytes[at] === rightBytes[at]) at++;
      return at < shared ? leftBytes[at] - rightBytes[at] : leftBytes.length - rightBytes.length;
    }
  }
  return (left.codePointAt(index) as number) - (right.codePointAt(index) as number);
}

export function compareBinaryUtf8(left: string, right: string): number {
  const shared = Math.min(left.length, right.length);
  for (let index = 0; index < shared; index++) {
    const leftUnit = left.charCodeAt(index);
    const rightUnit = right.charCodeAt(index);
    if (leftUnit !== rightUnit) {
      return leftUnit < 0xd800 && rightUnit < 0xd800 ? leftUnit - rightUnit : compareHighUnits(left, right, index);
    }
  }
  return left.length - right.length;
}

export function compareBinaryUtf16le(left: string, right: string): number {
  const shared = Math.min(left.length, right.length);
  for (let index = 0; index < shared; index++) {
    const leftUnit = left.charCodeAt(index);
    const rightUnit = right.charCodeAt(index);
    if (leftUnit !== rightUnit) return (leftUnit & 0xff) - (rightUnit & 0xff) || leftUnit - rightUnit;
  }
  return left.length - right.length;
}

export function compareBinaryUtf16be(left: string, right: string): number {
  return left === right ? 0 : left < right ? -1 : 1;
}
