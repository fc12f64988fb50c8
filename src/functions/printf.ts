/**
 * SQLite's `printf`. A conversion is `%`, flags, width, `.precision` and a letter. Widths count bytes, or characters
 * with the `!` flag. An unknown conversion ends the output, and a missing argument is NULL.
 */
import { checkJoinedLength, toDouble, toInteger } from '../value/convert.js';
import { type Decimal, exponentText, roundedDecimal } from '../value/number-text.js';
import { decodeText, encodedLength, encodeText, isAscii, mendText } from '../value/text.js';
import { detach, replaceMatches, replaceText, TextBuilder } from '../value/text-builder.js';
import type { Integer, SqlValue } from '../value/value.js';
import { characterEnd, sliceCharacters, terminatedText, textOf } from './characters.js';
import { scalar } from './define.js';
import type { CallSite, ScalarFunction } from './definition.js';
import { escapeControls, quoteValue, quoteWithEscapes } from './quoting.js';

interface Conversion {
  readonly flags: string;
  readonly width: number;
  /** -1 when there is none. */
  readonly precision: number;
  readonly letter: string;
}

const PIECE = /[^%]+|%([-+ #!0,]*)(\*|\d*)(?:\.(\*|\d*))?l{0,2}([diuoxXprfeEgGcszqQwn%])?/g;
/** A width or precision written as `*`. */
const FROM_ARGUMENT = -2;
const LONGEST_KEPT_FORMAT = 10_000;
const MAX_REAL_PRECISION = 100_000_000;
/** What the `0` flag makes of infinity, so that it reads back as a number. */
const INFINITE_DECIMAL: Decimal = { digits: '9', point: 1000 };

function repeat(text: string, count: number): string {
  checkJoinedLength(text.length * count, text);
  return count > 0 ? text.repeat(count) : '';
}

function pad(text: string, size: number, { flags, width }: Conversion): string {
  if (width <= size) return text;
  checkJoinedLength(text.length + width - size, text);
  return flags.includes('-') ? text + ' '.repeat(width - size) : ' '.repeat(width - size) + text;
}

function padText(text: string, conversion: Conversion): string {
  if (conversion.width === 0) return text;
  // A stray continuation byte takes no room.
  const size = conversion.flags.includes('!')
    ? encodeText(text, 'UTF-8').reduce((count, byte) => count + Number((byte & 0xc0) !== 0x80), 0)
    : encodedLength(text, 'UTF-8');
  return pad(text, size, conversion);
}

function signOf(isNegative: boolean, flags: string): string {
  if (isNegative) return '-';
  return flags[Math.max(flags.lastIndexOf('+'), flags.lastIndexOf(' '))] ?? '';
}

function groupThousands(digits: string): string {
  checkJoinedLength((digits.length * 4) / 3 + 1);
  const head = ((digits.length - 1) % 3) + 1;
  return digits.slice(0, head) + replaceMatches(digits.slice(head), /.../g, (group) => `,${group}`);
}

function ordinalSuffix(digits: string): string {
  return (digits.at(-2) !== '1' && ['th', 'st', 'nd', 'rd'][Number(digits.at(-1))]) || 'th';
}

const RADIX_PREFIXES: Readonly<Record<string, string>> = { o: '0', x: '0x', X: '0X', p: '0x' };

function formatInteger(value: Integer, conversion: Conversion): string {
  const { flags, width, letter } = conversion;
  const isSigned = 'dir'.includes(letter);
  const radix = letter === 'o' ? 8 : 'xXp'.includes(letter) ? 16 : 10;
  const magnitude = value >= 0 ? value : isSigned ? -value : BigInt.asUintN(64, BigInt(value));
  const sign = isSigned ? signOf(value < 0, flags) : '';
  let digits = magnitude.toString(radix);
  if (letter === 'X' || letter === 'p') digits = digits.toUpperCase();
  if (letter === 'r') digits += ordinalSuffix(digits);
  const precision = Math.max(conversion.precision, flags.includes('0') ? width - sign.length : 0);
  checkJoinedLength(precision + 2);
  digits = digits.padStart(precision, '0');
  if (flags.includes(',') && 'diu'.includes(letter)) digits = groupThousands(digits);
  const prefix = flags.includes('#') && value !== 0 ? (RADIX_PREFIXES[letter] ?? '') : '';
  return padText(prefix + sign + digits, conversion);
}

/** Writes a magnitude with `places` digits after the point, less trailing zeros if `trims`. */
function layOut({ digits, point }: Decimal, places: number, trims: boolean, flags: string): string {
  let whole = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0';
  if (flags.includes(',')) whole = groupThousands(whole);
  let fraction = (point < 0 && digits !== '' ? '0'.repeat(-point) + digits : digits.slice(point)).slice(0, places);
  if (!trims) fraction = fraction.padEnd(places, '0');
  else if (fraction === '' && flags.includes('!')) fraction = '0';
  return fraction !== '' || (!trims && flags.includes('#')) ? `${whole}.${fraction}` : whole;
}

function formatMagnitude(value: number, { flags, precision: given, letter }: Conversion): string {
  const precision = given < 0 ? 6 : Math.min(given, MAX_REAL_PRECISION);
  const isGeneral = letter === 'g' || letter === 'G';
  const count = letter === 'f' ? precision : isGeneral ? Math.max(precision, 1) : precision + 1;
  const decimal = Number.isFinite(value)
    ? roundedDecimal(value, count, letter === 'f' ? 'places' : 'digits', flags.includes('!') ? 20 : 16)
    : INFINITE_DECIMAL;
  const trims = isGeneral ? !flags.includes('#') : flags.includes('!');
  if (letter === 'f') return layOut(decimal, precision, trims, flags);
  const exponent = decimal.point - 1;
  if (isGeneral && exponent >= -4 && exponent < count) return layOut(decimal, count - decimal.point, trims, flags);
  const significand = layOut({ digits: decimal.digits, point: 1 }, count - 1, trims, flags);
  return significand + (letter < 'a' ? 'E' : 'e') + exponentText(exponent);
}

export function formatReal(value: number, conversion: Conversion): string {
  const { flags, width, letter } = conversion;
  let sign = signOf(value < 0, flags);
  if (!Number.isFinite(value) && !flags.includes('0')) return padText(`${sign}Inf`, conversion);
  const text = formatMagnitude(value, conversion);
  if (letter === 'f' && flags.includes('#') && signOf(false, flags) === '' && !/[1-9]/.test(text)) sign = '';
  if (!flags.includes('0') || flags.includes('-')) return padText(sign + text, conversion);
  checkJoinedLength(width);
  return sign + text.padStart(width - sign.length, '0');
}

function truncateText(text: string, { flags, precision }: Conversion): string {
  if (precision < 0) return text;
  if (flags.includes('!')) return detach(sliceCharacters(text, 0, precision), text);
  if (isAscii(text)) return detach(text.slice(0, precision), text);
  const bytes = encodeText(text, 'UTF-8');
  return decodeText(bytes, 0, Math.min(precision, bytes.length), 'UTF-8');
}

function formatText(text: string | null, conversion: Conversion): string {
  const { flags, letter } = conversion;
  if (letter === 's' || letter === 'z') return truncateText(text ?? '', conversion);
  if (text === null) return truncateText(letter === 'Q' ? 'NULL' : '(NULL)', conversion);
  const kept = truncateText(text, conversion);
  if (letter === 'Q') return flags.includes('#') ? quoteWithEscapes(kept) : quoteValue(kept);
  if (letter === 'q') return quoteValue(flags.includes('#') ? escapeControls(kept) : kept).slice(1, -1);
  return replaceText(kept, '"', '""');
}

function formatCharacter(text: string, conversion: Conversion): string {
  const character = text === '' ? '\0' : text.slice(0, characterEnd(text, 0));
  const count = Math.max(conversion.precision, 1);
  return pad(repeat(character, count), count, conversion);
}

function convert(site: CallSite, conversion: Conversion, value: SqlValue): string {
  const { letter } = conversion;
  if ('diuoxXpr'.includes(letter)) return formatInteger(toInteger(value, site.host.encoding), conversion);
  if ('feEgG'.includes(letter)) return formatReal(toDouble(value, site.host.encoding), conversion);
  if (letter === 'c') return formatCharacter(textOf(site, value), conversion);
  return padText(formatText(value === null ? null : terminatedText(site, value), conversion), conversion);
}

/** A written width or precision, which wraps at 31 bits. */
function readCount(spelling: string): number {
  if (spelling === '*') return FROM_ARGUMENT;
  let count = 0;
  for (let index = 0; index < spelling.length; index++) count = (count * 10 + Number(spelling[index])) & 0x7fff_ffff;
  return count;
}

/** The literal texts and conversions of a format, as far as it is valid. */
function* parseFormat(format: string): Generator<string | Conversion> {
  for (const match of format.matchAll(PIECE)) {
    const [whole, flags, width, precision, letter] = match;
    if (flags === undefined || (whole === '%' && match.index === format.length - 1)) yield whole;
    else if (letter === undefined) return;
    else
      yield { flags, width: readCount(width), precision: precision === undefined ? -1 : readCount(precision), letter };
  }
}

function toInt32(value: SqlValue): number {
  const integer = toInteger(value);
  return typeof integer === 'number' ? integer | 0 : Number(BigInt.asIntN(32, integer));
}

function withWidth(conversion: Conversion, width: number): Conversion {
  return { ...conversion, flags: conversion.flags + (width < 0 ? '-' : ''), width: Math.abs(width) & 0x7fff_ffff };
}

function withPrecision(conversion: Conversion, precision: number): Conversion {
  return { ...conversion, precision: Math.max(Math.abs(precision) | 0, -1) };
}

interface ParsedFormat {
  readonly format: SqlValue;
  readonly pieces: readonly (string | Conversion)[];
}

function piecesOf(site: CallSite, format: SqlValue): Iterable<string | Conversion> {
  const parsed = site.cache as ParsedFormat | undefined;
  if (parsed?.format === format) return parsed.pieces;
  const text = terminatedText(site, format);
  if (text.length > LONGEST_KEPT_FORMAT) return parseFormat(text);
  const pieces = [...parseFormat(text)];
  site.cache = { format, pieces };
  return pieces;
}

function printf(site: CallSite, format: SqlValue = null, ...values: SqlValue[]): SqlValue {
  if (format === null) return null;
  const output = new TextBuilder();
  let isEmpty = true;
  let used = 0;
  for (let piece of piecesOf(site, format)) {
    isEmpty = false;
    if (typeof piece !== 'string') {
      if (piece.width === FROM_ARGUMENT) piece = withWidth(piece, toInt32(values[used++] ?? null));
      if (piece.precision === FROM_ARGUMENT) piece = withPrecision(piece, toInt32(values[used++] ?? null));
      if (piece.letter === 'n') continue;
      piece = piece.letter === '%' ? padText('%', piece) : convert(site, piece, values[used++] ?? null);
    }
    output.add(piece);
  }
  return isEmpty ? null : mendText(output.text(), site.host.encoding);
}

export function printfFunctions(): ScalarFunction[] {
  return [scalar('printf', [0, Infinity], printf), scalar('format', [0, Infinity], printf)];
}
