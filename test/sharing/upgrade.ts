/**
 * A rolling upgrade, in which processes of the last release and of the current source write one file:
 * `npm run sharing:upgrade -- [--locks KIND] [--mode delete|wal] [--transactions N] [--kills N]`.
 */
import { parseArgs } from 'node:util';
import { temporaryFolder } from '../../scripts/bundle.js';
import { positiveNumber, runCommand } from '../../scripts/command.js';
import { scaled, seed } from '../support/property.js';
import { buildCurrent, buildRelease, RELEASE } from './builds.js';
import { Dice } from './chaos/dice.js';
import { figures } from './chaos/figures.js';
import { HANDOVERS } from './chaos/handovers.js';
import { runChaos } from './chaos/run.js';
import { Scene } from './chaos/scene.js';
import { ourSide } from './chaos/sides.js';
import { type Side, Troupe } from './chaos/troupe.js';
import { LOCKS, oneOf } from './flags.js';

const MODES = ['delete', 'wal'];

/** The two promise to exclude each other's writes, but not to wait for each other's readers. */
function version(name: string, library: string, locks: string): Side {
  return { ...ourSide(library, locks), name, keepsSnapshots: false, givesWay: false };
}

await runCommand(async () => {
  const { values: flags } = parseArgs({
    options: {
      locks: { type: 'string' },
      mode: { type: 'string' },
      transactions: { type: 'string', default: `${scaled(400)}` },
      kills: { type: 'string', default: `${scaled(6)}` },
    },
  });
  const transactions = positiveNumber('--transactions', flags.transactions);
  const kills = positiveNumber('--kills', flags.kills);
  const kinds = flags.locks === undefined ? ['system', 'own'] : [oneOf('--locks', flags.locks, LOCKS)];
  const modes = flags.mode === undefined ? MODES : [oneOf('--mode', flags.mode, MODES)];
  const [old, library] = [version(RELEASE, buildRelease(), 'own'), await buildCurrent()];
  const dice = new Dice(seed);
  await Troupe.lend(temporaryFolder('upgrade'), async (troupe) => {
    for (const locks of kinds) {
      const current = version(`current (${locks})`, library, locks);
      for (const mode of modes) {
        console.log(`${old.name} and ${current.name}, in ${mode} mode`);
        for (const handOver of HANDOVERS) {
          // These mostly wait, so both directions run at once.
          await Promise.all([
            Scene.play(troupe, dice, mode, (scene) => handOver(scene, old, current)),
            Scene.play(troupe, dice, mode, (scene) => handOver(scene, current, old)),
          ]);
        }
        await runChaos(troupe, dice, { sides: [old, current], modes: [mode], transactions, kills });
      }
    }
    console.log(`\n${figures(troupe)}, with seed ${seed}. No violation.`);
  });
});
