/** Follows paths through JSONB, checking only the elements that it passes. Offsets are those of headers. */
import { sqlError } from '../../value/errors.js';
import { LIMITS } from '../../value/limits.js';
import { decodeText } from '../../value/text.js';
import { Element, isTextType, type JsonBuffer, malformedJson } from './jsonb.js';
import { badPath, beforeNul, type JsonPath, type Label, type PathStep } from './path.js';
import { isEscapedType, readString, unescapeText } from './strings.js';

/** There is no such child, and no place for one. */
const ABSENT = -1;
/** There is no such child, but one added at the container's end would be it. */
export const APPENDABLE = -2;
/** In comparing keys, a faulty escape counts as a character of its own. */
const FAULTY_ESCAPE = 0xff;

export function checkPathDepth(depth: number): void {
  if (depth >= LIMITS.jsonDepth) throw sqlError('JSON path too deep');
}

function keyText({ type, bytes }: Label): string {
  return beforeNul(
    isEscapedType(type)
      ? unescapeText(bytes, 0, bytes.length, FAULTY_ESCAPE)
      : decodeText(bytes, 0, bytes.length, 'UTF-8'),
  );
}

/** The label of the first member with that key, or `APPENDABLE`. The object's payload is from `start` to `end`. */
export function findMember(document: JsonBuffer, start: number, end: number, label: Label): number {
  const bytes = document.bytes;
  const key = label.bytes;
  const isEscaped = label.type !== Element.RawText;
  let text: string | undefined;
  for (let at = start; at < end; ) {
    const type = bytes[at] & 0x0f;
    const value = document.endOf(at);
    if (!isTextType(type) || value >= end) throw malformedJson();
    const next = document.endOf(value);
    if (next > end || (bytes[value] & 0x0f) > Element.Object) throw malformedJson();
    if (isEscaped || isEscapedType(type)) {
      text ??= keyText(label);
      if (text === beforeNul(readString(document, at, FAULTY_ESCAPE))) return at;
    } else {
      const first = document.payloadAt(at);
      if (value - first === key.length) {
        let index = 0;
        while (index < key.length && bytes[first + index] === key[index]) index++;
        if (index === key.length) return at;
      }
    }
    at = next;
  }
  return APPENDABLE;
}

/** The child that a step names: an array's element or an object's label. Else `ABSENT` or `APPENDABLE`. */
export function findChild(document: JsonBuffer, parent: number, step: PathStep, path: JsonPath): number {
  const type = document.typeAt(parent);
  if (step.label !== null) {
    if (type !== Element.Object) return ABSENT;
    return findMember(document, document.payloadAt(parent), document.endOf(parent), step.label);
  }
  if (step.kind === 'bad') throw badPath(path);
  if (type !== Element.Array) return ABSENT;
  let remaining = step.kind === 'index' ? step.index : document.countChildren(parent) - step.index;
  if (remaining < 0) return ABSENT;
  if (step.kind === 'bad index') throw badPath(path);
  const end = document.endOf(parent);
  for (let at = document.payloadAt(parent); at < end; remaining--) {
    const next = document.endOf(at);
    if (next > end) throw malformedJson();
    if (remaining === 0) return at;
    at = next;
  }
  return remaining === 0 ? APPENDABLE : ABSENT;
}

/** The element that the first `count` steps lead to, or -1. */
export function findElement(document: JsonBuffer, path: JsonPath, count: number = path.steps.length): number {
  if (path.isRootless) throw badPath(path);
  let at = 0;
  for (let depth = 0; depth < count; depth++) {
    const step = path.steps[depth];
    const child = findChild(document, at, step, path);
    if (child < 0) return ABSENT;
    checkPathDepth(depth + 1);
    at = step.label === null ? child : document.endOf(child);
  }
  return at;
}
