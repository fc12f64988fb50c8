/**
 * JSON paths, compiled to steps. SQLite notices bad syntax only when a search gets that far, so a fault is a step too.
 */
import { toText } from '../../value/convert.js';
import { type SqliteError, sqlError } from '../../value/errors.js';
import { LIMITS } from '../../value/limits.js';
import { quoteText } from '../../value/names.js';
import { encodeText } from '../../value/text.js';
import { isInteger, type SqlValue } from '../../value/value.js';
import type { CallSite } from '../definition.js';
import { Element } from './jsonb.js';

/** An object's key, as it would be stored. */
export interface Label {
  readonly type: Element.RawText | Element.Json5Text;
  readonly bytes: Uint8Array;
}

export interface PathStep {
  /** A `bad index` is a fault only where there is an array. `from end` counts back from the length. */
  readonly kind: 'key' | 'index' | 'from end' | 'bad index' | 'bad';
  readonly label: Label | null;
  readonly index: number;
  /** Where it starts in the text after `$`. */
  readonly offset: number;
}

export interface JsonPath {
  /** As it was written, for messages. */
  readonly text: string;
  readonly steps: readonly PathStep[];
  /** Whether even the leading `$` is missing. */
  readonly isRootless: boolean;
}

const CACHED_PATHS = 64;
const KEY_STEP = /\.(?:"|([^.[]+))/y;
const INDEX_STEP = /\[(?:(\d+)|#(?:-(\d+))?)(\]?)/y;

export function beforeNul(text: string): string {
  const end = text.indexOf('\0');
  return end < 0 ? text : text.slice(0, end);
}

export function badPath(path: JsonPath): SqliteError {
  return sqlError(`bad JSON path: ${quoteText(path.text)}`);
}

/** Adds the step at `at` and returns its end, or -1 after a fault. */
function compileKey(source: string, at: number, steps: PathStep[]): number {
  KEY_STEP.lastIndex = at;
  const match = KEY_STEP.exec(source);
  let end = KEY_STEP.lastIndex;
  let key = match?.[1];
  let type: Label['type'] = Element.RawText;
  if (match !== null && key === undefined) {
    while (end < source.length && source[end] !== '"') end += source[end] === '\\' ? 2 : 1;
    if (end < source.length) key = source.slice(at + 2, end++);
    if (key?.includes('\\')) type = Element.Json5Text;
  }
  if (key === undefined) {
    steps.push({ kind: 'bad', label: null, index: 0, offset: at });
    return -1;
  }
  steps.push({ kind: 'key', label: { type, bytes: encodeText(key, 'UTF-8') }, index: 0, offset: at });
  return end;
}

function compileIndex(source: string, at: number, steps: PathStep[]): number {
  INDEX_STEP.lastIndex = at;
  const match = INDEX_STEP.exec(source);
  if (match === null || match[3] === '') {
    steps.push({ kind: 'bad index', label: null, index: Number(match?.[2] ?? 0), offset: at });
    return -1;
  }
  const kind = match[1] === undefined ? 'from end' : 'index';
  steps.push({ kind, label: null, index: Number(match[1] ?? match[2] ?? 0), offset: at });
  return INDEX_STEP.lastIndex;
}

/** No search gets past the limit of depth, so the steps beyond it are left out. */
function compileSteps(source: string): PathStep[] {
  const steps: PathStep[] = [];
  for (let at = 0; at >= 0 && at < source.length && steps.length <= LIMITS.jsonDepth; ) {
    at = source[at] === '[' ? compileIndex(source, at, steps) : compileKey(source, at, steps);
  }
  return steps;
}

export function compilePath(written: string): JsonPath {
  const text = beforeNul(written);
  const isRootless = !text.startsWith('$');
  return { text, steps: isRootless ? [] : compileSteps(text.slice(1)), isRootless };
}

/** The right side of `->` may also be a bare index or key. */
function compileOperand(written: string, isIndex: boolean): JsonPath {
  const text = beforeNul(written);
  if (text.startsWith('$')) return compilePath(text);
  let source = `."${text}"`;
  if (isIndex) source = text.startsWith('-') ? `[#${text}]` : `[${text}]`;
  else if (/^\w*$/.test(text)) source = `.${text}`;
  else if (/^\[.+\]$/s.test(text)) source = text;
  return { text, steps: compileSteps(source), isRootless: false };
}

class PathCache {
  lastValue: SqlValue = null;
  lastPath: JsonPath | undefined = undefined;
  readonly paths = new Map<SqlValue, JsonPath>();
}

/** The path in an argument that is not NULL, compiled once for its call site. */
export function pathOf(site: CallSite, value: SqlValue, isOperand: boolean): JsonPath {
  site.cache ??= new PathCache();
  const cache = site.cache as PathCache;
  if (cache.lastValue === value) return cache.lastPath as JsonPath;
  let path = cache.paths.get(value);
  if (path === undefined) {
    const text = toText(value, site.host.encoding);
    path = isOperand ? compileOperand(text, isInteger(value)) : compilePath(text);
    if (cache.paths.size >= CACHED_PATHS) cache.paths.clear();
    cache.paths.set(value, path);
  }
  cache.lastValue = value;
  cache.lastPath = path;
  return path;
}
