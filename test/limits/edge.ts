/** An input that can be made at any size, and what must become of it. */
import type * as Source from '../../src/node.js';

export type Engine = Pick<typeof Source, 'open' | 'SqliteError'>;

/** A script, or one statement with its parameter. Its answer is the first value of its last row. */
export type Input = string | readonly [sql: string, parameter: string | Uint8Array];

/**
 * `size` must give `answer`. With a `refusal`, one more must fail with that message, and far more with any
 * SqliteError. With `STACK`, far more may give an answer or a SqliteError.
 */
export type Edge = readonly [
  name: string,
  size: number,
  input: (size: number) => Input,
  answer: unknown,
  refusal?: string,
];

export const STACK = 'what the stack allows';
const FAR = 25;

const FIXTURE = 'CREATE TABLE t(a, b); INSERT INTO t VALUES (1, 2)';
const SEARCH_FIXTURE = `CREATE VIRTUAL TABLE f4 USING fts4(x, y); INSERT INTO f4 VALUES ('a b c w1', 'd');
  CREATE VIRTUAL TABLE f5 USING fts5(x, y); INSERT INTO f5 VALUES ('a b c w1', 'd');`;

export function list(count: number, item: (index: number) => string | number, separator = ', '): string {
  return Array.from({ length: count }, (_, index) => item(index)).join(separator);
}

export function nest(count: number, before: string, middle: string, after: string): string {
  return before.repeat(count) + middle + after.repeat(count);
}

function outcomeOf({ open, SqliteError }: Engine, input: Input): unknown {
  const db = open(':memory:');
  try {
    db.exec(/ f[45]\b/.test(typeof input === 'string' ? input : input[0]) ? SEARCH_FIXTURE : FIXTURE);
    if (typeof input !== 'string') return db.queryvalue(...input);
    let last: unknown;
    db.exec(input, (row) => {
      [last] = Object.values(row);
    });
    return last;
  } catch (error) {
    if (error instanceof SqliteError) return error;
    throw error;
  } finally {
    db.close();
  }
}

/** Null if the edge is as it should be, and else what is wrong. */
export function findFault(engine: Engine, [, size, input, answer, refusal]: Edge, goesFar: boolean): string | null {
  const fault = (at: number, outcome: unknown): string => `${at} gave ${String(outcome).slice(0, 200)}`;
  const { SqliteError } = engine;
  const within = outcomeOf(engine, input(size));
  if (within !== answer) return fault(size, within);
  if (refusal === undefined) return null;
  if (refusal !== STACK) {
    const past = outcomeOf(engine, input(size + 1));
    if (!(past instanceof SqliteError && past.message.includes(refusal))) return fault(size + 1, past);
  }
  if (!goesFar) return null;
  const far = outcomeOf(engine, input(size * FAR));
  return far instanceof SqliteError || refusal === STACK ? null : fault(size * FAR, far);
}
