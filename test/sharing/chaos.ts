/**
 * Our processes and better-sqlite3's share a file, and are killed at random: `npm run sharing:chaos --
 * [--transactions N] [--kills N] [--locks KIND] [--seed N] [--mode MODE] [--control] [--expect-violation]`.
 * With `--control` both sides are better-sqlite3, which tests the trial itself.
 */
import { parseArgs } from 'node:util';
import { temporaryFolder } from '../../scripts/bundle.js';
import { positiveNumber, runCommand } from '../../scripts/command.js';
import { scaled, seed } from '../support/property.js';
import { buildCurrent } from './builds.js';
import { Dice } from './chaos/dice.js';
import { figures } from './chaos/figures.js';
import { Violation } from './chaos/protocol.js';
import { runChaos } from './chaos/run.js';
import { MODES, nativeSide, ourSide } from './chaos/sides.js';
import { Troupe } from './chaos/troupe.js';
import { LOCKS, oneOf } from './flags.js';
import { betterSqlite3 } from './runtimes.js';

/** Enough that one of them is all but certain to have been a helper's. */
const MANY_KILLS = 100;

await runCommand(async () => {
  const { values: flags } = parseArgs({
    options: {
      transactions: { type: 'string', default: `${scaled(10_000)}` },
      kills: { type: 'string', default: `${scaled(120)}` },
      locks: { type: 'string', default: process.env.CLUTCH_LOCKS ?? 'system' },
      seed: { type: 'string', default: `${seed}` },
      mode: { type: 'string' },
      control: { type: 'boolean' },
      'expect-violation': { type: 'boolean', default: false },
    },
  });
  const transactions = positiveNumber('--transactions', flags.transactions);
  const kills = positiveNumber('--kills', flags.kills);
  const locks = oneOf('--locks', flags.locks, LOCKS);
  const modes = flags.mode === undefined ? MODES : [oneOf('--mode', flags.mode, [...new Set(MODES)])];
  const dice = new Dice(positiveNumber('--seed', flags.seed));
  const tested = flags.control ? nativeSide('control', betterSqlite3()) : ourSide(await buildCurrent(), locks);
  const sides = [tested, nativeSide('better-sqlite3', betterSqlite3())];
  await Troupe.lend(temporaryFolder('chaos'), async (troupe) => {
    const failure = await runChaos(troupe, dice, { sides, modes, transactions, kills }).catch((error: Error) => error);
    console.log(`${figures(troupe)}, with seed ${flags.seed} and ${locks} locks.`);
    if (failure !== undefined && !(failure instanceof Violation)) throw failure;
    console.log(failure === undefined ? 'No violation.' : `Violation: ${failure.message}`);
    if ((failure !== undefined) !== flags['expect-violation']) process.exitCode = 1;
    const missedHelpers = tested.locks === 'system' && kills >= MANY_KILLS && troupe.total('helper killed') === 0;
    if (failure === undefined && missedHelpers) throw new Error('No helper was found to kill.');
  });
});
