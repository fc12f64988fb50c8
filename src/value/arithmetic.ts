/**
 * SQL's operators. Each has a path for plain numbers that is small enough to inline, and leaves the rest to a slow one.
 * INTEGER results are exact to 64 bits and REAL past them. NULL, NaN and division by zero give NULL.
 */
import { checkJoinedLength, checkTextLength, toBlob, toDouble, toInteger, toNumeric, toText } from './convert.js';
import { decodeText, type Encoding, mendText } from './text.js';
import { isInteger, MAX_INTEGER, MIN_INTEGER, makeInteger, makeReal, type SqlValue, WholeReal } from './value.js';

/** Applies an operator that is exact on two INTEGERs unless it overflows. */
function calculate(
  left: SqlValue,
  right: SqlValue,
  onIntegers: (left: bigint, right: bigint) => bigint | null,
  onDoubles: (left: number, right: number) => number,
): SqlValue {
  if (left === null || right === null) return null;
  if (left instanceof WholeReal || right instanceof WholeReal)
    return makeReal(onDoubles(toDouble(left), toDouble(right)));
  const leftNumber = toNumeric(left);
  const rightNumber = toNumeric(right);
  if (isInteger(leftNumber) && isInteger(rightNumber)) {
    const exact = onIntegers(BigInt(leftNumber), BigInt(rightNumber));
    if (exact === null) return null;
    if (exact >= MIN_INTEGER && exact <= MAX_INTEGER) return makeInteger(exact);
    return makeReal(onDoubles(Number(leftNumber), Number(rightNumber)));
  }
  return makeReal(onDoubles(toDouble(left), toDouble(right)));
}

const addIntegers = (left: bigint, right: bigint): bigint => left + right;
const addDoubles = (left: number, right: number): number => left + right;
const subtractIntegers = (left: bigint, right: bigint): bigint => left - right;
const subtractDoubles = (left: number, right: number): number => left - right;
const multiplyIntegers = (left: bigint, right: bigint): bigint => left * right;
const multiplyDoubles = (left: number, right: number): number => left * right;
const divideIntegers = (left: bigint, right: bigint): bigint | null => (right === 0n ? null : left / right);
const divideDoubles = (left: number, right: number): number => (right === 0 ? Number.NaN : left / right);

/** Whether a result is exact as a double, and so needs only its type settled. False for NaN. */
function isInSafeRange(result: number): boolean {
  return Math.abs(result) <= Number.MAX_SAFE_INTEGER;
}

/** The canonical form of a result in the safe range. Adding zero turns -0 into 0. */
function settle(result: number, left: number, right: number): SqlValue {
  if (Math.floor(result) !== result) return result;
  return Number.isSafeInteger(left) && Number.isSafeInteger(right) ? result + 0 : new WholeReal(result);
}

export function add(left: SqlValue, right: SqlValue): SqlValue {
  if (typeof left === 'number' && typeof right === 'number') {
    const result = left + right;
    if (isInSafeRange(result)) return settle(result, left, right);
  }
  return calculate(left, right, addIntegers, addDoubles);
}

export function subtract(left: SqlValue, right: SqlValue): SqlValue {
  if (typeof left === 'number' && typeof right === 'number') {
    const result = left - right;
    if (isInSafeRange(result)) return settle(result, left, right);
  }
  return calculate(left, right, subtractIntegers, subtractDoubles);
}

export function multiply(left: SqlValue, right: SqlValue): SqlValue {
  if (typeof left === 'number' && typeof right === 'number') {
    const result = left * right;
    if (isInSafeRange(result)) return settle(result, left, right);
  }
  return calculate(left, right, multiplyIntegers, multiplyDoubles);
}

export function divide(left: SqlValue, right: SqlValue): SqlValue {
  if (typeof left === 'number' && typeof right === 'number' && right !== 0) {
    // Below 2^53, a quotient never rounds up to the next integer.
    if (Number.isSafeInteger(left) && Number.isSafeInteger(right)) return Math.trunc(left / right) + 0;
    return makeReal(left / right);
  }
  return calculate(left, right, divideIntegers, divideDoubles);
}

