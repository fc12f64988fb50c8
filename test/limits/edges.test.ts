/** The quick edges. `npm run limits:walk` tries them all, far past their limits and under small heaps. */
import { expect, test } from 'vitest';
import * as engine from '../../src/node.js';
import { findFault } from './edge.js';
import { SEARCH_EDGES } from './search-edges.js';
import { LIMIT_EDGES, NESTING_EDGES } from './sql-edges.js';
import { FORMAT_EDGES } from './text-edges.js';

const QUICK =
  /^(subqueries with LIMIT|named windows|nested IN on|f4: (AND|operators)|f5: (NOT|brackets)|JSON arrays|a JSON path of|a LIKE)/;
const OTHERS = [...NESTING_EDGES, ...SEARCH_EDGES, ...FORMAT_EDGES].filter(([name]) => QUICK.test(name));

test.each([...LIMIT_EDGES, ...OTHERS].map((edge) => [edge[0], edge] as const))('%s', (_name, edge) => {
  expect(findFault(engine, edge, false)).toBeNull();
});
