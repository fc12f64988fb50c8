/** The scalar JSON functions. Where one takes `isBinary`, that selects its `jsonb_` twin. */
import { checkJoinedLength, toInteger, toText } from '../../value/convert.js';
import { sqlError } from '../../value/errors.js';
import type { SqlValue } from '../../value/value.js';
import { terminatedText } from '../characters.js';
import { type CallSite, JsonMarked, type MarkedValue, withoutMark } from '../definition.js';
import { asJsonb, readDocument } from './document.js';
import { type Edit, editDocument, mergePatch } from './edit.js';
import { Element, isContainerType, JsonBuffer } from './jsonb.js';
import { findElement } from './lookup.js';
import { parser } from './parse.js';
import { pathOf } from './path.js';
import { renderElement, renderPretty } from './render.js';
import { quoteString } from './strings.js';
import { findJsonbFault } from './validate.js';
import { documentResult, readValue, textResult, typeNameAt, valueToJsonb, valueToText } from './values.js';

/** The bits of json_valid's second argument. */
enum Accept {
  Json = 1,
  Json5 = 2,
  LikeJsonb = 4,
  SoundJsonb = 8,
}

const working = new JsonBuffer();

function workingCopy(site: CallSite, json: MarkedValue): JsonBuffer {
  const document = readDocument(json, site.host.encoding);
  working.clear().append(document.bytes, 0, document.length);
  return working;
}

/** Adds a piece to a container's text, after a separator unless it is the first. */
function extend(text: string, separator: string, piece: string): string {
  checkJoinedLength(text.length + piece.length + 2, piece);
  return text.length > 1 ? text + separator + piece : text + piece;
}

export function convert(site: CallSite, json: SqlValue, isBinary: boolean): MarkedValue {
  return json === null ? null : documentResult(readDocument(json, site.host.encoding), isBinary);
}

export function buildArray(values: readonly MarkedValue[], isBinary: boolean): MarkedValue {
  let text = '[';
  for (const value of values) text = extend(text, ',', valueToText(value));
  return textResult(`${text}]`, isBinary);
}

export function buildObject(site: CallSite, values: readonly MarkedValue[], isBinary: boolean): MarkedValue {
  // The labels of the last call, each followed by its JSON text.
  site.cache ??= [];
  const labels = site.cache as (string | undefined)[];
  if (values.length % 2 !== 0) throw sqlError('json_object() requires an even number of arguments');
  for (let index = 0; index < values.length; index += 2) {
    if (typeof withoutMark(values[index]) !== 'string') throw sqlError('json_object() labels must be TEXT');
  }
  const pieces: string[] = [];
  for (let index = 0; index < values.length; index += 2) {
    const label = withoutMark(values[index]) as string;
    if (label !== labels[index]) {
      labels[index] = label;
      labels[index + 1] = [index === 0 ? '{' : ',', quoteString(label), ':'].join('');
    }
    pieces.push(labels[index + 1] as string, valueToText(values[index + 1]));
  }
  checkJoinedLength(pieces.reduce((length, piece) => length + piece.length, 1));
  // Joining makes flat text. Adding would make a rope, which is slow to keep.
  pieces.push(values.length === 0 ? '{}' : '}');
  return textResult(pieces.join(''), isBinary);
}

export function quote(_site: CallSite, value: MarkedValue): MarkedValue {
  return new JsonMarked(valueToText(value));
}

/** The element at a path argument, the root if there is none, or a negative offset. */
function locate(site: CallSite, document: JsonBuffer, path: SqlValue | undefined, isOperand: boolean): number {
  if (path === undefined) return 0;
  return path === null ? -1 : findElement(document, pathOf(site, path, isOperand));
}

export function extract(site: CallSite, json: SqlValue, path: SqlValue | undefined, isBinary: boolean): MarkedValue {
  if (json === null || path === undefined) return null;
  const document = readDocument(json, site.host.encoding);
  const at = locate(site, document, path, false);
  if (at < 0) return null;
  if (!isBinary && isContainerType(document.typeAt(at))) return new JsonMarked(renderElement(document, at));
  return readValue(document, at, isBinary);
}