function remainderOfAny(left: SqlValue, right: SqlValue): SqlValue {
  if (left === null || right === null) return null;
  const divisor = BigInt(toInteger(right));
  if (divisor === 0n) return null;
  const result = BigInt(toInteger(left)) % divisor;
  return isInteger(toNumeric(left)) && isInteger(toNumeric(right)) ? makeInteger(result) : makeReal(Number(result));
}

export function remainder(left: SqlValue, right: SqlValue): SqlValue {
  if (typeof left === 'number' && typeof right === 'number' && right !== 0) {
    if (Number.isSafeInteger(left) && Number.isSafeInteger(right)) return (left % right) + 0;
  }
  return remainderOfAny(left, right);
}

function isInt32(value: SqlValue): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

function calculateBits(left: SqlValue, right: SqlValue, operator: (left: bigint, right: bigint) => bigint): SqlValue {
  if (left === null || right === null) return null;
  return makeInteger(BigInt.asIntN(64, operator(BigInt(toInteger(left)), BigInt(toInteger(right)))));
}

const andBits = (left: bigint, right: bigint): bigint => left & right;
const orBits = (left: bigint, right: bigint): bigint => left | right;
/** A negative distance shifts the other way, in SQL as for a bigint. */
const shiftBitsLeft = (bits: bigint, distance: bigint): bigint =>
  bits << (distance > 64n ? 64n : distance < -64n ? -64n : distance);
const shiftBitsRight = (bits: bigint, distance: bigint): bigint => shiftBitsLeft(bits, -distance);

export function bitAnd(left: SqlValue, right: SqlValue): SqlValue {
  return isInt32(left) && isInt32(right) ? left & right : calculateBits(left, right, andBits);
}

export function bitOr(left: SqlValue, right: SqlValue): SqlValue {
  return isInt32(left) && isInt32(right) ? left | right : calculateBits(left, right, orBits);
}

export function shiftLeft(left: SqlValue, right: SqlValue): SqlValue {
  if (isInt32(left) && isInt32(right) && right >= 0 && right <= 21) return left * (1 << right);
  return calculateBits(left, right, shiftBitsLeft);
}

export function shiftRight(left: SqlValue, right: SqlValue): SqlValue {
  if (isInt32(left) && isInt32(right) && right >= 0 && right <= 31) return left >> right;
  return calculateBits(left, right, shiftBitsRight);
}

/** Unary minus on anything but a literal, which SQLite takes as `0 - value`. */
export function negate(value: SqlValue): SqlValue {
  return typeof value === 'number' ? 0 - value : subtract(0, value);
}

export function bitNot(value: SqlValue): SqlValue {
  if (isInt32(value)) return ~value;
  return value === null ? null : makeInteger(~BigInt(toInteger(value)));
}

function concatenateAny(left: SqlValue, right: SqlValue, encoding: Encoding): SqlValue {
  if (left === null || right === null) return null;
  if (encoding !== 'UTF-8' && left instanceof Uint8Array && left.length % 2 === 1) {
    // The odd byte pairs with the first of the other operand.
    const tail = toBlob(right, encoding);
    checkTextLength((left.length + tail.length) / 2);
    const bytes = new Uint8Array(left.length + tail.length);
    bytes.set(left);
    bytes.set(tail, left.length);
    return decodeText(bytes, 0, bytes.length, encoding);
  }
  return concatenate(toText(left, encoding), toText(right, encoding), encoding);
}

export function concatenate(left: SqlValue, right: SqlValue, encoding: Encoding): SqlValue {
  if (typeof left !== 'string' || typeof right !== 'string') return concatenateAny(left, right, encoding);
  checkJoinedLength(left.length + right.length, left);
  return mendText(left + right, encoding);
}
