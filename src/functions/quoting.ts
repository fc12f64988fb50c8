/** Values spelled as SQL literals, hexadecimal or Unicode escapes, and read back. */
import { checkTextLength, toBlob, toText } from '../value/convert.js';
import { sqlError } from '../value/errors.js';
import { quoteText } from '../value/names.js';
import { decodeText, mendText } from '../value/text.js';
import { replaceMatches } from '../value/text-builder.js';
import type { SqlValue } from '../value/value.js';
import {
  characterCode,
  characterEnd,
  characterOfCode,
  forEachCharacter,
  terminatedText,
  textOf,
} from './characters.js';
import { scalar } from './define.js';
import type { CallSite, ScalarFunction } from './definition.js';

const HEX_DIGITS = '0123456789ABCDEF';

function toHex(bytes: Uint8Array): string {
  checkTextLength(bytes.length * 2 + "X''".length);
  const digits = new Uint8Array(bytes.length * 2);
  for (let index = 0; index < bytes.length; index++) {
    digits[index * 2] = HEX_DIGITS.charCodeAt(bytes[index] >> 4);
    digits[index * 2 + 1] = HEX_DIGITS.charCodeAt(bytes[index] & 0xf);
  }
  return decodeText(digits, 0, digits.length, 'UTF-8');
}

/** A value as a SQL literal. Text ends at its first NUL. */
export function quoteValue(value: SqlValue): string {
  if (value === null) return 'NULL';
  if (typeof value === 'string') return quoteText(value.split('\0', 1)[0]);
  if (value instanceof Uint8Array) return `X'${toHex(value)}'`;
  if (value === Infinity) return '9.0e+999';
  return value === -Infinity ? '-9.0e+999' : toText(value, 'UTF-8');
}

/** Spells control characters and backslashes as `unistr` reads them. */
export function escapeControls(text: string): string {
  return replaceMatches(text, /[^ -\uffff]|\\/g, (character) =>
    character === '\\' ? '\\\\' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A text literal, inside a call of `unistr` if it holds control characters. */
export function quoteWithEscapes(text: string): string {
  return /[^ -\uffff]/.test(text) ? `unistr(${quoteValue(escapeControls(text))})` : quoteValue(text);
}

function unistrQuote(site: CallSite, value: SqlValue): SqlValue {
  return typeof value === 'string' ? quoteWithEscapes(terminatedText(site, value)) : quoteValue(value);
}

const UNICODE_ESCAPE = /\\(\\|u?[\da-fA-F]{4}|\+[\da-fA-F]{6}|U[\da-fA-F]{8})?/g;

function readEscape(_match: string, body?: string): string {
  if (body === undefined) throw sqlError('invalid Unicode escape');
  if (body === '\\') return body;
  return characterOfCode(Number.parseInt(body.length === 4 ? body : body.slice(1), 16) & 0x1f_ffff);
}

function unistr(site: CallSite, value: SqlValue): SqlValue {
  if (value === null) return null;
  // Escapes are read only as far as the first NUL.
  const head = terminatedText(site, value);
  const tail = textOf(site, value).slice(head.length);
  return mendText(replaceMatches(head, UNICODE_ESCAPE, readEscape) + tail, site.host.encoding);
}

function hex(site: CallSite, value: SqlValue): SqlValue {
  return toHex(toBlob(value, typeof value === 'string' ? site.host.encoding : 'UTF-8'));
}

/** The value of a hexadecimal digit, or -1. */
function hexDigit(unit: number): number {
  if (unit >= 0x30 && unit <= 0x39) return unit - 0x30;
  const letter = unit | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -1;
}

function unhex(site: CallSite, value: SqlValue, ignored: SqlValue = ''): SqlValue {
  if (value === null || ignored === null) return null;
  const text = terminatedText(site, value);
  const ignoredText = textOf(site, ignored);
  const ignoredCodes = new Set<number>();
  forEachCharacter(ignoredText, (start, end) => ignoredCodes.add(characterCode(ignoredText, start, end)));
  const bytes = new Uint8Array(text.length >> 1);
  let length = 0;
  for (let index = 0; index < text.length; ) {
    const high = hexDigit(text.charCodeAt(index));
    if (high < 0) {
      const end = characterEnd(text, index);
      if (!ignoredCodes.has(characterCode(text, index, end))) return null;
      index = end;
      continue;
    }
    const low = hexDigit(text.charCodeAt(index + 1));
    if (low < 0) return null;
    bytes[length++] = (high << 4) | low;
    index += 2;
  }
  return length === bytes.length ? bytes : bytes.slice(0, length);
}

export function quotingFunctions(): ScalarFunction[] {
  return [
    scalar('quote', 1, (_site, value) => quoteValue(value)),
    scalar('unistr_quote', 1, unistrQuote),
    scalar('unistr', 1, unistr),
    scalar('hex', 1, hex),
    scalar('unhex', [1, 2], unhex),
  ];
}
