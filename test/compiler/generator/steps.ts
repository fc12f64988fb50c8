/** What a generator makes, and what the comparison runs. */
import type { Query } from './queries.js';

/** The first two are a `History`'s, and the others an `Interleaving`'s. */
export const KINDS = ['query', 'write', 'open select', 'callback', 'trigger or key', 'view', 'own table'] as const;

export type Kind = (typeof KINDS)[number];

/** A callback that only our side has. */
export interface Watcher {
  /** Of a progress callback. Without one, it is an update hook. */
  readonly period: number | null;
  /** A query that must give 1, or a write. */
  readonly sql: string;
}

export interface Step extends Query {
  /** Set-up and read-back have none. */
  readonly kind?: Kind;
  /** Runs after each row, with the row's first two values as ?1 and ?2. */
  readonly between?: string;
  /** Runs in each `call(?1, ?2, result)`. */
  readonly called?: string;
  readonly watcher?: Watcher;
  /** SQL leaves its effect open, so it runs on our side only, has to leave the file sound, and is rolled back. */
  readonly isOpen?: boolean;
  /** It looks rows up in a derived table named `kept`, which has to be computed once. */
  readonly keepsRows?: boolean;
}

export interface Generator {
  readonly setup: readonly string[];
  /** One statement, with any steps that prepare for it or read back what it did. */
  steps(seed: number): Step[];
  /** Queries for all that the statements can have changed. */
  contents(): string[];
}

/** Only the reference runs this. Ours keeps its hash joins, which must see writes. */
export const NO_AUTOMATIC_INDEXES = 'PRAGMA automatic_index = off';

export function plainStep(sql: string): Step {
  return { sql, ordered: false };
}

export function stepsOf(generator: Generator, seeds: readonly number[]): Step[] {
  return [
    ...generator.setup.map(plainStep),
    ...seeds.flatMap((seed) => generator.steps(seed)),
    ...generator.contents().map(plainStep),
  ];
}