/** The arguments are a document and its paths. */
export function extractMany(site: CallSite, values: readonly SqlValue[], isBinary: boolean): MarkedValue {
  if (values[0] === null) return null;
  const document = readDocument(values[0], site.host.encoding);
  let text = '[';
  for (let index = 1; index < values.length; index++) {
    if (values[index] === null) return null;
    const at = locate(site, document, values[index], false);
    text = extend(text, ',', at < 0 ? 'null' : renderElement(document, at));
  }
  return textResult(`${text}]`, isBinary);
}

export function arrowToJson(site: CallSite, json: SqlValue, path: SqlValue): MarkedValue {
  if (json === null) return null;
  const document = readDocument(json, site.host.encoding);
  const at = locate(site, document, path, true);
  return at < 0 ? null : new JsonMarked(renderElement(document, at));
}

export function arrowToValue(site: CallSite, json: SqlValue, path: SqlValue): SqlValue {
  if (json === null) return null;
  const document = readDocument(json, site.host.encoding);
  const at = locate(site, document, path, true);
  return at < 0 ? null : readValue(document, at, false);
}

export function typeOf(site: CallSite, json: SqlValue, path?: SqlValue): SqlValue {
  if (json === null) return null;
  const document = readDocument(json, site.host.encoding);
  const at = locate(site, document, path, false);
  return at < 0 ? null : typeNameAt(document, at);
}

export function arrayLength(site: CallSite, json: SqlValue, path?: SqlValue): SqlValue {
  if (json === null) return null;
  const document = readDocument(json, site.host.encoding);
  const at = locate(site, document, path, false);
  if (at < 0) return null;
  return document.typeAt(at) === Element.Array ? document.countChildren(at) : 0;
}

/** The arguments are a document, then pairs of a path and a value. */
export function modify(site: CallSite, values: readonly MarkedValue[], edit: Edit, isBinary: boolean): MarkedValue {
  if (values.length === 0) return null;
  if (values.length % 2 === 0) throw sqlError(`json_${edit}() needs an odd number of arguments`);
  if (values[0] === null) return null;
  const document = workingCopy(site, values[0]);
  for (let index = 1; index < values.length; index += 2) {
    if (values[index] === null) continue;
    const path = pathOf(site, withoutMark(values[index]), false);
    editDocument(document, path, edit, path.isRootless ? document : valueToJsonb(values[index + 1]));
  }
  return documentResult(document, isBinary);
}

export function remove(site: CallSite, values: readonly SqlValue[], isBinary: boolean): MarkedValue {
  if (values.length === 0 || values[0] === null) return null;
  const document = workingCopy(site, values[0]);
  for (let index = 1; index < values.length; index++) {
    if (values[index] === null) return null;
    editDocument(document, pathOf(site, values[index], false), 'remove', document);
    if (document.length === 0) return null;
  }
  return documentResult(document, isBinary);
}

export function patch(site: CallSite, json: SqlValue, changes: SqlValue, isBinary: boolean): MarkedValue {
  if (json === null) return null;
  const document = workingCopy(site, json);
  if (changes === null) return null;
  mergePatch(document, 0, readDocument(changes, site.host.encoding), 0, 0);
  return documentResult(document, isBinary);
}

export function pretty(site: CallSite, json: SqlValue, indent: SqlValue = null): SqlValue {
  if (json === null) return null;
  return renderPretty(readDocument(json, site.host.encoding), indent === null ? '    ' : terminatedText(site, indent));
}

export function isValid(site: CallSite, json: SqlValue, flags: SqlValue = Accept.Json): SqlValue {
  const accepted = Number(toInteger(flags, site.host.encoding));
  if (accepted < 1 || accepted > 15) throw sqlError('FLAGS parameter to json_valid() must be between 1 and 15');
  if (json === null) return null;
  const binary = asJsonb(json);
  if (binary !== null) {
    return accepted & Accept.LikeJsonb || (accepted & Accept.SoundJsonb && findJsonbFault(binary) === 0) ? 1 : 0;
  }
  if ((accepted & (Accept.Json | Accept.Json5)) === 0) return 0;
  if (parser.parse(toText(json, site.host.encoding), working) !== 0) return 0;
  return accepted & Accept.Json5 || !parser.usedJson5 ? 1 : 0;
}

export function errorPosition(site: CallSite, json: SqlValue): SqlValue {
  if (json === null) return null;
  const binary = asJsonb(json);
  return binary === null ? parser.parse(toText(json, site.host.encoding), working) : findJsonbFault(binary);
}
