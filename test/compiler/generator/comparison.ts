/** Runs steps in SQLite and here, and finds where they part. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Engine, Ours, Reference, SOUND, type Variant } from './sides.js';
import { type Kind, plainStep, type Step } from './steps.js';

export interface Difference {
  /** The steps that led to it. The last one differs. */
  readonly steps: readonly Step[];
  /** Null if the fault is the generator's. */
  readonly variant: Variant | null;
  readonly expected: string;
  readonly got: string;
}

const CHECK = plainStep('PRAGMA integrity_check');

/** What SQLite makes of our file. */
function reopened({ database }: Ours) {
  if (database.inTransaction) database.rollback();
  const folder = mkdtempSync(join(tmpdir(), 'clutch-history-'));
  writeFileSync(join(folder, 'test.db'), database.serialize());
  const copy = new Reference(join(folder, 'test.db'));
  try {
    return copy.outcome(CHECK);
  } finally {
    copy.close();
    rmSync(folder, { recursive: true });
  }
}

function outcomeOf(ours: Ours, step: Step) {
  try {
    return ours.outcome(step);
  } catch (error) {
    return `thrown: ${error}`;
  }
}

/** `count` is told of each statement that is compared. */
export function firstDifference(
  engine: Engine,
  variants: readonly Variant[],
  steps: readonly Step[],
  count?: (kind: Kind) => void,
): Difference | null {
  const reference = new Reference();
  const sides = variants.map((variant) => new Ours(engine, variant));
  try {
    for (const [index, step] of steps.entries()) {
      const expected = step.isOpen ? SOUND : reference.expected(step);
      if (expected === null) continue;
      if (step.kind !== undefined) count?.(step.kind);
      if (/syntax error|no such (table|column)|ambiguous/.test(expected))
        return { steps: steps.slice(0, index + 1), variant: null, expected, got: '' };
      for (const ours of sides) {
        const got = outcomeOf(ours, step);
        if (got !== expected) return { steps: steps.slice(0, index + 1), variant: ours.variant, expected, got };
      }
    }
    for (const ours of sides.filter(({ variant }) => variant.hasIndexes)) {
      const got = reopened(ours);
      if (got !== SOUND) return { steps: [...steps, CHECK], variant: ours.variant, expected: SOUND, got };
    }
    return null;
  } finally {
    reference.close();
    for (const { database } of sides) database.close();
  }
}
