/** What a party is told, and what it reports. */
export type Role =
  | 'writer'
  | 'reader'
  | 'readonly reader'
  | 'thread reader'
  | 'checkpointer'
  /** Checks the whole file once. */
  | 'auditor'
  /** These commit, and then stay: idle, inside BEGIN IMMEDIATE, or with changes that have outgrown the cache. */
  | 'idler'
  | 'holder'
  | 'spiller';

export interface Assignment {
  readonly role: Role;
  readonly file: string;
  readonly mode: string;
  readonly seed: number;
  /** Whether it is a violation to lose a snapshot. */
  readonly keepsSnapshots: boolean;
}

/** An entry of the ledger. The hash stands for it and for all before it. */
export interface Link {
  readonly entry: number;
  readonly hash: string;
}

export type Report =
  /** The newest entry, by a read between two readings of the clock. A writer has `begun` on it. */
  | (Link & { readonly kind: 'read' | 'begun'; readonly from: number; readonly to: number })
  | (Link & { readonly kind: 'committed'; readonly to: number })
  | (Link & { readonly kind: 'rolled back' })
  | { readonly kind: 'ready' | 'refused' | 'checkpointed' | 'checked' }
  | { readonly kind: 'violation'; readonly message: string };

/** Microseconds, on a clock that all the machine's processes share. It only puts events in order. */
export function now(): number {
  return Number(process.hrtime.bigint() / 1000n);
}

/** A broken promise, as opposed to a stall or a failure of the trial itself. */
export class Violation extends Error {}
