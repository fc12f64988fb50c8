/** The `geopoly_*` functions. Each gives NULL for an argument that is no polygon. */
import { type Arity, aggregate, type PlainAccumulator, scalar } from '../../functions/define.js';
import type { CallSite, SqlFunction } from '../../functions/definition.js';
import { formatReal } from '../../functions/printf.js';
import { checkTextLength, toDouble, toInteger, toText } from '../../value/convert.js';
import { makeReal, type SqlValue } from '../../value/value.js';
import { lowWord } from '../../value/varint.js';
import { type Box, union } from '../rtree/box.js';
import { area, locatePoint, Overlap, overlap } from './geometry.js';
import { boxOf, encode, forEachEdge, type Polygon, toPolygon } from './polygon.js';

const MOST_SIDES = 1000;

function ofPolygon(
  name: string,
  arity: Arity,
  call: (polygon: Polygon, rest: SqlValue[], site: CallSite) => SqlValue,
): SqlFunction {
  return scalar(`geopoly_${name}`, arity, (site, value = null, ...rest) => {
    const polygon = toPolygon(value);
    return polygon && call(polygon, rest, site);
  });
}

function ofPair(name: string, report: (found: Overlap) => number): SqlFunction {
  return ofPolygon(name, 2, (first, [value]) => {
    const second = toPolygon(value);
    return second && report(overlap(first, second));
  });
}

function toDoubles(values: readonly SqlValue[], { host }: CallSite): number[] {
  return values.map((value) => toDouble(value, host.encoding));
}

/** Each vertex as "x,y", and the first again. */
function formatRing(polygon: Polygon, flags: string): string[] {
  const format = (value: number): string =>
    Number.isNaN(value) ? 'NaN' : formatReal(value, { flags, width: 0, precision: -1, letter: 'g' });
  const points: string[] = [];
  forEachEdge(polygon, (x, y) => points.push(`${format(x)},${format(y)}`));
  points.push(points[0]);
  return points;
}

function svg(polygon: Polygon, rest: SqlValue[], { host }: CallSite): string {
  const attributes = rest.map((value) => toText(value ?? '', host.encoding)).filter(Boolean);
  const parts = [`<polyline points='${formatRing(polygon, '').join(' ')}'`, ...attributes];
  checkTextLength(parts.reduce((sum, part) => sum + part.length, 0));
  return `${parts.join(' ')}></polyline>`;
}

function rectangle([west, east, south, north]: Box): Uint8Array {
  return encode([west, south, east, south, east, north, west, north]);
}

function transform(polygon: Polygon, rest: SqlValue[], site: CallSite): Uint8Array {
  const [a, b, c, d, e, f] = toDoubles(rest, site);
  const moved: number[] = [];
  forEachEdge(polygon, (x, y) => moved.push(a * x + b * y + e, c * x + d * y + f));
  return encode(moved);
}

/** The first vertex keeps its place. */
function reversed(polygon: Polygon): Polygon {
  return polygon.map((_, at) => polygon[(polygon.length - at + 2 * (at % 2)) % polygon.length]);
}

/** SQLite's vertices are up to 0.007% off the circle. This polynomial was fitted to them, so that ours are the same. */
function roughSine(angle: number): number {
  if (angle >= Math.PI / 2) return -roughSine(angle - Math.PI);
  return 0.9996949 * angle - 0.16567 * angle ** 3 + 0.0075134 * angle ** 5;
}

function regular(site: CallSite, ...values: SqlValue[]): SqlValue {
  const [x, y, radius] = toDoubles(values, site);
  const sides = Math.min(lowWord(toInteger(values[3], site.host.encoding)), MOST_SIDES);
  if (sides < 3 || radius <= 0) return null;
  const vertices: number[] = [];
  for (let side = 0; side < sides; side++) {
    const angle = (2 * Math.PI * side) / sides;
    vertices.push(x - radius * roughSine(angle - Math.PI / 2), y + radius * roughSine(angle));
  }
  return encode(vertices);
}

function groupBox(): PlainAccumulator {
  let box: Box | undefined;
  return {
    step(value: SqlValue): void {
      const polygon = toPolygon(value);
      if (polygon !== null) box = box ? union(box, boxOf(polygon)) : boxOf(polygon);
    },
    result: () => (box ? rectangle(box) : null),
  };
}

export function geopolyFunctions(): SqlFunction[] {
  return [
    ofPair('overlap', (found) => found),
    ofPair('within', (found) => (found === Overlap.Within ? 1 : found === Overlap.Same ? 2 : 0)),
    ofPolygon('area', 1, (polygon) => makeReal(area(polygon))),
    ofPolygon('blob', 1, encode),
    ofPolygon('json', 1, (polygon) => `[[${formatRing(polygon, '!').join('],[')}]]`),
    ofPolygon('svg', [0, Infinity], svg),
    ofPolygon('bbox', 1, (polygon) => rectangle(boxOf(polygon))),
    ofPolygon('contains_point', 3, (polygon, rest, site) => {
      const [x, y] = toDoubles(rest, site);
      return locatePoint(polygon, x, y);
    }),
    ofPolygon('xform', 7, transform),
    ofPolygon('ccw', 1, (polygon) => encode(area(polygon) < 0 ? reversed(polygon) : polygon)),
    scalar('geopoly_regular', 4, regular),
    { ...aggregate('geopoly_group_bbox', 1, groupBox), groupsOnly: true },
  ];
}
