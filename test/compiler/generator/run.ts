/**
 * Compares both tiers of the built package with SQLite on random statements, and prints each difference as a program:
 * `npm run differential -- --seed N --statements N [--shrink] [--history N,N] [--package FOLDER]`.
 * A history ends at its first difference, and the run goes on with the next. `--history` runs just those.
 */
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { positiveNumber, runCommand } from '../../../scripts/command.js';
import { buildTemporaryPackage } from '../../../scripts/modules.js';
import { firstDifference } from './comparison.js';
import { Dice } from './dice.js';
import { History } from './histories.js';
import { Interleaving } from './interleavings.js';
import { scriptOf, shrink } from './reports.js';
import type { Engine, Variant } from './sides.js';
import { KINDS, type Kind, stepsOf } from './steps.js';

const STATEMENTS_IN_HISTORY = 150;

function historyOf(seed: number, number: number) {
  const dice = new Dice(seed);
  const generator = number % 2 === 0 ? new History(dice.seed()) : new Interleaving(dice.seed());
  const steps = stepsOf(
    generator,
    Array.from({ length: STATEMENTS_IN_HISTORY }, () => dice.seed()),
  );
  const unindexed = dice.below(3);
  const variants: Variant[] = [
    { codegen: false, hasIndexes: unindexed !== 0 },
    { codegen: 'always', hasIndexes: unindexed !== 1 },
  ];
  return { steps, variants };
}

await runCommand(async () => {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({
    options: { seed: text, statements: text, history: text, package: text, shrink: { type: 'boolean' } },
  });
  const seed = positiveNumber('--seed', values.seed ?? '1');
  const wanted = positiveNumber('--statements', values.statements ?? '10000');
  const only = values.history?.split(',').map((number) => positiveNumber('--history', number)) ?? null;
  const folder = resolve(values.package ?? (await buildTemporaryPackage()));
  const engine: Engine = await import(pathToFileURL(join(folder, 'node.js')).href);
  const tally = Object.fromEntries(KINDS.map((kind) => [kind, { statements: 0, differences: 0 }]));
  const all = { statements: 0, differences: 0 };
  const count = (kind: Kind) => {
    tally[kind].statements++;
    all.statements++;
  };
  // Or Node looks for a source map in each function that the compiling tier makes.
  process.setSourceMapsEnabled(false);
  const seeds = new Dice(seed);
  for (let number = 1; only === null ? all.statements < wanted : number <= Math.max(...only); number++) {
    const historySeed = seeds.seed();
    if (only?.includes(number) === false) continue;
    const { steps, variants } = historyOf(historySeed, number);
    const found = firstDifference(engine, variants, steps, count);
    if (found === null) continue;
    const difference = values.shrink ? shrink(engine, found) : found;
    const kind = difference.steps.findLast((step) => step.kind !== undefined)?.kind ?? 'write';
    tally[kind].differences++;
    all.differences++;
    console.log(`// Seed ${seed}, history ${number}: ${kind}\n${scriptOf(difference)}\n`);
  }
  console.table({ ...tally, all });
  const { user, system } = process.cpuUsage();
  console.log(`Seed ${seed}: ${((user + system) / 1e6).toFixed(1)} s of CPU`);
  process.exitCode = all.differences === 0 ? 0 : 1;
});
