/**
 * A polygon is stored as a blob: a byte that is 1 for little-endian coordinates, the count of vertices in three
 * big-endian bytes, then each x and y as a 32-bit float. As GeoJSON text, it repeats its first vertex at the end.
 */
import type { SqlValue } from '../../value/value.js';
import type { Box } from '../rtree/box.js';
import { viewOf } from '../rtree/node.js';

/** The x and y of each vertex in turn. */
export type Polygon = Float32Array;

const HEADER_SIZE = 4;
const LEAST_VERTICES = 3;
const MOST_VERTICES = 0xff_ffff;
const TOKEN = /[ \t\n\r]*(?:((?:-?(?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?)|(.|$))/isy;

/** As in SQLite, a vertex may have more than two coordinates, and a comma may follow the last. */
function parse(text: string): Polygon | null {
  const coordinates: number[] = [];
  let number: string | undefined;
  TOKEN.lastIndex = 0;
  const next = (): string | undefined => {
    const match = TOKEN.exec(text) as RegExpExecArray;
    number = match[1];
    return match[2];
  };
  if (next() !== '[') return null;
  let mark = next();
  while (mark === '[') {
    let count = 0;
    do {
      if (next() !== undefined) return null;
      if (count++ < 2) coordinates.push(Number(number));
      mark = next();
    } while (mark === ',');
    if (mark !== ']' || count < 2) return null;
    mark = next();
    if (mark !== ',') break;
    mark = next();
  }
  const ring = Float32Array.from(coordinates);
  const isClosed = ring[0] === ring.at(-2) && ring[1] === ring.at(-1);
  return mark === ']' && next() === '' && isClosed ? ring.subarray(0, -2) : null;
}

function decode(blob: Uint8Array): Polygon | null {
  const length = 2 * ((blob[1] << 16) | (blob[2] << 8) | blob[3]);
  if (blob[0] > 1 || blob.length !== HEADER_SIZE + 4 * length) return null;
  const view = viewOf(blob);
  return new Float32Array(length).map((_, at) => view.getFloat32(HEADER_SIZE + 4 * at, blob[0] === 1));
}

/** Null for a value that is no polygon. */
export function toPolygon(value: SqlValue): Polygon | null {
  const polygon = typeof value === 'string' ? parse(value) : value instanceof Uint8Array ? decode(value) : null;
  return polygon !== null && polygon.length >= 2 * LEAST_VERTICES && polygon.length <= 2 * MOST_VERTICES
    ? polygon
    : null;
}

export function encode(polygon: ArrayLike<number>): Uint8Array {
  const blob = new Uint8Array(HEADER_SIZE + 4 * polygon.length);
  const view = viewOf(blob);
  view.setUint32(0, (1 << 24) + polygon.length / 2);
  for (let at = 0; at < polygon.length; at++) view.setFloat32(HEADER_SIZE + 4 * at, polygon[at], true);
  return blob;
}

export function boxOf(polygon: Polygon): Box {
  const box = [polygon[0], polygon[0], polygon[1], polygon[1]];
  for (let at = 2; at < polygon.length; at++) {
    const low = 2 * (at % 2);
    if (polygon[at] < box[low]) box[low] = polygon[at];
    if (polygon[at] > box[low + 1]) box[low + 1] = polygon[at];
  }
  return box;
}

export function forEachEdge(polygon: Polygon, visit: (x0: number, y0: number, x1: number, y1: number) => void): void {
  for (let at = 0; at < polygon.length; at += 2) {
    const next = (at + 2) % polygon.length;
    visit(polygon[at], polygon[at + 1], polygon[next], polygon[next + 1]);
  }
}
