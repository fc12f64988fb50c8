/** Measures and compares polygons. What is inside one is told by the even-odd rule. */
import { forEachEdge, type Polygon } from './polygon.js';

/** The values of `geopoly_overlap`. Polygons that only touch are apart. */
export enum Overlap {
  Apart = 0,
  Partly = 1,
  Within = 2,
  Around = 3,
  Same = 4,
}

/** Runs from left to right. */
interface Edge {
  readonly x0: number;
  readonly y0: number;
  readonly x1: number;
  readonly y1: number;
  /** The bit of its polygon. */
  readonly owner: number;
}

const FIRST = 1;
const SECOND = 2;

/** Negative where the vertices run clockwise. Each term is rounded to 32 bits, which gives SQLite's digits. */
export function area(polygon: Polygon): number {
  const { fround } = Math;
  let sum = 0;
  forEachEdge(polygon, (x0, y0, x1, y1) => {
    sum += fround(fround(x0 - x1) * fround(y0 + y1)) / 2;
  });
  return sum;
}

/** 2 inside, 1 on the boundary, and 0 outside. */
export function locatePoint(polygon: Polygon, x: number, y: number): number {
  let isInside = false;
  let isOnEdge = false;
  forEachEdge(polygon, (x0, y0, x1, y1) => {
    const side = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0);
    isOnEdge ||= side === 0 && (x - x0) * (x - x1) <= 0 && (y - y0) * (y - y1) <= 0;
    if (x0 < x !== x1 < x && side > 0 === x1 > x0) isInside = !isInside;
  });
  return isOnEdge ? 1 : isInside ? 2 : 0;
}

/** Exact at the ends and on a level edge. Elsewhere it is rounded only once as a rule, so edges on one line agree. */
function heightAt({ x0, y0, x1, y1 }: Edge, x: number): number {
  if (x === x0 || y0 === y1) return y0;
  return x === x1 ? y1 : (y0 * (x1 - x) + y1 * (x - x0)) / (x1 - x0);
}

/** Cuts the plane into upright strips at the vertices, and sees which polygons cover each gap between a strip's edges. */
export function overlap(first: Polygon, second: Polygon): Overlap {
  const waiting: Edge[] = [];
  const addEdges = (polygon: Polygon, owner: number): void =>
    forEachEdge(polygon, (x0, y0, x1, y1) => {
      if (x0 !== x1) waiting.push(x0 < x1 ? { x0, y0, x1, y1, owner } : { x0: x1, y0: y1, x1: x0, y1: y0, owner });
    });
  addEdges(first, FIRST);
  addEdges(second, SECOND);
  waiting.sort((a, b) => b.x0 - a.x0);
  const cuts = [...new Set(waiting.flatMap(({ x0, x1 }) => [x0, x1]))].sort((a, b) => a - b);
  /** By the bits of the polygons: whether just those cover some area. */
  const covers: boolean[] = [];
  let edges: Edge[] = [];
  for (let at = 1; at < cuts.length; at++) {
    const [left, right] = [cuts[at - 1], cuts[at]];
    edges = edges.filter(({ x1 }) => x1 > left);
    while (waiting.at(-1)?.x0 === left) edges.push(waiting.pop() as Edge);
    const rise = (a: Edge, b: Edge, x: number): number => heightAt(a, x) - heightAt(b, x);
    edges.sort((a, b) => rise(a, b, left) || rise(a, b, right));
    for (let above = 1, owners = 0; above < edges.length; above++) {
      const [low, high] = [edges[above - 1], edges[above]];
      const gap = rise(high, low, right);
      if (gap < 0 && low.owner !== high.owner) return Overlap.Partly;
      owners ^= low.owner;
      if (gap !== 0 || rise(high, low, left) !== 0) covers[owners] = true;
    }
  }
  if (!covers[FIRST | SECOND]) return Overlap.Apart;
  if (covers[FIRST]) return covers[SECOND] ? Overlap.Partly : Overlap.Around;
  return covers[SECOND] ? Overlap.Within : Overlap.Same;
}
