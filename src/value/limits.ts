import { SqliteError } from './errors.js';
import { measureMemory } from './heap.js';

/** SQLite's default limits. Input at a limit works; input past it is a `SqliteError`. */
export const LIMITS = {
  /** Bytes in a string, blob or row. */
  length: 1_000_000_000,
  columns: 2000,
  expressionDepth: 1000,
  compoundTerms: 500,
  functionArguments: 1000,
  attached: 10,
  likePatternLength: 50_000,
  parameters: 32_766,
  triggerDepth: 1000,
  joinedTables: 64,
  jsonDepth: 1000,
} as const;

/** Up to this many bytes the runtime is not asked. */
const ALWAYS_FITS = 1 << 23;
let halfHeap: number | undefined;

/** Whether one value, or one statement's code, may take that much of the heap. It may have half. */
export function fitsInMemory(bytes: number): boolean {
  if (bytes <= ALWAYS_FITS) return true;
  halfHeap ??= measureMemory().heap / 2;
  return bytes <= halfHeap;
}

export function checkMemory(bytes: number): void {
  if (fitsInMemory(bytes)) return;
  const error = new SqliteError('SQLITE_NOMEM');
  // Until its stack is text, V8's error keeps the objects of its frames alive, and they are what is too large.
  error.stack = `${error.stack}`;
  throw error;
}
